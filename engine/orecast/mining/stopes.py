"""Choosing stopes of one size from an array of block values. Arrays go by i, j and k."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import floor, log2
from typing import Any

import numpy as np
import scipy  # its parts are slow to import, and load when first used
from numpy.typing import NDArray

from orecast.arrays import Floats, Integers, Mask
from orecast.mining.kernels.stopes import Packing, Window, repack

_TOUCHING = np.ones((3, 3, 3), bool)
_WINDOWS = (6, 4, 3, 2) * 6
"""The edge of the windows in each sweep over the model, in stopes."""
_EVEN_STEPS = 1.2207440846 ** -np.arange(1.0, 4.0)
"""Multiples of these, less their whole parts, spread evenly through a cube. They shift each sweep's windows."""


@dataclass(frozen=True)
class Choice:
    """The first cell of each stope that is kept, and of each that was dropped as isolated."""

    starts: Integers
    isolated: Integers
    lattice_value: float
    """That of the best regular lattice, without its own isolated stopes."""


def choose_stopes(values: Floats, size: Integers, min_group: int) -> Choice:
    """Returns boxes that do not overlap and whose values each add up to 0 or more, for the greatest sum that it finds.

    A value of NaN marks a block that no stope may hold. Stopes that touch form a group, and one of fewer than
    `min_group` is dropped. What is left is worth at least as much as any regular lattice under the same rule.
    """
    none = np.zeros((0, 3), np.int64)
    if (size > values.shape).any() or not (values >= 0).any():
        return Choice(none, none, 0.0)
    worth, scale = _worth(values, size)
    starts = _packed(worth, size)
    is_kept = _are_in_groups(starts, size, values.shape, min_group)
    kept, isolated = starts[is_kept], starts[~is_kept]

    # Dropping may cost a pod more than it costs a lattice, which can have two poorer stopes there in place of one.
    pods, count = scipy.ndimage.label(_covered(worth > 0, size), _TOUCHING)
    most, winners, best_lattice = _by_pod(worth, kept, pods, count), np.full(count + 1, -1), 0.0
    for number, own in enumerate(_lattices(worth, size, min_group)):
        sums = _by_pod(worth, own, pods, count)
        winners[sums > most], most, best_lattice = number, np.maximum(most, sums), max(best_lattice, sums.sum())
    if (winners >= 0).any():
        kept, isolated = (each[winners[pods[*each.T]] < 0] for each in (kept, isolated))
        lattices = enumerate(_lattices(worth, size, min_group))
        kept = np.vstack([kept, *(own[winners[pods[*own.T]] == number] for number, own in lattices)])
    return Choice(kept, isolated, best_lattice / scale)


def _worth(values: Floats, size: Integers) -> tuple[Integers, float]:
    """Returns the worth of the stope that starts at each cell, in whole numbers, and how many of those make a 1.

    Values are rounded down, so no stope under the cut-off passes. One exactly at the cut-off is worth 1.
    """
    largest = float(np.fmax.reduce(np.abs(values), axis=None)) or 1.0
    scale = 2.0 ** (61 - floor(log2(largest * values.size * size.prod())))
    worth: Integers = np.empty(values.shape, np.int64)
    for layer, own in zip(worth, values, strict=True):
        layer[:] = np.floor(np.nan_to_num(own) * scale)
    worth = _in_boxes(worth, size)
    worth += 1
    worth[(worth < 0) | _in_boxes(np.isnan(values), size)] = 0
    return worth, scale


def _in_boxes(cells: NDArray[Any], size: Integers) -> NDArray[Any]:
    """Returns the sum in the box that starts at each cell. The sum of truths is whether any holds."""
    for axis, length in enumerate(size.tolist()):
        count = cells.shape[axis] - length + 1
        first, *others = (cells[(slice(None),) * axis + (slice(step, step + count),)] for step in range(length))
        cells = first.copy()
        for each in others:
            cells += each
    return cells


def _covered(is_start: Mask, size: Integers) -> Mask:
    return _in_boxes(np.pad(is_start, [(each - 1, each - 1) for each in size]), size)


def _packed(worth: Integers, size: Integers) -> Integers:
    """The whole model is the first window. Smaller ones then let each part of it have its own arrangement."""
    packing, shape = Packing(size, worth, np.zeros(worth.shape, bool)), np.array(worth.shape)
    (rows, slabs), best = np.zeros((2, shape.max()), np.int64), np.zeros((3, shape.max() + 1), np.int64)
    low, extent, strides = np.ones((3, 3), np.int64)
    window = Window(low, extent, strides, np.empty(worth.size, np.int64), rows, slabs, best)
    repack(packing, shape, shape * 0, window)
    # Stopes that are longer than a block along one axis alone lie in rows that never meet, so that was exact.
    for sweep, edge in enumerate(_WINDOWS if (size > 1).sum() > 1 else ()):
        span = edge * size
        repack(packing, span, (sweep * _EVEN_STEPS % 1 * span).astype(np.int64), window)
    return np.argwhere(packing.is_chosen)


def _are_in_groups(starts: Integers, size: Integers, shape: tuple[int, ...], least: int) -> Mask:
    is_start = np.zeros(shape - size + 1, bool)
    is_start[*starts.T] = True
    groups = scipy.ndimage.label(_covered(is_start, size), _TOUCHING)[0][*starts.T]
    are_enough: Mask = np.bincount(groups)[groups] >= least
    return are_enough


def _lattices(worth: Integers, size: Integers, least: int) -> Iterator[Integers]:
    """Yields the stopes of each regular lattice, without the isolated ones."""
    for i, j, k in np.ndindex(*np.minimum(size, worth.shape)):
        is_start = worth[i :: size[0], j :: size[1], k :: size[2]] > 0
        groups = scipy.ndimage.label(is_start, _TOUCHING)[0][is_start]
        yield np.argwhere(is_start)[np.bincount(groups)[groups] >= least] * size + (i, j, k)


def _by_pod(worth: Integers, starts: Integers, pods: Integers, count: int) -> Integers:
    np.add.at(sums := np.zeros(count + 1, np.int64), pods[*starts.T], worth[*starts.T])
    return sums
