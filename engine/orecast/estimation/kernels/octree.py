"""Trees of boxes for the search. Each node halves a cell of an octree, so its items are a run of the Z-order."""

from math import inf
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from orecast.arrays import Floats, Integers, Mask
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.compiled.ordering import morton_codes

CHILD, AXIS, START, STOP = range(4)
LEAF = 24
"""The most samples in a leaf."""

DEEPEST = 128
"""Each level uses up a bit of the codes, or else halves a run of equal ones."""

_PIECE = 128
_CODE_BITS = 60


class Octree(NamedTuple):
    """Node 0 is the root. A node's children are CHILD and the next, which is higher along AXIS. A leaf's CHILD is 0."""

    items: Integers  # a node has those from its START to its STOP
    links: Integers  # (node, one of the four)
    boxes: Floats  # (node, low or high, axis)


class Forest(NamedTuple):
    """A tree of samples for each hole that has more than its limit, and one for all other samples.

    A long hole's box says little of where the hole is. So they are cut into pieces, which have a tree of their own.
    """

    samples: Octree
    pieces: Octree
    roots: Integers  # of each piece: its whole hole's node if that is limited, and else its own
    is_limited: Integers  # of each piece


def plant(places: Floats, holes: Integers, per_hole: int | None, slack: float) -> Forest:
    """Every box is wider than its samples by `slack`."""
    codes, points = morton_codes(places), places[:, None]
    numbers = np.where(np.bincount(holes)[holes] > per_hole, holes + 1, 0) if per_hole else np.zeros(1, np.int64)
    hole_bits = int(numbers.max()).bit_length()
    samples = _octree(numbers << _CODE_BITS - hole_bits | codes >> hole_bits, hole_bits, points, LEAF)
    samples.boxes[:] += [[-slack], [slack]]
    only = np.zeros(1, np.int64)
    pieces, roots, is_limited = _cut(samples, numbers) if hole_bits else (only, only, only)
    boxes = samples.boxes[pieces]
    return Forest(samples, _octree(morton_codes(boxes.mean(axis=1)), 0, boxes, 1), roots, is_limited)


def _cut(samples: Octree, numbers: Integers) -> tuple[Integers, Integers, Integers]:
    """Returns the pieces' nodes, their roots, and whether they are limited. A hole that is not has the number 0."""
    starts, stops = samples.links[:, START], samples.links[:, STOP]
    holes = numbers[samples.items[starts]]
    is_of_one = holes == numbers[samples.items[stops - 1]]
    pieces, wholes = _highest(samples, is_of_one & (stops - starts <= _PIECE)), _highest(samples, is_of_one)
    node_of_hole = np.empty(holes.max() + 1, np.int64)
    node_of_hole[holes[wholes]] = wholes
    return pieces, np.where(holes[pieces], node_of_hole[holes[pieces]], pieces), np.sign(holes[pieces])


def _highest(tree: Octree, is_wanted: Mask) -> Integers:
    """Returns the wanted nodes whose parents are not wanted."""
    parents = np.flatnonzero(tree.links[:, CHILD]).repeat(2)
    return np.flatnonzero(is_wanted & ~np.append(False, is_wanted[parents]))


def _octree(codes: Integers, hole_bits: int, corners: Floats, largest: int) -> Octree:
    """`corners` has each item's place, or its box. No leaf has two codes that differ in the highest `hole_bits`."""
    order, room = np.argsort(codes), 2 * len(codes)
    tree = Octree(order, np.empty((room, 4), np.int64), np.empty((room, 2, 3)))
    count = _grow(tree, codes[order], hole_bits, np.ascontiguousarray(corners), largest)
    return Octree(order, tree.links[:count], tree.boxes[:count])


@kernel
def _grow(tree: Octree, codes: Integers, hole_bits: int, corners: Floats, largest: int) -> int:
    links, node, count = tree.links, 0, 1
    links[0, START], links[0, STOP] = 0, len(codes)
    while node < count:
        start, stop = links[node, START], links[node, STOP]
        links[node, CHILD] = 0
        if stop - start > largest or (codes[start] ^ codes[stop - 1]) >> _CODE_BITS - hole_bits:
            middle, bit = _halve(codes, start, stop)
            links[node, CHILD], links[node, AXIS] = count, (bit + hole_bits) % 3
            links[count, START], links[count, STOP] = start, middle
            links[count + 1, START], links[count + 1, STOP] = middle, stop
            count += 2
        node += 1
    for node in range(count - 1, -1, -1):
        _fit_box(tree, node, corners)
    return count


@inline
def _halve(codes: Integers, start: int, stop: int) -> tuple[int, int]:
    """Gives the place at which the highest bit that differs becomes set, and that bit."""
    differing = codes[start] ^ codes[stop - 1]
    if not differing:
        return (start + stop) // 2, 0
    bit = 63 - leading_zeros(differing)
    low, high = start, stop - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (low, middle) if codes[middle] >> bit & 1 else (middle, high)
    return high, bit


@inline
def _fit_box(tree: Octree, node: int, corners: Floats) -> None:
    child, boxes, last = tree.links[node, CHILD], tree.boxes, corners.shape[1] - 1
    for axis in range(3):
        keep_rolled()
        if child:
            low = min(boxes[child, 0, axis], boxes[child + 1, 0, axis])
            high = max(boxes[child, 1, axis], boxes[child + 1, 1, axis])
        else:
            low, high = inf, -inf
            for item in tree.items[tree.links[node, START] : tree.links[node, STOP]]:
                keep_rolled()
                low, high = min(low, corners[unsigned(item), 0, axis]), max(high, corners[unsigned(item), last, axis])
        boxes[node, 0, axis], boxes[node, 1, axis] = low, high
