"""Adding up every pair of samples within a reach, by class of lag. No pair is ever stored."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.elementary import root
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.compiled.lanes import WIDTH, Lanes, larger, load, smaller, store

LEAF = 64
COPIES = 4
"""Neighbouring pairs mostly share a class. With copies of its totals, they do not wait for one another."""

EVERY_WAY, ONE_WAY, IN_PLANE = range(3)

_FIRST_LANES = np.eye(3, WIDTH)
_ROUNDER = 1.5 * 2.0**52


class Leaves(NamedTuple):
    """Samples in runs of `LEAF` that lie close together."""

    columns: Floats  # x, y and z in lags, then the two variables; with `WIDTH` to spare
    size: int
    boxes: Floats  # (leaf, low or high, axis)


class Binning(NamedTuple):
    """Lengths are in lags. One way means along x, and the plane is that of x and y."""

    kind: int
    lags: int
    reach: float
    slack: float  # so that round-off does not split the pairs that lie exactly on an edge
    cosine: float = 0.0
    half_width: float = 0.0


@kernel
def add_pairs(leaves: Leaves, binning: Binning, scratch: Floats, sums: Floats) -> None:
    """`sums` is (class, copy, total), with pairs, distances and products. The last class takes unwanted pairs."""
    boxes, columns = leaves.boxes, leaves.columns
    for near in range(len(boxes)):
        for far in range(near, len(boxes)):
            if _gap(boxes[near, 0], boxes[near, 1], boxes[far]) > binning.reach + 2 * binning.slack:
                continue
            stop = min((far + 1) * LEAF, leaves.size)
            for head in range(near * LEAF, min((near + 1) * LEAF, leaves.size)):
                if _gap(columns[:, head], columns[:, head], boxes[far]) <= binning.reach + 2 * binning.slack:
                    start = max(far * LEAF, head + 1)
                    _measure(columns, head, start, stop, scratch)
                    _classify(columns, head, start, stop, binning, scratch, len(sums) - 1)
                    _add(scratch, stop - start, sums)


@inline
def _gap(low: Floats, high: Floats, box: Floats) -> float:
    squared = 0.0
    for axis in range(3):
        squared += max(low[axis] - box[1, axis], box[0, axis] - high[axis], 0.0) ** 2
    return sqrt(squared)


@inline
def _measure(columns: Floats, head: int, start: int, stop: int, scratch: Floats) -> None:
    for tail in range(start, stop, WIDTH):
        keep_rolled()
        x, y, z = _step(columns, 0, head, tail), _step(columns, 1, head, tail), _step(columns, 2, head, tail)
        store(scratch[1], tail - start, root(x * x + y * y + z * z))
        store(scratch[2], tail - start, _step(columns, 3, head, tail) * _step(columns, 4, head, tail))


@inline
def _step(columns: Floats, column: int, head: int, tail: int) -> Lanes:
    return load(columns[column], tail) - columns[column, head]


@inline
def _classify(columns: Floats, head: int, start: int, stop: int, binning: Binning, scratch: Floats, spare: int) -> None:
    """Gives each pair a number whose whole part is its class."""
    if binning.kind == EVERY_WAY:
        for pair in range(0, stop - start, WIDTH):
            store(scratch[0], pair, smaller(larger(load(scratch[1], pair) - binning.slack, 0.0), spare))
    else:
        for tail in range(start, stop, WIDTH):
            x, y, z = _step(columns, 0, head, tail), _step(columns, 1, head, tail), _step(columns, 2, head, tail)
            place, is_wanted = _directed_class(binning, x, y, z, load(scratch[1], tail - start))
            store(scratch[0], tail - start, is_wanted * place + (1.0 - is_wanted) * spare)
    store(scratch[0], stop - start, spare)


@inline
def _directed_class(binning: Binning, x: Lanes, y: Lanes, z: Lanes, distance: Lanes) -> tuple[Lanes, Lanes]:
    """A pair's class, and whether it has one."""
    if binning.kind == IN_PLANE:
        u, v = (x * (1 - binning.slack) + _ROUNDER) - _ROUNDER, (y * (1 - binning.slack) + _ROUNDER) - _ROUNDER
        is_inside = (larger(u * u, v * v) <= binning.lags**2) * (z * z <= (binning.half_width + binning.slack) ** 2)
        return (v + binning.lags) * (2 * binning.lags + 1) + u + binning.lags, is_inside
    place = larger(distance - binning.slack, 0.0)
    is_inside = (place < binning.lags) * (y * y + z * z <= (binning.half_width + binning.slack) ** 2)
    is_inside *= (distance * binning.cosine <= larger(x, 0.0 - x) + binning.slack) * (binning.slack < distance)
    return place, is_inside


@inline
def _add(scratch: Floats, pairs: int, sums: Floats) -> None:
    """One vector addition makes a pair's three totals. Classes are read first, as a load waits for earlier stores."""
    count, distance, product = load(_FIRST_LANES, 0), load(_FIRST_LANES, 1), load(_FIRST_LANES, 2)
    for first in range(0, pairs, COPIES):
        keep_rolled()
        four = scratch[0, first:]
        classes = int(four[0]), int(four[1]), int(four[2]), int(four[3])
        for copy in range(COPIES):
            pair, place = unsigned(first + copy), (classes[copy], copy)
            store(sums, place, load(sums, place) + (count + distance * scratch[1, pair] + product * scratch[2, pair]))
