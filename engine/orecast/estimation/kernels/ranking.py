"""Lists that keep the nearest candidates of eight targets in order. Nothing in them branches on a distance.

A candidate is a key: its squared distance in single precision, with the sample's index and then its octant in the bits
that this leaves empty. Keys sort as floats, no two of a target's are equal, and a tie in distance goes to the lower
index. A list has a row for each key, and is worked on four rows at a time.
"""

from math import inf
from typing import TypeAlias

from orecast.arrays import Floats
from orecast.compiled.compiling import inline
from orecast.compiled.hints import keep_rolled
from orecast.compiled.lanes import Lanes, lanes_array, larger, load, smaller, store

SPARE_BITS = 2**29 - 1
OCTANT_BITS = 3
MOST_SAMPLES = SPARE_BITS >> OCTANT_BITS
NO_KEY = inf
Four: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]


def empty_lists(*shape: int) -> Floats:
    """The last number is each list's length, which is rounded up to whole fours."""
    return lanes_array(*shape[:-1], -(-shape[-1] // 4) * 4)


@inline
def fill(keys: Floats, start: int, key: Lanes) -> None:
    for row in range(start, len(keys)):
        keep_rolled()
        store(keys, row, key)


@inline
def four_at(keys: Floats, row: int) -> Four:
    return load(keys, row), load(keys, row + 1), load(keys, row + 2), load(keys, row + 3)


@inline
def least_of(four: Four) -> Lanes:
    return smaller(smaller(four[0], four[1]), smaller(four[2], four[3]))


@inline
def insert(keys: Floats, four: Four) -> None:
    """The four largest of all fall off the end of the list."""
    carried = _sorted(four)
    for row in range(0, len(keys), 4):
        keep_rolled()
        lower, carried = _merged(four_at(keys, row), carried)
        store(keys, row, lower[0])
        store(keys, row + 1, lower[1])
        store(keys, row + 2, lower[2])
        store(keys, row + 3, lower[3])


@inline
def _in_order(first: Lanes, second: Lanes) -> tuple[Lanes, Lanes]:
    return smaller(first, second), larger(first, second)


@inline
def _sorted(four: Four) -> Four:
    (a, b), (c, d) = _in_order(four[0], four[1]), _in_order(four[2], four[3])
    (a, c), (b, d) = _in_order(a, c), _in_order(b, d)
    b, c = _in_order(b, c)
    return a, b, c, d


@inline
def _merged(first: Four, second: Four) -> tuple[Four, Four]:
    """Batcher's odd-even merge of two sorted fours. Gives the lower four and the upper, each sorted."""
    (a, e), (b, f) = _in_order(first[0], second[0]), _in_order(first[1], second[1])
    (c, g), (d, h) = _in_order(first[2], second[2]), _in_order(first[3], second[3])
    (c, e), (d, f) = _in_order(c, e), _in_order(d, f)
    (b, c), (d, e), (f, g) = _in_order(b, c), _in_order(d, e), _in_order(f, g)
    return (a, b, c, d), (e, f, g, h)
