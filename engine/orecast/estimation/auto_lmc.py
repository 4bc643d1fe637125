"""The automatic choices for several variables: their linear model of coregionalisation (LMC), factors and search."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from orecast.arrays import Floats
from orecast.estimation.auto_parameters import Chooser
from orecast.estimation.domain_samples import DomainSamples
from orecast.spec.search import Search
from orecast.spec.variogram import Coregionalisation, Factor, Variogram, dependence
from orecast.variography.coregionalisation import FEWEST_SHARED, fit_coregionalisation, shared_structures
from orecast.variography.factors import short_lag_variogram, unrelated
from orecast.variography.fitting import FEWEST_SAMPLES

_FURTHER = 1.1
"""A sparse variable gets a second pass if its own search reaches so much further."""

FactorWeights = Callable[[Floats, Callable[[], list[Floats]]], Floats]


def choose_coregionalisation(chooser: Chooser, samples: DomainSamples) -> Coregionalisation:
    names, related = chooser.variables, _related(chooser)
    alone = [([n], _own_variogram(chooser, samples, n)) for n in range(len(names)) if n not in related]
    if not related:
        return unrelated(alone)
    basis = samples.basis.as_kriged
    basis = basis.carrying(basis.grades[:, related]).subset(np.flatnonzero(basis.present[:, related].any(axis=1)))
    for first, second in combinations(range(len(related)), 2):
        if (count := (basis.present[:, first] & basis.present[:, second]).sum()) < FEWEST_SHARED:
            chooser.warn(
                f"{names[related[first]]} and {names[related[second]]} are assayed together at {count} places, too "
                "few for a cross variogram. If each should inform the other's estimate, give the variogram model in "
                "the project file."
            )
    weights, are_scores = basis.declustered(chooser.cell), samples.usable.scores is not None
    blend = chooser.fit(basis.carrying(_common_part(basis.grades)), weights).variogram
    own = [_own_variogram(chooser, samples, number) for number in related]
    guide = shared_structures(blend, own, chooser.steering.structures)
    convention, turns = chooser.support.convention, basis.turns_at(basis.places)
    model = fit_coregionalisation(basis.places, basis.grades, weights, guide, convention, are_scores, turns)
    chooser.note(
        "The shared structures span the ranges of each variable's own variogram, in the ellipsoid of what they have "
        "in common. Their matrices were fitted by the algorithm of Goulard and Voltz."
    )
    return unrelated([(related, model), *alone])


def choose_factors(chooser: Chooser, samples: DomainSamples, factor_weights: FactorWeights) -> list[Factor]:
    basis, names, related = samples.basis.as_kriged, chooser.variables, _related(chooser)
    weights, values, factors = chooser.weights, basis.grades[:, related], []
    covariance = np.cov(values.T, aweights=weights, bias=True) if related else np.zeros((0, 0))
    if fault := dependence(covariance, [names[number] for number in related]):
        chooser.warn(f"in this domain, {fault}. Each variable is kriged by itself.")
        related = []
    if related:
        rows = np.zeros((len(related), len(names)))
        rows[:, related] = factor_weights(covariance, lambda: [short_lag_variogram(basis.places, values, weights)])
        for number, row in enumerate(rows, 1):
            written = [float(f"{weight:.9g}") for weight in row]
            fit = chooser.fit(basis.carrying(basis.grades @ written), weights, samples.usable.scores is not None)
            for warning in fit.warnings:
                chooser.warn(f"factor {number}: {warning}")
            factors.append(Factor(weights=written, variogram=fit.variogram))
    alone = [(number, row) for number, row in enumerate(np.eye(len(names)).tolist()) if number not in related]
    return factors + [Factor(weights=row, variogram=_own_variogram(chooser, samples, n)) for n, row in alone]


def search_passes(chooser: Chooser, samples: DomainSamples, variogram: Variogram) -> list[Search]:
    """Returns the passes for all the places, and perhaps one more for the variable that has the fewest samples."""
    usable, counts = samples.usable, samples.usable.present.sum(axis=0)
    passes = chooser.passes(usable.carrying(np.zeros(len(usable))), variogram)
    sparsest = int(np.where(counts > 1, counts, len(usable)).argmin())
    if 1 < counts[sparsest] < len(usable):
        own = chooser.of_variable(sparsest)
        wider = replace(own, label=f"{own.label} alone").passes(usable.of_variable(sparsest), variogram)[-1]
        if max(wider.radii) > _FURTHER * max(passes[-1].radii) or wider.min_samples < passes[-1].min_samples:
            passes.append(wider)
    return passes


def _related(chooser: Chooser) -> list[int]:
    """Returns the variables whose samples can show how they vary together: two at least, or none."""
    able = []
    for number, name in enumerate(chooser.variables):
        grades = chooser.samples.basis.of_variable(number).grades
        if len(grades) >= FEWEST_SAMPLES and np.ptp(grades) > 1e-9 * np.abs(grades).max():
            able.append(number)
        elif len(grades):
            chooser.warn(
                f"the samples of {name} ({len(grades):,}) are too few or too alike to show how it correlates with the "
                "other variables, so it is taken as unrelated to them. If it is related, give the variogram model in "
                "the project file."
            )
    return able if able[1:] else []


def _own_variogram(chooser: Chooser, samples: DomainSamples, number: int) -> Variogram:
    """Returns that of one variable alone. A variable that has no samples needs none, and gets a nugget."""
    own = samples.of_variable(number).basis
    return chooser.of_variable(number).variogram(own) if len(own) else Variogram(nugget=1.0)


def _common_part(values: Floats) -> Floats:
    """Returns the first principal component of the ranks, with a missing value at the median."""
    ranks = np.nan_to_num(pd.DataFrame(values).rank().to_numpy() / (1 + (~np.isnan(values)).sum(axis=0)) - 0.5)
    common: Floats = ranks @ np.linalg.eigh(ranks.T @ ranks)[1][:, -1]
    return common
