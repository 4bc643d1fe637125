"""Filling in what one domain's parameters leave to `auto`, where several variables are estimated together."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from orecast.analysis.declustering import cell_weights, choose_cell
from orecast.arrays import Floats
from orecast.estimation.choosing import Chooser, Deposit
from orecast.estimation.joint_samples import warn_of_selective_assays
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.estimation.sampling import DomainSamples
from orecast.spec.estimate import Parameters, Search
from orecast.spec.joint import dependence
from orecast.spec.variogram import Coregionalisation, Factor, Variogram
from orecast.variography.coregionalisation import FEWEST_SHARED, fit_coregionalisation, shared_structures
from orecast.variography.factors import (
    min_max_factors,
    model_in_use,
    principal_components,
    short_lag_variogram,
    unrelated,
)
from orecast.variography.fitting import FEWEST_SAMPLES

_FURTHER = 1.1
"""A sparse variable gets a second pass if its own search reaches so much further."""


def choose_together(
    chooser: Chooser, label: str, samples: DomainSamples, recipe: Recipe, deposits: Mapping[str, Deposit]
) -> tuple[Parameters, DomainSamples]:
    """`deposits` are by variable."""
    chosen, basis = recipe.estimate, samples.basis
    for number, name in enumerate(deposits):
        chooser.warn_if_scarce(f"{label}: {name}", samples.usable.of_variable(number))
    if not len(basis):
        return chosen, samples
    cell = chosen.declustering_cell or choose_cell(basis.places, basis.holes, chooser.dimensions)
    if basis.present.any(axis=0).all():
        warn_of_selective_assays(label, basis, cell_weights(basis.places, cell), list(deposits), chooser.ledger)
    if chosen.transform:
        cuts = {name: (chosen.top_cuts or {}).get(name) for name in deposits}
        samples = chooser.fitted.scored(label, samples, cell, cuts, chooser.ledger)
    choice = _Choice(chooser, label, samples, cell, deposits)
    chosen = choice.with_means(chosen.model_copy(update={"declustering_cell": cell}))
    if chosen.transform and (chosen.variogram or chosen.factors):
        for name, sill in zip(deposits, model_in_use(chosen).sills.sum(axis=0).diagonal(), strict=True):
            chooser.check_sill_of_scores(f"{label}: {name}", sill)
    if chosen.lacks("variogram") and chosen.lacks("factors"):
        chosen = chosen.model_copy(update={"factors": choice.factors(chosen.method == "pca_kriging")})
    elif chosen.lacks("variogram") and not chosen.factors:
        chosen = chosen.model_copy(update={"variogram": choice.coregionalisation()})
    if chosen.lacks("search"):
        chosen = chosen.model_copy(update={"search": choice.passes(model_in_use(chosen).typical, recipe)})
    return chosen, samples


@dataclass(frozen=True)
class _Choice:
    chooser: Chooser
    label: str
    samples: DomainSamples
    cell: list[float]
    deposits: Mapping[str, Deposit]

    @property
    def _are_scores(self) -> bool:
        return self.samples.usable.scores is not None

    def with_means(self, chosen: Parameters) -> Parameters:
        if not chosen.is_simple or chosen.mean:
            return chosen
        each = {name: self.samples.of_variable(number).basis for number, name in enumerate(self.deposits)}
        if absent := [name for name, one in each.items() if not len(one)]:
            self._warn(f"{absent[0]} has no samples to give it a mean, so the cokriging is ordinary.")
            return chosen.model_copy(update={"method": "ordinary_cokriging"})
        if chosen.transform:
            return chosen
        means = [self.chooser.mean(f"{self.label}: {name}", one, self._weights(one)) for name, one in each.items()]
        return chosen.model_copy(update={"mean": means})

    def coregionalisation(self) -> Coregionalisation:
        names, related = list(self.deposits), self._related()
        alone = [([number], self._variogram(number)) for number in range(len(names)) if number not in related]
        if not related:
            return unrelated(alone)
        basis = self.samples.basis.as_kriged
        basis = basis.carrying(basis.grades[:, related]).subset(np.flatnonzero(basis.present[:, related].any(axis=1)))
        for first, second in combinations(range(len(related)), 2):
            if (count := (basis.present[:, first] & basis.present[:, second]).sum()) < FEWEST_SHARED:
                self._warn(
                    f"{names[related[first]]} and {names[related[second]]} are assayed together at {count} places, "
                    "too few for a cross variogram. Type the model if they are to borrow from one another."
                )
        blend = self.chooser.fit(basis.carrying(_common_part(basis.grades)), self._weights(basis)).variogram
        guide = shared_structures(blend, [self._variogram(number) for number in related])
        arrays = basis.places, basis.grades, self._weights(basis)
        model = fit_coregionalisation(*arrays, guide, self.chooser.convention, self._are_scores)
        self.chooser.ledger.note(
            f"{self.label}: The shared structures span the ranges of each variable's own variogram, in the ellipsoid "
            "of what they have in common. Their matrices were fitted by the algorithm of Goulard and Voltz."
        )
        return unrelated([(related, model), *alone])

    def factors(self, are_components: bool) -> list[Factor]:
        basis, names, related = self.samples.basis.as_kriged, list(self.deposits), self._related()
        weights, values, factors = self._weights(basis), basis.grades[:, related], []
        covariance = np.cov(values.T, aweights=weights, bias=True) if related else np.zeros((0, 0))
        if fault := dependence(covariance, [names[number] for number in related]):
            self._warn(f"here {fault}. Each variable is kriged by itself.")
            related = []
        if related:
            rows = np.zeros((len(related), len(names)))
            rows[:, related] = (
                principal_components(covariance)
                if are_components
                else min_max_factors(covariance, [short_lag_variogram(basis.places, values, weights)])
            )
            factors = [self._factor(number, row, basis, weights) for number, row in enumerate(rows, 1)]
        alone = [(number, row) for number, row in enumerate(np.eye(len(names)).tolist()) if number not in related]
        return factors + [Factor(weights=row, variogram=self._variogram(number)) for number, row in alone]

    def _factor(self, number: int, row: Floats, basis: Samples, weights: Floats) -> Factor:
        written = [float(f"{weight:.9g}") for weight in row]
        fit = self.chooser.fit(basis.carrying(basis.grades @ written), weights, self._are_scores)
        for warning in fit.warnings:
            self._warn(f"factor {number}: {warning}")
        return Factor(weights=written, variogram=fit.variogram)

    def passes(self, variogram: Variogram, recipe: Recipe) -> list[Search]:
        usable, counts = self.samples.usable, self.samples.usable.present.sum(axis=0)
        limits = [deposit.longest_radius for deposit in self.deposits.values()]
        places = usable.carrying(np.zeros(len(usable)))
        passes = [self.chooser.search(self.label, places, variogram, recipe, self.cell, min(limits))]
        sparsest = int(np.where(counts > 1, counts, len(usable)).argmin())
        if 1 < counts[sparsest] < len(usable):
            label, own = f"{self.label}: {list(self.deposits)[sparsest]} alone", usable.of_variable(sparsest)
            wider = self.chooser.search(label, own, variogram, recipe, self.cell, limits[sparsest])
            if max(wider.radii) > _FURTHER * max(passes[0].radii) or wider.min_samples < passes[0].min_samples:
                passes.append(wider)
        return passes

    def _related(self) -> list[int]:
        """The variables whose samples can show how they vary together: two at least, or none."""
        able = []
        for number, name in enumerate(self.deposits):
            grades = self.samples.basis.of_variable(number).grades
            if len(grades) >= FEWEST_SAMPLES and np.ptp(grades) > 1e-9 * np.abs(grades).max():
                able.append(number)
            elif len(grades):
                self._warn(
                    f"the samples of {name} ({len(grades):,}) are too few or too alike to show how it goes with the "
                    "others, so it is taken as unrelated to them. Type the model if it is not."
                )
        return able if able[1:] else []

    def _variogram(self, number: int) -> Variogram:
        """Of one variable alone. One that has no samples needs none."""
        own, (name, deposit) = self.samples.of_variable(number).basis, list(self.deposits.items())[number]
        if not len(own):
            return Variogram(nugget=1.0)
        return self.chooser.variogram(f"{self.label}: {name}", own, self._weights(own), deposit)

    def _weights(self, samples: Samples) -> Floats:
        return cell_weights(samples.places, self.cell)

    def _warn(self, text: str) -> None:
        self.chooser.ledger.warn(f"{self.label}: {text}")


def _common_part(values: Floats) -> Floats:
    """The first principal component of the ranks, with a missing value at the median."""
    ranks = np.nan_to_num(pd.DataFrame(values).rank().to_numpy() / (1 + (~np.isnan(values)).sum(axis=0)) - 0.5)
    common: Floats = ranks @ np.linalg.eigh(ranks.T @ ranks)[1][:, -1]
    return common
