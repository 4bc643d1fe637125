"""Ordinary kriging of all the indicators that share a variogram, for eight blocks at a time.

One set of weights serves them all. An indicator's estimate is the weight of the samples up to its threshold, so the
weights are added up by the samples' classes.
"""

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.lanes import WIDTH, load, spread, store
from orecast.estimation.kernels.cholesky import back_substitute, factorise
from orecast.estimation.kernels.covariance import Model, fill_system
from orecast.estimation.kernels.gathering import Found, Slots, gather
from orecast.estimation.kernels.turning import turn_to_local

SIDES = 2
"""The covariances with the block, and ones."""


@kernel
def weigh_classes(
    found: Found, model: Model, classes: Integers, slots: Slots, scaled: Floats, matrix: Floats, weights: Floats
) -> None:
    """Adds to `weights`, by class and target. Its last row gets 1 where the system could be solved."""
    for first in range(0, len(found.centres), WIDTH):
        size = gather(found, first, slots)
        turn_to_local(model.turning, model.transforms, model.points, slots.offsets, first, size)
        fill_system(model, slots.offsets, slots.used, scaled, matrix, size)
        store(weights, (len(weights) - 1, first), factorise(matrix, size, SIDES))
        _solve_for_a_sum_of_one(matrix, slots.weights, size)
        for target in range(first, min(first + WIDTH, len(found.centres))):
            for slot in range(found.counts[target]):
                weights[classes[found.neighbours[target, slot]], target] += slots.weights[slot, target - first]


@inline
def _solve_for_a_sum_of_one(matrix: Floats, weights: Floats, size: int) -> None:
    """With y = L^-1 c and u = L^-1 1 in the rows below L, the weights are L'^-1 (y + u (1 - u.y) / u.u)."""
    lacking, ones = spread(1.0), spread(0.0)
    for slot in range(size):
        u = load(matrix, (size + 1, slot))
        lacking -= u * load(matrix, (size, slot))
        ones += u * u
    multiplier = lacking / ones
    for slot in range(size):
        store(weights, slot, load(matrix, (size, slot)) + multiplier * load(matrix, (size + 1, slot)))
    back_substitute(matrix, weights, size)
