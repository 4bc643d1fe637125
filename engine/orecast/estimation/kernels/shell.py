"""A shell of candidates around one target, handed out nearest first.

A candidate is a key: its squared distance, with the sample's index in the low bits. Keys sort as floats, no two are
equal, and a tie in distance goes to the lower index. Nothing branches on a key: the processor would guess wrong.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline
from orecast.compiled.lanes import WIDTH, load, spread, store
from orecast.estimation.kernels.pool import Pool

_SAMPLE_BITS = 2**29 - 1  # the bits of a float64 that a single-precision value leaves empty
_LARGEST_SORT = 80
_USUAL_SORT = 32


class Shell(NamedTuple):
    waiting: Floats
    nearest: Floats
    ranks: Floats
    ordered: Integers


def empty_shell(samples: int) -> Shell:
    room = samples + 2 * WIDTH
    return Shell(np.zeros(room), np.zeros(room), np.zeros(room), np.zeros(room, np.int64))


@inline
def key_of(distance: float, sample: int) -> float:
    return np.int64(np.float64(distance).view(np.int64) | sample).view(np.float64)


@inline
def sample_of(key: float) -> int:
    return np.float64(key).view(np.int64) & _SAMPLE_BITS  # type: ignore[return-value]


@inline
def take(pool: Pool, shell: Shell, inner: float, outer: float) -> int:
    """The pool's candidates beyond `inner` and up to `outer` become the waiting ones. Gives their number."""
    waiting = np.uint64(0)  # unsigned, so that Numba does not test for a negative index
    for candidate in range(np.uint64(pool.size[0])):
        distance = pool.distances[candidate]
        shell.waiting[waiting] = key_of(distance, pool.samples[candidate])
        waiting += np.uint64((inner < distance) & (distance <= outer))
    return np.int64(waiting)  # type: ignore[return-value]


@inline
def order_nearest(shell: Shell, waiting: int) -> int:
    """Moves some of the nearest waiting samples to `ordered`, nearest first. Gives their number."""
    if waiting <= _LARGEST_SORT:
        _sort(shell.waiting, waiting, shell)
        return waiting
    limit = inf
    for key in range(0, waiting, _USUAL_SORT):
        limit = min(limit, shell.waiting[key])
    moved = 0
    for key in range(waiting):
        value = shell.waiting[key]
        shell.nearest[moved] = shell.waiting[key - moved] = value
        moved += value <= limit
    _sort(shell.nearest, moved, shell)
    return moved


@inline
def _sort(keys: Floats, size: int, shell: Shell) -> None:
    """A key's rank is the number of smaller keys."""
    for first in range(0, size, 2 * WIDTH):
        low, high, low_ranks, high_ranks = load(keys, first), load(keys, first + WIDTH), spread(0.0), spread(0.0)
        for other in keys[:size]:
            low_ranks += other < low
            high_ranks += other < high
        store(shell.ranks, first, low_ranks)
        store(shell.ranks, first + WIDTH, high_ranks)
    for key in range(size):
        shell.ordered[np.uint32(shell.ranks[key])] = sample_of(keys[key])
