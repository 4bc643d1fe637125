"""Filling in what one domain's parameters leave to `auto`."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from orecast.analysis.declustering import cell_weights, choose_cell
from orecast.arrays import Floats, digest_of
from orecast.estimation.auto_search import choose_search, longest_radius
from orecast.estimation.conditioning import condition
from orecast.estimation.fuzzy import choose_clusters
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.estimation.sampling import DomainSamples
from orecast.estimation.top_cuts import split_at_top_cut
from orecast.ledger import Ledger
from orecast.spec.estimate import AngleConvention, Parameters
from orecast.spec.variogram import Coregionalisation, Variogram
from orecast.variography.coregionalisation import fit_coregionalisation
from orecast.variography.fitting import Fit, fit_variogram

_FEWEST_ON_A_SIDE = 30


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
    _fits: dict[bytes, Fit] = field(default_factory=dict)

    def choose(
        self, label: str, samples: DomainSamples, recipe: Recipe, deposit: Deposit
    ) -> tuple[Parameters, DomainSamples]:
        """Top-cut kriging and the fuzzy methods also add to the samples."""
        chosen, basis = recipe.estimate, samples.basis
        self._warn_if_scarce(label, samples.usable)
        if not len(basis):
            return chosen, samples
        weighed = ("mean", "variogram", "search")
        is_open = chosen.is_top_cut_kriging or any(chosen.lacks(key) for key in weighed)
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
        if chosen.lacks("mean"):
            chosen = chosen.model_copy(update={"mean": float(f"{np.average(basis.grades, weights=weights):.6g}")})
            self.ledger.note(f"{label}: the mean of simple kriging is the declustered mean, {chosen.mean:g}.")
            if basis.excess.any():
                self.ledger.warn(
                    f"{label}: the top cut also lowers the mean of simple kriging, from "
                    f"{np.average(basis.uncut, weights=weights):.4g} to {chosen.mean:.4g}. "
                    "The metal that it is said to remove leaves that out."
                )
        if chosen.lacks("variogram"):
            chosen = chosen.model_copy(
                update={"variogram": self._model(label, samples.basis, weights, chosen, deposit)}
            )
        if chosen.lacks("search"):
            variogram = chosen.grade_variogram or self._variogram(label, samples.basis, weights, deposit)
            trial = Parameters(variogram=variogram, discretisation=chosen.discretisation)
            spread = weights if samples.usable is samples.basis else cell_weights(samples.usable.places, cell)
            kriged = recipe.model_copy(update={"estimate": trial})
            search, how = choose_search(samples.usable, spread, kriged, self.dimensions, deposit.longest_radius)
            chosen = chosen.model_copy(update={"search": [search]})
            self.ledger.note(f"{label}: {how}")
        return chosen, samples

    def _model(
        self, label: str, samples: Samples, weights: Floats, estimate: Parameters, deposit: Deposit
    ) -> Variogram | Coregionalisation:
        variogram = self._variogram(label, samples, weights, deposit)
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

    def _warn_if_scarce(self, label: str, samples: Samples) -> None:
        if not len(samples):
            self.ledger.warn(f"{label}: there are no samples, so no block gets a grade.")
        elif len(samples) == 1:
            self.ledger.warn(f"{label}: there is only one sample, so every grade rests on it.")
        elif not np.ptp(samples.grades):
            self.ledger.warn(f"{label}: all {len(samples):,} samples have the grade {samples.grades[0]:g}.")

    def _variogram(self, label: str, samples: Samples, weights: Floats, deposit: Deposit) -> Variogram:
        fit = self._fit(samples, weights)
        if not fit.supported and len(everything := deposit.samples) > len(samples):
            cell = choose_cell(everything.places, everything.holes, self.dimensions)
            if (borrowed := self._fit(everything, cell_weights(everything.places, cell))).supported:
                self.ledger.warn(
                    f"{label}: the samples ({len(samples):,}) cannot support a variogram, so it has the shape of the "
                    "one of all domains together. Type one under by_domain, or group this domain with another."
                )
                return _with_sill(borrowed.variogram, float(np.var(samples.grades)) or borrowed.variogram.sill)
        for note in fit.notes:
            self.ledger.note(f"{label}: {note}")
        for warning in fit.warnings:
            self.ledger.warn(f"{label}: {warning}")
        return fit.variogram

    def _fit(self, samples: Samples, weights: Floats) -> Fit:
        arrays = (samples.places, samples.grades, samples.holes, weights)
        if (key := digest_of(*arrays)) not in self._fits:
            self._fits[key] = fit_variogram(*arrays, self.dimensions, self.convention)
        return self._fits[key]


def _with_sill(variogram: Variogram, sill: float) -> Variogram:
    def scaled(part: float) -> float:
        return float(f"{part * sill / variogram.sill:.4g}")

    structures = [each.model_copy(update={"contribution": scaled(each.contribution)}) for each in variogram.structures]
    return Variogram(nugget=scaled(variogram.nugget), structures=structures)
