"""Giving each of eight lanes the samples of one target."""

from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.compiled.lanes import WIDTH, lanes_array, load, picked, store, where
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

    samples: Integers
    offsets: Floats
    used: Floats
    grades: Floats
    excess: Floats
    weights: Floats


def empty_slots(count: int) -> Slots:
    rows = lanes_array(max(count, 1)), lanes_array(count), lanes_array(count), lanes_array(count)
    return Slots(np.empty((count, WIDTH), np.int64), lanes_array(max(count, 1), 3), *rows)


@inline
def gather(found: Found, first: int, slots: Slots) -> int:
    """As offsets from each centre: large coordinates go no further than this. Gives the longest list's length."""
    size, places, offsets = _list_samples(found, first, slots), found.places, slots.offsets
    east, north, up, counts = load(offsets, (0, 0)), load(offsets, (0, 1)), load(offsets, (0, 2)), load(slots.used, 0)
    for slot in range(size):
        keep_rolled()
        samples = slots.samples[slot]
        x, y, z = picked(places[:, 0], samples), picked(places[:, 1], samples), picked(places[:, 2], samples)
        store(slots.grades, slot, picked(found.grades, samples))
        store(offsets, (slot, 0), x - east)
        store(offsets, (slot, 1), y - north)
        store(offsets, (slot, 2), z - up)
        store(slots.used, slot, slot < counts)
    for slot in range(size if len(found.excess) else 0):
        keep_rolled()
        x, y, z = load(offsets, (slot, 0)), load(offsets, (slot, 1)), load(offsets, (slot, 2))
        excess, is_uncut = picked(found.excess, slots.samples[slot]), x * x + y * y + z * z <= found.uncut_within
        store(slots.grades, slot, where(is_uncut, load(slots.grades, slot) + excess, load(slots.grades, slot)))
        store(slots.excess, slot, where(is_uncut, 0.0, excess))
    return size


@inline
def _list_samples(found: Found, first: int, slots: Slots) -> int:
    """A short list repeats its last sample. The first rows of `offsets` and `used` get the centres and counts."""
    counts, size = found.counts, 0
    for target in range(first, min(first + WIDTH, len(counts))):
        keep_rolled()
        size = max(size, counts[target])
    for lane in range(WIDTH):
        keep_rolled()
        target = unsigned(min(first + lane, len(counts) - 1))
        slots.used[0, lane], last = counts[target], max(counts[target] - 1, 0)
        for axis in range(3):
            slots.offsets[0, axis, lane] = found.centres[target, axis]
        for slot in range(size):
            keep_rolled()
            slots.samples[slot, lane] = found.neighbours[target, unsigned(min(slot, last))]
    return size


@inline
def grade_and_excess(found: Found, sample: int, target: int) -> tuple[float, float]:
    """As this target sees the sample."""
    if not len(found.excess) or found.excess[sample] == 0:
        return found.grades[sample], 0.0
    if squared_distance(found.places[sample], found.centres[target]) <= found.uncut_within:
        return found.grades[sample] + found.excess[sample], 0.0
    return found.grades[sample], found.excess[sample]
