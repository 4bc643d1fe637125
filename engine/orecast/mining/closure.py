"""The ultimate pit of an array of block values, and nested pits. Arrays go by i, j and k, with k upwards."""

from collections.abc import Callable
from math import floor, log2, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orecast.arrays import Floats, Integers, Mask
from orecast.mining.kernels.pseudoflow import LINKS, PER_LABEL, Arcs, Forest, find_closure
from orecast.mining.precedence import Precedence

MOST_VALUE = 2**61
"""More than all the ore together is worth, in whole numbers."""


def scale_of(values: Floats) -> float:
    """Returns the power of two that brings the sum of the ore's values just under 2**60."""
    total = float(values.sum(where=values > 0, dtype=float))
    return 2.0 ** min(59 - floor(log2(total)), 1000) if total else 1.0


def whole_numbers(values: Floats, scale: float) -> Integers:
    """Minus infinity, for ground that may not be mined, becomes a cost that all the ore cannot pay."""
    scaled = np.maximum(values, -MOST_VALUE / scale, dtype=float)
    scaled *= scale
    return np.rint(scaled, out=scaled).astype(np.int64)


def best_pit(values: Integers, precedence: Precedence) -> Mask:
    """Returns the smallest set of greatest value that holds all that its blocks need."""
    margin = np.abs(np.vstack([*precedence.offsets, [1, 1, 1]])).max(axis=0)
    # One margin serves both ends of a row, as the end of one row is followed by the start of the next.
    shape = tuple((values.shape + margin).tolist())
    own, count = np.s_[margin[0] :, margin[1] :, : values.shape[2]], prod(shape) + (shape[0] + 1) * int(margin.max())

    def padded(given: Integers | bool, kind: type) -> NDArray[Any]:
        whole: NDArray[Any] = np.zeros(count, kind)
        whole[: prod(shape)].reshape(shape, order="F")[own] = given
        return whole

    steps = [offsets @ [1, shape[0], shape[0] * shape[1]] for offsets in precedence.offsets]
    arcs = Arcs(padded(precedence.patterns, np.uint16), np.cumsum([0, *map(len, steps)]), np.concatenate(steps))
    labels, links, by_label = (np.zeros(each, np.int32) for each in (count, (count, LINKS), (count + 2, PER_LABEL)))
    inside = np.zeros(count, bool)
    find_closure(arcs, Forest(padded(values, np.int64), labels, links, by_label), padded(True, bool), inside)
    return inside[: prod(shape)].reshape(shape, order="F")[own].copy(order="F")


def nested_pits(
    values_of: Callable[[int], Floats], count: int, precedence: Precedence, largest: Mask, scale: float
) -> Integers:
    """Returns the first of so many pits that holds each block, or `count`. No value may fall from one pit to the next.

    Each pit then lies between any smaller and any larger one, so only the ground between those two is solved.
    `largest` is the last pit, and `scale` is that of its values.
    """
    first, waiting = np.where(largest, np.int16(0), np.int16(count)), [(0, count - 1)]
    while waiting:
        low, high = waiting.pop()
        if low == high or not (is_open := first == low).any():
            continue
        middle, box = (low + high) // 2, box_round(is_open)
        values = whole_numbers(np.where(is_open[box], values_of(middle)[box], 0), scale)
        first[box][is_open[box] & ~best_pit(values, precedence.within(box))] = middle + 1
        waiting += [(low, middle), (middle + 1, high)]
    return first


def box_round(marked: Mask) -> tuple[slice, ...]:
    """Returns the smallest box that holds the marked blocks. There must be one."""
    along = (np.flatnonzero(marked.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1)))
    return tuple(slice(int(each[0]), int(each[-1]) + 1) for each in along)
