"""Packing stopes into one window after another.

Along a line, the best boxes that do not overlap follow from one recurrence. Used three times over, it gives the best
boxes in each row, the best rows in each slab, and the best slabs. Every regular lattice is such an arrangement.
"""

from typing import NamedTuple

from orecast.arrays import Integers, Mask
from orecast.compiled.compiling import inline, kernel

_ORDERS = ((0, 1, 2), (1, 0, 2), (0, 2, 1), (2, 0, 1), (1, 2, 0), (2, 1, 0))
"""The axes along which the boxes, the rows and the slabs follow one another."""


class Packing(NamedTuple):
    """Its arrays go by a stope's first cell (i, j, k). A stope that may not be mined has a `worth` of 0."""

    size: Integers
    worth: Integers
    is_chosen: Mask


class Window(NamedTuple):
    """Room to work in. `free` has the worth of each stope that starts in the window and meets none from outside it."""

    low: Integers
    extent: Integers
    strides: Integers
    free: Integers
    rows: Integers
    slabs: Integers
    best: Integers
    """For the boxes, the rows and the slabs: the most that the first so many places of a line can give."""


@kernel
def repack(packing: Packing, span: Integers, shift: Integers, window: Window) -> None:
    """Packs each window anew, where that gains. The windows have the edges `span`, and start `shift` before 0."""
    shape = packing.worth.shape
    for i in range(-shift[0], shape[0], span[0]):
        for j in range(-shift[1], shape[1], span[1]):
            for k in range(-shift[2], shape[2], span[2]):
                for axis, start in enumerate((i, j, k)):
                    window.low[axis] = max(start, 0)
                    window.extent[axis] = min(start + span[axis], shape[axis]) - window.low[axis]
                window.strides[0], window.strides[1] = window.extent[1] * window.extent[2], window.extent[2]
                _improve(packing, window)


@inline
def _improve(packing: Packing, window: Window) -> None:
    most, offered = _copy(packing, window)
    if offered == most:
        return
    _bar_neighbours(packing, window)
    winner = -1
    for number in range(len(_ORDERS)):
        worth = _best_slabs(packing.size, window, _ORDERS[number])
        if worth > most:
            most, winner = worth, number
    if winner >= 0:
        _choose(packing, window, _ORDERS[winner])


@inline
def _copy(packing: Packing, window: Window) -> tuple[int, int]:
    """Fills `free`. Returns the worth of the window's chosen stopes, and of all its stopes."""
    low, held, offered, place = window.low, 0, 0, 0
    for i in range(low[0], low[0] + window.extent[0]):
        for j in range(low[1], low[1] + window.extent[1]):
            for k in range(low[2], low[2] + window.extent[2]):
                window.free[place] = worth = packing.worth[i, j, k]
                held, offered, place = held + worth * packing.is_chosen[i, j, k], offered + worth, place + 1
    return held, offered


@inline
def _bar_neighbours(packing: Packing, window: Window) -> None:
    low, count, size, shape = window.low, window.extent, packing.size, packing.worth.shape
    for i in range(max(1 - size[0], -low[0]), min(count[0] + size[0] - 1, shape[0] - low[0])):
        for j in range(max(1 - size[1], -low[1]), min(count[1] + size[1] - 1, shape[1] - low[1])):
            is_within = 0 <= i < count[0] and 0 <= j < count[1]
            for k in range(max(1 - size[2], -low[2]), min(count[2] + size[2] - 1, shape[2] - low[2])):
                if packing.is_chosen[low[0] + i, low[1] + j, low[2] + k] and not (is_within and 0 <= k < count[2]):
                    _bar(window, size, i, j, k)


@inline
def _bar(window: Window, size: Integers, i: int, j: int, k: int) -> None:
    """Bars every stope that would overlap the one at this place."""
    count, strides = window.extent, window.strides
    for a in range(max(i - size[0] + 1, 0), min(i + size[0], count[0])):
        for b in range(max(j - size[1] + 1, 0), min(j + size[1], count[1])):
            for c in range(max(k - size[2] + 1, 0), min(k + size[2], count[2])):
                window.free[a * strides[0] + b * strides[1] + c] = 0


@inline
def _best_line(values: Integers, first: int, stride: int, count: int, length: int, best: Integers, level: int) -> int:
    """Returns the greatest sum of values that lie at least `length` places apart."""
    most = 0
    for place in range(count):
        most = max(most, best[level, max(place + 1 - length, 0)] + values[first + place * stride])
        best[level, place + 1] = most
    return most


@inline
def _best_boxes(size: Integers, window: Window, order: tuple[int, int, int], slab: int, row: int) -> int:
    along, strides = order[0], window.strides
    first = slab * strides[order[2]] + row * strides[order[1]]
    return _best_line(window.free, first, strides[along], window.extent[along], size[along], window.best, 0)


@inline
def _best_rows(size: Integers, window: Window, order: tuple[int, int, int], slab: int) -> int:
    for row in range(window.extent[order[1]]):
        window.rows[row] = _best_boxes(size, window, order, slab, row)
    return _best_line(window.rows, 0, 1, window.extent[order[1]], size[order[1]], window.best, 1)


@inline
def _best_slabs(size: Integers, window: Window, order: tuple[int, int, int]) -> int:
    for slab in range(window.extent[order[2]]):
        window.slabs[slab] = _best_rows(size, window, order, slab)
    return _best_line(window.slabs, 0, 1, window.extent[order[2]], size[order[2]], window.best, 2)


@inline
def _last_taken(best: Integers, level: int, stop: int) -> int:
    """Returns the last place before `stop` that a line's best sum takes, or a negative number."""
    while stop > 0 and best[level, stop] == best[level, stop - 1]:
        stop -= 1
    return stop - 1


@inline
def _choose(packing: Packing, window: Window, order: tuple[int, int, int]) -> None:
    """Puts the best arrangement in this order in the place of the window's stopes."""
    size, low, count, strides, best = packing.size, window.low, window.extent, window.strides, window.best
    for i in range(low[0], low[0] + count[0]):
        for j in range(low[1], low[1] + count[1]):
            for k in range(low[2], low[2] + count[2]):
                packing.is_chosen[i, j, k] = False
    _best_slabs(size, window, order)
    slab = _last_taken(best, 2, count[order[2]])
    while slab >= 0:
        _best_rows(size, window, order, slab)
        row = _last_taken(best, 1, count[order[1]])
        while row >= 0:
            _best_boxes(size, window, order, slab, row)
            box = _last_taken(best, 0, count[order[0]])
            while box >= 0:
                i, rest = divmod(
                    box * strides[order[0]] + row * strides[order[1]] + slab * strides[order[2]], strides[0]
                )
                packing.is_chosen[low[0] + i, low[1] + rest // strides[1], low[2] + rest % strides[1]] = True
                box = _last_taken(best, 0, box + 1 - size[order[0]])
            row = _last_taken(best, 1, row + 1 - size[order[1]])
        slab = _last_taken(best, 2, slab + 1 - size[order[2]])
