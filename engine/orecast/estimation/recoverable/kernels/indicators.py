"""Ordinary kriging of all the indicators that share a variogram, for eight blocks at a time.

One set of weights serves them all. An indicator's estimate is the weight of the samples up to its threshold, so the
weights are added up by the samples' classes.
"""

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import kernel
from orecast.compiled.lanes import WIDTH, store
from orecast.estimation.kernels.covariance import Model
from orecast.estimation.kernels.gathering import Found
from orecast.estimation.kernels.kriging import Rule, Sums, Workspace, describe, grade_of, weigh, weighted_excess


@kernel
def weigh_classes(
    found: Found, model: Model, rule: Rule, work: Workspace, sums: Sums, classes: Integers, weights: Floats
) -> None:
    """Adds to `weights`, by class and target. The `sums` are those of kriging the grades with the same weights."""
    slots = work.slots
    for first in range(0, len(found.centres), WIDTH):
        size = weigh(found, model, rule, work, sums, first)
        describe(grade_of(rule, slots, size), slots, size, sums, first)
        if len(found.excess):
            store(sums.removed, first, weighted_excess(slots, size))
        for target in range(first, min(first + WIDTH, len(found.centres))):
            for slot in range(found.counts[target]):
                weights[classes[found.neighbours[target, slot]], target] += slots.weights[slot, target - first]
