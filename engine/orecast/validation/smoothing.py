"""The check of smoothing: a model's grade-tonnage curve beside the one that blocks of its size should have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from orecast.arrays import Floats
from orecast.estimation.block_variance import correlations_in_block, typical_turns, variance_ratio
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.sums import added
from orecast.totals.support_totals import SupportTotals
from orecast.variography.discrete_gaussian import Distribution
from orecast.variography.fitting import fit_variogram


def block_variance_ratio(samples: Samples, recipe: Recipe, variable: int, dimensions: int) -> float:
    """Returns the variance of true blocks over that of the samples. A method with no variogram gets one fitted."""
    method, support = recipe.estimate, recipe.support
    if (given := method.block_variance_ratio) is not None:
        return given
    weights, turns = samples.declustered(method.declustering_cell or []), typical_turns(samples)
    if not (variogram := method.variogram_of(variable)):
        arrays, local = (samples.places, samples.grades, samples.holes, weights), samples.turns_at(samples.places)
        variogram = fit_variogram(*arrays, dimensions, support.convention, turns=local).variogram
    if not method.kriges_scores:
        return variance_ratio(variogram, support, turns)
    correlations, shares = correlations_in_block(variogram, support, turns)
    return float((Distribution.of(samples.grades, weights).correlation_of_grades(correlations) * shares).sum())


@dataclass(frozen=True)
class Curves:
    """Each has the weight and the weight x grade of all the ground, and then at or above each cut-off."""

    SUMS = ("estimated", "discrete_gaussian", "simulated", "recoverable")

    estimated: Floats
    discrete_gaussian: Floats
    simulated: dict[str, Floats]
    recoverable: Floats | None
    """NaN at a cut-off for which the blocks have no share above."""


def compare_supports(
    totals: Mapping[str, SupportTotals],
    studies: Mapping[str, dict[str, Any]],
    cutoffs: Sequence[float],
    metal_per_tonne: float,
) -> dict[str, Any]:
    """Returns the curves of each domain and of them all, with the figures that each domain's model rests on."""
    found = {domain: _in_domain(own, studies[domain], np.array(cutoffs)) for domain, own in totals.items()}
    whole = reduce(added, (curves for curves, _ in found.values()))
    # A simulation that leaves out a domain has no curve for the whole.
    lacking = {name for name in whole.simulated for curves, _ in found.values() if name not in curves.simulated}
    whole = replace(whole, simulated={name: each for name, each in whole.simulated.items() if name not in lacking})
    domains = {domain: facts | _listed(curves, metal_per_tonne) for domain, (curves, facts) in found.items()}
    return {"cutoffs": [None, *cutoffs], **_listed(whole, metal_per_tonne), "domains": domains}


def _in_domain(totals: SupportTotals, study: dict[str, Any], cutoffs: Floats) -> tuple[Curves, dict[str, Any]]:
    """The samples are brought to the model's mean, so that the curves differ by their smoothing alone."""
    estimated, (weights, contents) = _above(totals.estimated), totals.nearest.sums
    weight, mean = estimated[0, 0], estimated[1, 0] / estimated[0, 0]
    samples = Distribution.of(contents / weights, weights)
    is_positive = samples.grades[0] >= 0 and min(samples.mean, mean) > 0
    grades = samples.grades * (mean / samples.mean) if is_positive else samples.grades + (mean - samples.mean)
    coefficient = float(samples.coefficient(study["variance_ratio"]))
    modelled = weight * np.array(Distribution(grades, samples.shares).above(cutoffs, coefficient))
    simulated = {name: _above(own) * (weight / own[0].sum()) for name, own in totals.simulated.items() if own[0].any()}
    facts = study | {
        "mean": float(mean),
        "mean_of_samples": samples.mean,
        "variance_of_samples": samples.variance,
        "coefficient": coefficient,
        "spike": samples.spike,
    }
    above = [totals.recoverable.get(each, np.full(2, np.nan)) for each in cutoffs.tolist()]
    recoverable = np.column_stack([estimated[:, 0], *above]) if totals.recoverable else None
    return Curves(estimated, np.column_stack([estimated[:, 0], modelled]), simulated, recoverable), facts


def _above(bands: Floats) -> Floats:
    return bands[:, ::-1].cumsum(axis=1)[:, ::-1]


def _listed(curves: Curves, metal_per_tonne: float) -> dict[str, Any]:
    def listed(curve: Floats) -> dict[str, list[float | None]]:
        amounts, contents = np.where(np.isnan(curve), None, curve).tolist()  # type: ignore[call-overload]
        return {
            "amount": amounts,
            "grade": [content / amount if amount else None for amount, content in zip(amounts, contents, strict=True)],
            "metal": [content and content * metal_per_tonne for content in contents],
        }

    return {
        "estimated": listed(curves.estimated),
        "discrete_gaussian": listed(curves.discrete_gaussian),
        "simulated": {name: listed(each) for name, each in curves.simulated.items()},
        "recoverable": None if curves.recoverable is None else listed(curves.recoverable),
    }
