"""Filling in what one domain's parameters leave to `auto`."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from orecast.analysis.declustering import cell_weights, choose_cell
from orecast.arrays import Floats, digest_of
from orecast.estimation.auto_search import choose_search, longest_radius
from orecast.estimation.conditioning import condition
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.estimation.sampling import DomainSamples
from orecast.ledger import Ledger
from orecast.spec.estimate import AngleConvention, Parameters, Variogram
from orecast.variography.fitting import Fit, fit_variogram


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

    def choose(self, label: str, samples: DomainSamples, recipe: Recipe, deposit: Deposit) -> Parameters:
        given, basis = recipe.estimate, samples.own if len(samples.own) else samples.usable
        self._warn_if_scarce(label, samples.usable)
        if not len(basis):
            return given
        lacks_mean, lacks_variogram = (given.uses(key) and getattr(given, key) is None for key in ("mean", "variogram"))
        needs_weights = lacks_mean or lacks_variogram or given.search is None
        if not (needs_weights or self.always_a_cell):
            return given
        cell = given.declustering_cell or choose_cell(basis.places, basis.holes, self.dimensions)
        chosen = given.model_copy(update={"declustering_cell": cell})
        if not needs_weights:
            return chosen
        weights = cell_weights(basis.places, cell)
        if lacks_mean:
            chosen = chosen.model_copy(update={"mean": float(f"{np.average(basis.grades, weights=weights):.6g}")})
            self.ledger.note(f"{label}: the mean of simple kriging is the declustered mean, {chosen.mean:g}.")
        if given.search and not lacks_variogram:
            return chosen
        variogram = given.variogram or self._variogram(label, basis, weights, deposit)
        if given.search is None:
            trial = Parameters(variogram=variogram, discretisation=given.discretisation)
            searched = samples.usable
            spread = weights if searched is basis else cell_weights(searched.places, cell)
            kriged = recipe.model_copy(update={"estimate": trial})
            search, how = choose_search(searched, spread, kriged, self.dimensions, deposit.longest_radius)
            chosen = chosen.model_copy(update={"search": [search]})
            self.ledger.note(f"{label}: {how}")
        return chosen.model_copy(update={"variogram": variogram}) if lacks_variogram else chosen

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
