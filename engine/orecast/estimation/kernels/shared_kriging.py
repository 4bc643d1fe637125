"""Kriging several variables with one set of weights. Each gets the very sums that kriging it alone would give."""

from typing import NamedTuple

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.compiled.lanes import WIDTH, store
from orecast.estimation.kernels.covariance import Model
from orecast.estimation.kernels.gathering import Found
from orecast.estimation.kernels.kriging import Rule, Sums, Workspace, describe, grade_of, weigh, weighted_excess


class Variables(NamedTuple):
    """Each has a row for each variable."""

    grades: Floats
    excess: Floats  # with no columns where no variable has a top cut
    means: Floats  # of simple kriging
    sums: Floats  # the fields of `Sums`, of which those that follow from the grades are filled


@kernel
def krige_variables(
    found: Found, model: Model, is_ordinary: bool, work: Workspace, shared: Sums, variables: Variables
) -> None:
    """`shared` takes the sums that follow from the weights alone."""
    slots = work.slots
    for first in range(0, len(found.centres), WIDTH):
        size = weigh(found, model, Rule(is_ordinary, 0.0, 0), work, shared, first)
        for number in range(len(variables.grades)):
            sums = _sums_in(variables.sums[number])
            _gather_values(variables.grades[number], found.neighbours, found.counts, first, size, slots.grades)
            describe(grade_of(Rule(is_ordinary, variables.means[number], 0), slots, size), slots, size, sums, first)
            if variables.excess.shape[1]:
                _gather_values(variables.excess[number], found.neighbours, found.counts, first, size, slots.excess)
                store(sums.removed, first, weighted_excess(slots, size))


@inline
def _sums_in(rows: Floats) -> Sums:
    return Sums(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8], rows[9], rows[10])


@inline
def _gather_values(values: Floats, neighbours: Integers, counts: Integers, first: int, size: int, into: Floats) -> None:
    for lane in range(WIDTH):
        target = unsigned(min(first + lane, len(counts) - 1))
        last = max(counts[target] - 1, 0)
        for slot in range(size):
            keep_rolled()
            into[slot, lane] = values[unsigned(neighbours[target, unsigned(min(slot, last))])]
