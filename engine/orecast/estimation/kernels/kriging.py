"""Simple and ordinary kriging of eight blocks at a time.

With C = L L', y = L^-1 c and u = L^-1 1, the weights are w = L'^-1 (y + m u). Simple kriging has m = 0, and ordinary
kriging the m that makes them sum to 1. So one factorisation serves both, and every diagnostic is a dot product.
"""

from typing import NamedTuple

from orecast.arrays import Floats
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.lanes import WIDTH, Lanes, lanes_array, larger, load, smaller, spread, store
from orecast.estimation.kernels.cholesky import back_substitute, empty_matrix, factorise, transposed_product
from orecast.estimation.kernels.covariance import Model, fill_system
from orecast.estimation.kernels.gathering import Found, Slots, empty_slots, gather
from orecast.estimation.kernels.turning import turn_to_local

KEEP, SHIFT, CLIP = range(3)
_SIDES = 2
_TINY = 1e-300


class Rule(NamedTuple):
    ordinary: bool
    mean: float
    correction: int


class Sums(NamedTuple):
    """What the kernel gives for each target. The arrays run on to a whole number of lanes."""

    solved: Floats
    grade: Floats  # w.z, with the mean's part in simple kriging
    with_block: Floats  # w.c
    with_self: Floats  # w'Cw
    simple_weight: Floats  # the sum of the simple kriging weights
    negative_weight: Floats
    scatter: Floats  # sum w^2 (z - grade)^2
    interpolation_variance: Floats
    corrected_grade: Floats
    corrected_gain: Floats  # 2 w.c - w'Cw of the corrected weights
    removed: Floats  # the grade that the top cut took


class Workspace(NamedTuple):
    slots: Slots
    scaled: Floats
    matrix: Floats


def workspace(slots: int) -> Workspace:
    return Workspace(empty_slots(slots), lanes_array(slots, 3), empty_matrix(slots, _SIDES))


@kernel
def krige(found: Found, model: Model, rule: Rule, work: Workspace, sums: Sums) -> None:
    slots = work.slots
    for first in range(0, len(found.centres), WIDTH):
        size = weigh(found, model, rule, work, sums, first)
        describe(grade_of(rule, slots, size), slots, size, sums, first)
        if rule.correction != KEEP:
            _correct(rule, work, size, sums, first)
        if len(found.excess):
            store(sums.removed, first, weighted_excess(slots, size))


@inline
def weigh(found: Found, model: Model, rule: Rule, work: Workspace, sums: Sums, first: int) -> int:
    """Fills the slots of eight targets with their samples and weights. Gives the longest list's length."""
    slots = work.slots
    size = gather(found, first, slots)
    turn_to_local(model.turning, model.transforms, model.points, slots.offsets, first, size)
    fill_system(model, slots.offsets, slots.used, work.scaled, work.matrix, size)
    store(sums.solved, first, factorise(work.matrix, size, _SIDES))
    _solve(rule, work, size, sums, first)
    return size


@inline
def _solve(rule: Rule, work: Workspace, size: int, sums: Sums, first: int) -> None:
    slots, simple_weight, ones = work.slots, spread(0.0), spread(0.0)
    for slot in range(size):
        y, u = load(work.matrix, (size, slot)), load(work.matrix, (size + 1, slot))
        simple_weight += u * y
        ones += u * u
    multiplier = (1.0 - simple_weight) / ones if rule.ordinary else spread(0.0)
    with_block, with_self = spread(0.0), spread(0.0)
    for slot in range(size):
        y = load(work.matrix, (size, slot))
        v = y + multiplier * load(work.matrix, (size + 1, slot))
        with_block += v * y
        with_self += v * v
        store(slots.weights, slot, v)
    back_substitute(work.matrix, slots.weights, size)
    store(sums.simple_weight, first, simple_weight)
    store(sums.with_block, first, with_block)
    store(sums.with_self, first, with_self)


@inline
def grade_of(rule: Rule, slots: Slots, size: int) -> Lanes:
    """Ordinary kriging may work about any mean. About the nearest grade, equal grades give that grade exactly."""
    mean = load(slots.grades, 0) if rule.ordinary else spread(rule.mean)
    total = spread(0.0)
    for slot in range(size):
        total += load(slots.weights, slot) * (load(slots.grades, slot) - mean)
    return mean + total


@inline
def _shift(slots: Slots, size: int) -> Lanes:
    least = spread(0.0)
    for slot in range(size):
        least = smaller(load(slots.weights, slot), least)
    return 0.0 - least


@inline
def describe(grade: Lanes, slots: Slots, size: int, sums: Sums, first: int) -> None:
    shift = _shift(slots, size)
    negative, scatter, total, moment = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
    for slot in range(size):
        weight, value = load(slots.weights, slot), load(slots.grades, slot)
        shifted = (weight + shift) * load(slots.used, slot)
        negative += smaller(weight, 0.0)
        scatter += weight * weight * (value - grade) * (value - grade)
        total += shifted
        moment += shifted * value
    centre, variance = moment / total, spread(0.0)
    for slot in range(size):
        deviation = load(slots.grades, slot) - centre
        variance += (load(slots.weights, slot) + shift) * load(slots.used, slot) * deviation * deviation
    store(sums.grade, first, grade)
    store(sums.negative_weight, first, negative)
    store(sums.scatter, first, scatter)
    store(sums.interpolation_variance, first, variance / total)


@inline
def _correct(rule: Rule, work: Workspace, size: int, sums: Sums, first: int) -> None:
    """Rescales to the sum that the weights had: 1 in ordinary kriging, while in simple the mean keeps its weight."""
    slots = work.slots
    shift = _shift(slots, size) if rule.correction == SHIFT else spread(0.0)
    before, after = spread(0.0), spread(0.0)
    for slot in range(size):
        corrected = larger(load(slots.weights, slot) + shift, 0.0) * load(slots.used, slot)
        before += load(slots.weights, slot)
        after += corrected
        store(slots.weights, slot, corrected)
    scale = larger(before, 0.0) / larger(after, _TINY)
    for slot in range(size):
        store(slots.weights, slot, load(slots.weights, slot) * scale)
    gain = spread(0.0)
    for slot in range(size):
        v = transposed_product(work.matrix, slots.weights, slot, size)
        gain += v * (2.0 * load(work.matrix, (size, slot)) - v)
    store(sums.corrected_grade, first, grade_of(rule, slots, size))
    store(sums.corrected_gain, first, gain)


@inline
def weighted_excess(slots: Slots, size: int) -> Lanes:
    total = spread(0.0)
    for slot in range(size):
        total += load(slots.weights, slot) * load(slots.excess, slot)
    return total
