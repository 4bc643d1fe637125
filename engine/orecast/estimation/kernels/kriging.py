"""Simple and ordinary kriging of eight blocks at a time.

With C = L L', y = L^-1 c and u = L^-1 1, the weights are w = L'^-1 (y + m u). Simple kriging has m = 0, and ordinary
kriging the m that makes them sum to 1. So one factorisation serves both, and every diagnostic is a dot product.
"""

from typing import NamedTuple

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.lanes import WIDTH, Lanes, lanes_array, larger, load, smaller, spread, store
from orecast.estimation.kernels.cholesky import SPARE_ROWS, back_substitute, factorise, transposed_product
from orecast.estimation.kernels.covariance import Model, fill_system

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


class Workspace(NamedTuple):
    offsets: Floats
    scaled: Floats
    used: Floats
    grades: Floats
    weights: Floats
    matrix: Floats


def workspace(slots: int) -> Workspace:
    # An odd row length keeps the rows of a column out of one another's cache sets.
    matrix = lanes_array(slots + _SIDES + SPARE_ROWS, slots | 1)
    return Workspace(lanes_array(slots, 3), lanes_array(slots, 3), *(lanes_array(slots) for _ in range(3)), matrix)  # type: ignore[call-arg]


@kernel
def krige(
    places: Floats,
    grades: Floats,
    centres: Floats,
    neighbours: Integers,
    counts: Integers,
    model: Model,
    rule: Rule,
    work: Workspace,
    sums: Sums,
) -> None:
    for first in range(0, len(centres), WIDTH):
        size = _gather(places, grades, centres, neighbours, counts, first, work)
        fill_system(model, work.offsets, work.used, work.scaled, work.matrix, size)
        store(sums.solved, first, factorise(work.matrix, size, _SIDES))
        _solve(rule, work, size, sums, first)
        _describe(rule, work, size, sums, first)
        if rule.correction != KEEP:
            _correct(rule, work, size, sums, first)


@inline
def _gather(
    places: Floats, grades: Floats, centres: Floats, neighbours: Integers, counts: Integers, first: int, work: Workspace
) -> int:
    """Give each lane a target's samples, as offsets from its centre: large coordinates go no further than this."""
    size = 0
    for target in range(first, min(first + WIDTH, len(centres))):
        size = max(size, counts[target])
    for lane in range(WIDTH):
        target = min(first + lane, len(centres) - 1)
        x, y, z, last = centres[target, 0], centres[target, 1], centres[target, 2], counts[target] - 1
        for slot in range(size):
            sample = neighbours[target, min(slot, last)]
            work.offsets[slot, 0, lane] = places[sample, 0] - x
            work.offsets[slot, 1, lane] = places[sample, 1] - y
            work.offsets[slot, 2, lane] = places[sample, 2] - z
            work.grades[slot, lane] = grades[sample]
            work.used[slot, lane] = slot <= last
    return size


@inline
def _solve(rule: Rule, work: Workspace, size: int, sums: Sums, first: int) -> None:
    simple_weight, ones = spread(0.0), spread(0.0)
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
        store(work.weights, slot, v)
    back_substitute(work.matrix, work.weights, size)
    store(sums.simple_weight, first, simple_weight)
    store(sums.with_block, first, with_block)
    store(sums.with_self, first, with_self)


@inline
def _grade(rule: Rule, work: Workspace, size: int) -> Lanes:
    """Ordinary kriging may work about any mean. About the nearest grade, equal grades give that grade exactly."""
    mean = load(work.grades, 0) if rule.ordinary else spread(rule.mean)
    total = spread(0.0)
    for slot in range(size):
        total += load(work.weights, slot) * (load(work.grades, slot) - mean)
    return mean + total


@inline
def _shift(work: Workspace, size: int) -> Lanes:
    least = spread(0.0)
    for slot in range(size):
        least = smaller(load(work.weights, slot), least)
    return 0.0 - least


@inline
def _describe(rule: Rule, work: Workspace, size: int, sums: Sums, first: int) -> None:
    grade, shift = _grade(rule, work, size), _shift(work, size)
    negative, scatter, total, moment = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
    for slot in range(size):
        weight, value = load(work.weights, slot), load(work.grades, slot)
        shifted = (weight + shift) * load(work.used, slot)
        negative += smaller(weight, 0.0)
        scatter += weight * weight * (value - grade) * (value - grade)
        total += shifted
        moment += shifted * value
    centre, variance = moment / total, spread(0.0)
    for slot in range(size):
        deviation = load(work.grades, slot) - centre
        variance += (load(work.weights, slot) + shift) * load(work.used, slot) * deviation * deviation
    store(sums.grade, first, grade)
    store(sums.negative_weight, first, negative)
    store(sums.scatter, first, scatter)
    store(sums.interpolation_variance, first, variance / total)


@inline
def _correct(rule: Rule, work: Workspace, size: int, sums: Sums, first: int) -> None:
    """Rescales to the sum that the weights had: 1 in ordinary kriging, while in simple the mean keeps its weight."""
    shift = _shift(work, size) if rule.correction == SHIFT else spread(0.0)
    before, after = spread(0.0), spread(0.0)
    for slot in range(size):
        corrected = larger(load(work.weights, slot) + shift, 0.0) * load(work.used, slot)
        before += load(work.weights, slot)
        after += corrected
        store(work.weights, slot, corrected)
    scale = larger(before, 0.0) / larger(after, _TINY)
    for slot in range(size):
        store(work.weights, slot, load(work.weights, slot) * scale)
    gain = spread(0.0)
    for slot in range(size):
        v = transposed_product(work.matrix, work.weights, slot, size)
        gain += v * (2.0 * load(work.matrix, (size, slot)) - v)
    store(sums.corrected_grade, first, _grade(rule, work, size))
    store(sums.corrected_gain, first, gain)
