"""A shell of candidates around one target, handed out nearest first.

A candidate is a key: its squared distance, with the sample's index in the low bits. Keys sort as floats, no two are
equal, and a tie in distance goes to the lower index. Nothing branches on a key: the processor would guess wrong.
NaN fails every comparison, so it fills up the last lanes of a list, and stands for a key that is struck out.
"""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.compiled.lanes import WIDTH, both, counted, load, spread, store
from orecast.compiled.packing import pack

_SAMPLE_BITS = 2**29 - 1  # the bits of a float64 that a single-precision value leaves empty
_LARGEST_SORT = 80
_USUAL_SORT = 32


class Shell(NamedTuple):
    waiting: Floats
    nearest: Floats
    ranks: Integers
    ordered: Integers


def empty_shell(samples: int) -> Shell:
    room = samples + 2 * WIDTH
    return Shell(np.zeros(room), np.zeros(room), np.zeros(room, np.int64), np.zeros(room, np.int64))


@inline
def key_of(distance: float, sample: int) -> float:
    return np.int64(np.float64(distance).view(np.int64) | sample).view(np.float64)


@inline
def sample_of(key: float) -> int:
    return unsigned(np.float64(key).view(np.int64) & _SAMPLE_BITS)


@inline
def struck_out_unless(room: int, key: float) -> float:
    """Unless there is room, every bit of the key is set, which makes it NaN."""
    return key_of(key, (room - 1) >> 63)


@inline
def close_up(shell: Shell, waiting: int, beyond: float) -> int:
    """Keeps the waiting keys that are beyond one and not struck out. Gives their number."""
    store(shell.waiting, waiting, nan)
    return _between(shell.waiting, waiting, beyond, inf, shell.waiting)


@inline
def _between(keys: Floats, size: int, low: float, high: float, kept: Floats) -> int:
    count = 0
    for first in range(0, size, WIDTH):
        keep_rolled()
        lanes = load(keys, first)
        count = pack(kept, count, lanes, both(low < lanes, lanes <= high))
    return count


@inline
def order_nearest(shell: Shell, waiting: int) -> tuple[int, int]:
    """Moves some of the nearest waiting samples to `ordered`, nearest first. Gives their number and the rest's."""
    keys, size, rest = shell.waiting, waiting, 0
    if waiting > _LARGEST_SORT:
        limit = inf
        for key in shell.waiting[:waiting:_USUAL_SORT]:
            limit = min(limit, key)
        store(shell.waiting, waiting, nan)
        keys, size = shell.nearest, _between(shell.waiting, waiting, -inf, limit, shell.nearest)
        rest = close_up(shell, waiting, limit)
    _sort(keys, size, shell)
    return size, rest


@inline
def _sort(keys: Floats, size: int, shell: Shell) -> None:
    """A key's rank is the number of smaller keys."""
    for first in range(0, size, 2 * WIDTH):
        low, high, low_ranks, high_ranks = load(keys, first), load(keys, first + WIDTH), spread(0.0), spread(0.0)
        for other in keys[:size]:
            keep_rolled()
            low_ranks, high_ranks = counted(low_ranks, other, low), counted(high_ranks, other, high)
        store(shell.ranks, first, low_ranks)
        store(shell.ranks, first + WIDTH, high_ranks)
    for number in range(size):
        keep_rolled()
        shell.ordered[unsigned(shell.ranks[number])] = sample_of(keys[number])
