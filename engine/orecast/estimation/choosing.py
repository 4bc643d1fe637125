"""Filling in what one domain's parameters leave to `auto`."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from orecast.analysis.declustering import cell_weights, choose_cell
from orecast.arrays import Floats, digest_of
from orecast.errors import InputError
from orecast.estimation.auto_search import choose_search, longest_radius
from orecast.estimation.conditioning import condition
from orecast.estimation.fitted import Fitted
from orecast.estimation.fuzzy import choose_clusters
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.estimation.sampling import DomainSamples
from orecast.estimation.top_cuts import split_at_top_cut
from orecast.ledger import Ledger
from orecast.spec.estimate import AngleConvention, Parameters, Search
from orecast.spec.variogram import Coregionalisation, Variogram
from orecast.variography.coregionalisation import fit_coregionalisation
from orecast.variography.fitting import Fit, fit_variogram
from orecast.variography.scores import MOST_VARIANCE

_FEWEST_ON_A_SIDE = 30
_USUAL_SILL = 1.25


@dataclass(frozen=True)
class Deposit:
    """One variable in all domains together, for what a single domain has too few samples to show."""

    composites: pd.DataFrame
    variable: str
    dimensions: int

    @cached_property
    def samples(self) -> Samples:
        return condition(self.composites[self.composites["domain"].notna()], self.variable, "", Parameters(), Ledger())

    @cached_property
    def longest_radius(self) -> float:
        return longest_radius(self.samples, self.dimensions)


@dataclass
class Chooser:
    """Remembers its fits, since several estimates often share their samples."""

    dimensions: int
    convention: AngleConvention
    ledger: Ledger
    always_a_cell: bool
    """For the report's declustered statistics, also where no choice needs one."""
    fitted: Fitted = field(default_factory=Fitted)
    _fits: dict[bytes, Fit] = field(default_factory=dict)

    def choose(
        self, label: str, samples: DomainSamples, recipe: Recipe, deposit: Deposit
    ) -> tuple[Parameters, DomainSamples]:
        """For one variable. Top-cut kriging, normal scores and the fuzzy methods also add to the samples."""
        chosen, basis = recipe.estimate, samples.basis
        self.warn_if_scarce(label, samples.usable)
        if not len(basis):
            return chosen, samples
        weighed = ("mean", "variogram", "search")
        is_open = chosen.is_top_cut_kriging or chosen.transform or any(chosen.lacks(key) for key in weighed)
        if is_open or self.always_a_cell:
            cell = chosen.declustering_cell or choose_cell(basis.places, basis.holes, self.dimensions)
            chosen = chosen.model_copy(update={"declustering_cell": cell})
        if chosen.uses("clusters"):
            chosen, usable = choose_clusters(label, samples.usable, chosen, self.ledger)
            return chosen, replace(samples, usable=usable)
        if not is_open:
            return chosen, samples
        weights = cell_weights(basis.places, cell)
        if chosen.is_top_cut_kriging:
            chosen, samples = split_at_top_cut(label, samples, weights, chosen, self.ledger)
        if chosen.transform:
            samples = self.fitted.scored(label, samples, cell, {deposit.variable: chosen.top_cut}, self.ledger)
            if chosen.grade_variogram:
                self.check_sill_of_scores(label, chosen.grade_variogram.sill)
        if chosen.lacks("mean"):
            chosen = chosen.model_copy(update={"mean": self.mean(label, basis, weights)})
        if chosen.lacks("variogram"):
            model = self._model(label, samples.basis, weights, chosen, deposit)
            chosen = chosen.model_copy(update={"variogram": model})
        if chosen.lacks("search"):
            variogram = chosen.grade_variogram or self.variogram(label, samples.basis, weights, deposit)
            search = self.search(label, samples.usable, variogram, recipe, cell, deposit.longest_radius)
            chosen = chosen.model_copy(update={"search": [search]})
        return chosen, samples

    def mean(self, label: str, samples: Samples, weights: Floats) -> float:
        mean = float(f"{np.average(samples.grades, weights=weights):.6g}")
        self.ledger.note(f"{label}: the mean of simple kriging is the declustered mean, {mean:g}.")
        if samples.excess.any():
            self.ledger.warn(
                f"{label}: the top cut also lowers the mean of simple kriging, from "
                f"{np.average(samples.uncut, weights=weights):.4g} to {mean:.4g}. "
                "The metal that it is said to remove leaves that out."
            )
        return mean

    def search(
        self, label: str, samples: Samples, variogram: Variogram, recipe: Recipe, cell: list[float], longest: float
    ) -> Search:
        trial = Parameters(variogram=variogram, discretisation=recipe.estimate.discretisation)
        kriged = recipe.model_copy(update={"estimate": trial})
        search, how = choose_search(samples, cell_weights(samples.places, cell), kriged, self.dimensions, longest)
        self.ledger.note(f"{label}: {how}")
        return search

    def check_sill_of_scores(self, label: str, sill: float) -> None:
        """The way back reads the kriging variance, so here the sill changes the grades."""
        fault = f"{label}: the variogram's sill is {sill:.4g}, and that of normal scores is 1"
        if not 1 / MOST_VARIANCE <= sill <= MOST_VARIANCE:
            raise InputError(f"{fault}. Give the variogram of the scores, not of the grades, or auto.")
        if not 1 / _USUAL_SILL <= sill <= _USUAL_SILL:
            self.ledger.warn(f"{fault}. That {'raises' if sill > 1 else 'lowers'} skewed grades away from the samples.")

    def _model(
        self, label: str, samples: Samples, weights: Floats, estimate: Parameters, deposit: Deposit
    ) -> Variogram | Coregionalisation:
        variogram = self.variogram(label, samples, weights, deposit)
        if not (estimate.is_top_cut_kriging and estimate.top_cut and (threshold := estimate.top_cut.value)):
            return variogram
        above = int((samples.grades >= threshold).sum())
        if min(above, len(samples) - above) < _FEWEST_ON_A_SIDE:
            self.ledger.warn(
                f"{label}: {above:,} of {len(samples):,} samples reach the top cut. An indicator variogram needs "
                f"{_FEWEST_ON_A_SIDE} on each side, so one variogram serves it and the cut grade."
            )
            return variogram
        values = np.column_stack([np.minimum(samples.grades, threshold), samples.grades >= threshold])
        return fit_coregionalisation(samples.places, values, weights, variogram, self.convention)

    def warn_if_scarce(self, label: str, samples: Samples) -> None:
        if not len(samples):
            self.ledger.warn(f"{label}: there are no samples, so no block gets a grade.")
        elif len(samples) == 1:
            self.ledger.warn(f"{label}: there is only one sample, so every grade rests on it.")
        elif not np.ptp(samples.grades):
            self.ledger.warn(f"{label}: all {len(samples):,} samples have the grade {samples.grades[0]:g}.")

    def variogram(self, label: str, samples: Samples, weights: Floats, deposit: Deposit) -> Variogram:
        """Of the scores, where the samples have them."""
        fit = self.fit(samples.as_kriged, weights, of_scores := samples.scores is not None)
        if not fit.supported and len(everything := deposit.samples) > len(samples):
            cell = choose_cell(everything.places, everything.holes, self.dimensions)
            if (borrowed := self.fit(everything, cell_weights(everything.places, cell))).supported:
                self.ledger.warn(
                    f"{label}: the samples ({len(samples):,}) cannot support a variogram, so it has the shape of the "
                    "one of all domains together. Type one under by_domain, or group this domain with another."
                )
                sill = 1.0 if of_scores else float(np.var(samples.grades))
                return _with_sill(borrowed.variogram, sill or borrowed.variogram.sill)
        for note in fit.notes:
            self.ledger.note(f"{label}: {note}")
        for warning in fit.warnings:
            self.ledger.warn(f"{label}: {warning}")
        return fit.variogram

    def fit(self, samples: Samples, weights: Floats, are_scores: bool = False) -> Fit:
        arrays = (samples.places, samples.grades, samples.holes, weights)
        if (key := digest_of(*arrays, bytes(are_scores))) not in self._fits:
            self._fits[key] = fit_variogram(*arrays, self.dimensions, self.convention, are_scores)
        return self._fits[key]


def _with_sill(variogram: Variogram, sill: float) -> Variogram:
    def scaled(part: float) -> float:
        return float(f"{part * sill / variogram.sill:.4g}")

    structures = [each.model_copy(update={"contribution": scaled(each.contribution)}) for each in variogram.structures]
    return Variogram(nugget=scaled(variogram.nugget), structures=structures)
