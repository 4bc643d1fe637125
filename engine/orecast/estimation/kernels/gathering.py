"""Giving each of eight lanes the samples of one target."""

from typing import NamedTuple

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.compiled.lanes import WIDTH, lanes_array, load, store
from orecast.estimation.kernels.tree import squared_distance


class Found(NamedTuple):
    """The samples, and each target's neighbours among them."""

    places: Floats
    grades: Floats
    excess: Floats  # empty where there is no top cut
    uncut_within: float  # squared; negative where the cut holds at every distance
    centres: Floats
    neighbours: Integers
    counts: Integers


class Slots(NamedTuple):
    """A row for each neighbour."""

    offsets: Floats
    used: Floats
    grades: Floats
    excess: Floats
    weights: Floats


def empty_slots(count: int) -> Slots:
    return Slots(lanes_array(count, 3), lanes_array(count), lanes_array(count), lanes_array(count), lanes_array(count))


@inline
def gather(found: Found, first: int, slots: Slots) -> int:
    """As offsets from each centre: large coordinates go no further than this. Gives the longest list's length."""
    places, centres, counts, size = found.places, found.centres, found.counts, 0
    for target in range(first, min(first + WIDTH, len(centres))):
        size = max(size, counts[target])
    for lane in range(WIDTH):
        target = unsigned(min(first + lane, len(centres) - 1))
        x, y, z, last = centres[target, 0], centres[target, 1], centres[target, 2], max(counts[target] - 1, 0)
        for slot in range(size):
            keep_rolled()
            sample = unsigned(found.neighbours[target, unsigned(min(slot, last))])
            slots.offsets[slot, 0, lane] = places[sample, 0] - x
            slots.offsets[slot, 1, lane] = places[sample, 1] - y
            slots.offsets[slot, 2, lane] = places[sample, 2] - z
            slots.grades[slot, lane] = found.grades[sample]
        for slot in range(size if len(found.excess) else 0):
            sample = found.neighbours[target, min(slot, last)]
            slots.grades[slot, lane], slots.excess[slot, lane] = grade_and_excess(found, sample, target)
        slots.weights[0, lane] = counts[target]
    for slot in range(size):  # the first row of the weights was borrowed for the counts
        store(slots.used, slot, slot < load(slots.weights, 0))
    return size


@inline
def grade_and_excess(found: Found, sample: int, target: int) -> tuple[float, float]:
    """As this target sees the sample."""
    if not len(found.excess) or found.excess[sample] == 0:
        return found.grades[sample], 0.0
    if squared_distance(found.places[sample], found.centres[target]) <= found.uncut_within:
        return found.grades[sample] + found.excess[sample], 0.0
    return found.grades[sample], found.excess[sample]
