"""Simple and ordinary kriging of eight blocks at a time.

With C = L L', y = L^-1 c and u = L^-1 1, the weights are w = L'^-1 (y + m u). Simple kriging has m = 0, and ordinary
kriging the m that makes them sum to 1. So one factorisation serves both, and every diagnostic is a dot product.
"""

from typing import NamedTuple

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.compiled.lanes import WIDTH, Lanes, lanes_array, larger, load, picked, smaller, spread, store
from orecast.estimation.kernels.cholesky import back_substitute, empty_matrix, factorise, transposed_product
from orecast.estimation.kernels.covariance import Model, fill_system
from orecast.estimation.kernels.gathering import Found, Slots, empty_slots, gather
from orecast.estimation.kernels.turning import turn_to_local

KEEP, SHIFT, CLIP = range(3)
_SIDES = 2
_TINY = 1e-300


class Rule(NamedTuple):
    ordinary: bool
    means: Floats  # of each variable, in simple kriging
    correction: int  # which needs there to be one variable


class Others(NamedTuple):
    """What the same weights serve besides the samples' own grades. An array that is not wanted is empty."""

    grades: Floats  # a row for each further variable
    excess: Floats  # likewise, if the first variable has a row
    classes: Integers  # of the samples
    by_class: Floats  # the weights are added to it, by class and target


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
def krige(found: Found, model: Model, rule: Rule, others: Others, work: Workspace, results: Floats) -> None:
    """`results` has each variable's `Sums`. Those that follow from the weights alone are only in the first's."""
    slots = work.slots
    for first in range(0, len(found.centres), WIDTH):
        size = _weigh(found, model, rule, work, _sums_in(results[0]), first)
        if len(others.classes):
            _add_by_class(found.counts, slots, first, others)
        for variable in range(len(results)):
            if variable:
                _take_values(others, variable - 1, slots, size)
            sums, mean = _sums_in(results[variable]), rule.means[variable]
            describe(_grade_of(rule.ordinary, mean, slots, size), slots, size, sums, first)
            if rule.correction != KEEP:
                store(sums.corrected_gain, first, _correct(rule.correction, work, size))
                store(sums.corrected_grade, first, _grade_of(rule.ordinary, mean, slots, size))
            if len(found.excess):
                store(sums.removed, first, weighted_excess(slots, size))


@inline
def _sums_in(rows: Floats) -> Sums:
    return Sums(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8], rows[9], rows[10])


@inline
def _take_values(others: Others, row: int, slots: Slots, size: int) -> None:
    for slot in range(size):
        keep_rolled()
        store(slots.grades, slot, picked(others.grades[row], slots.samples[slot]))
        if len(others.excess):
            store(slots.excess, slot, picked(others.excess[row], slots.samples[slot]))


@inline
def _add_by_class(counts: Integers, slots: Slots, first: int, others: Others) -> None:
    for slot in range(len(slots.samples)):
        for lane in range(min(WIDTH, len(counts) - first)):
            keep_rolled()
            if slot < counts[unsigned(first + lane)]:
                own = unsigned(others.classes[unsigned(slots.samples[slot, lane])])
                others.by_class[own, unsigned(first + lane)] += slots.weights[slot, lane]


@inline
def _weigh(found: Found, model: Model, rule: Rule, work: Workspace, sums: Sums, first: int) -> int:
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
        keep_rolled()
        y, u = load(work.matrix, (size, slot)), load(work.matrix, (size + 1, slot))
        simple_weight += u * y
        ones += u * u
    multiplier = (1.0 - simple_weight) / ones if rule.ordinary else spread(0.0)
    with_block, with_self = spread(0.0), spread(0.0)
    for slot in range(size):
        keep_rolled()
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
def _grade_of(is_ordinary: bool, known_mean: float, slots: Slots, size: int) -> Lanes:
    """Ordinary kriging may work about any mean. About the nearest grade, equal grades give that grade exactly."""
    mean = load(slots.grades, 0) if is_ordinary else spread(known_mean)
    total = spread(0.0)
    for slot in range(size):
        keep_rolled()
        total += load(slots.weights, slot) * (load(slots.grades, slot) - mean)
    return mean + total


@inline
def _shift(slots: Slots, size: int) -> Lanes:
    least = spread(0.0)
    for slot in range(size):
        keep_rolled()
        least = smaller(load(slots.weights, slot), least)
    return 0.0 - least


@inline
def describe(grade: Lanes, slots: Slots, size: int, sums: Sums, first: int) -> None:
    shift = _shift(slots, size)
    negative, scatter, total, moment = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
    for slot in range(size):
        keep_rolled()
        weight, value = load(slots.weights, slot), load(slots.grades, slot)
        shifted = (weight + shift) * load(slots.used, slot)
        negative += smaller(weight, 0.0)
        scatter += weight * weight * (value - grade) * (value - grade)
        total += shifted
        moment += shifted * value
    centre, variance = moment / total, spread(0.0)
    for slot in range(size):
        keep_rolled()
        deviation = load(slots.grades, slot) - centre
        variance += (load(slots.weights, slot) + shift) * load(slots.used, slot) * deviation * deviation
    store(sums.grade, first, grade)
    store(sums.negative_weight, first, negative)
    store(sums.scatter, first, scatter)
    store(sums.interpolation_variance, first, variance / total)


@inline
def _correct(correction: int, work: Workspace, size: int) -> Lanes:
    """Corrects the weights, and gives their 2 w.c - w'Cw.

    They are rescaled to the sum that they had: 1 in ordinary kriging, while in simple the mean keeps its weight.
    """
    slots = work.slots
    shift = _shift(slots, size) if correction == SHIFT else spread(0.0)
    before, after = spread(0.0), spread(0.0)
    for slot in range(size):
        keep_rolled()
        corrected = larger(load(slots.weights, slot) + shift, 0.0) * load(slots.used, slot)
        before += load(slots.weights, slot)
        after += corrected
        store(slots.weights, slot, corrected)
    scale = larger(before, 0.0) / larger(after, _TINY)
    for slot in range(size):
        keep_rolled()
        store(slots.weights, slot, load(slots.weights, slot) * scale)
    gain = spread(0.0)
    for slot in range(size):
        keep_rolled()
        v = transposed_product(work.matrix, slots.weights, slot, size)
        gain += v * (2.0 * load(work.matrix, (size, slot)) - v)
    return gain


@inline
def weighted_excess(slots: Slots, size: int) -> Lanes:
    total = spread(0.0)
    for slot in range(size):
        keep_rolled()
        total += load(slots.weights, slot) * load(slots.excess, slot)
    return total
