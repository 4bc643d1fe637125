"""The nearest samples in a search ellipsoid, within limits per hole and per octant.

Candidates are taken shell by shell, outwards, until the neighbourhood is full. The first shell's size is guessed from
the target before; a bad guess costs time and never changes the answer. Distances are squared, in units of the radii.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.estimation.kernels.compiling import inline, kernel
from orecast.estimation.kernels.lanes import WIDTH, load, spread, store
from orecast.estimation.kernels.pool import Pool, covers, is_wasteful, measure, refill
from orecast.estimation.kernels.tree import Tree

_LARGEST_SHELL = 96
_SAMPLE_BITS = 2**29 - 1  # the bits of a float64 that a single-precision value leaves empty


class Query(NamedTuple):
    places: Floats  # of the samples, sorted by coordinates, so that a lower index wins a tie
    holes: Integers
    centres: Floats
    scaled_centres: Floats
    transform: Floats
    per_hole: int
    per_octant: int
    by_octant: bool  # whether the limit per octant can bind
    limited: bool  # whether either limit can
    level: float  # how far below an octant's face, in radii, a sample still lies on it


class Shell(NamedTuple):
    """Candidates as keys: a distance with the sample's index in its low bits, which sorts as a float."""

    keys: Floats
    key_bits: Integers
    ranks: Floats
    ordered: Integers
    in_hole: Integers
    in_octant: Integers


def empty_shell(samples: int, holes: int) -> Shell:
    keys = np.zeros(samples + WIDTH)
    counters = np.zeros(holes, np.int64), np.zeros(8, np.int64)
    return Shell(keys, keys.view(np.int64), np.zeros_like(keys), np.zeros(len(keys), np.int64), *counters)


@kernel
def search(query: Query, tree: Tree, pool: Pool, shell: Shell, neighbours: Integers, counts: Integers) -> None:
    """Fill each target's row of `neighbours`, nearest first."""
    guess = reach = 1.0
    for target in range(len(query.centres)):
        if is_wasteful(pool, sqrt(reach)):
            pool.ball[3] = -1.0
        chosen = neighbours[target]
        count, reach = _search_one(query, tree, pool, shell, target, guess, chosen)
        counts[target] = count
        if count:
            guess = min(max(1.2 * _distance(query, target, chosen[count - 1]), 0.5 * guess, 1e-30), 1.0)
        if count < len(chosen) and not query.limited:
            guess = 1.0
        if query.limited:
            _reset_limits(query, shell, chosen, count)


@inline
def _search_one(
    query: Query, tree: Tree, pool: Pool, shell: Shell, target: int, outer: float, chosen: Integers
) -> tuple[int, float]:
    """The number of samples chosen, and how far out it had to look."""
    count, inner, measured = 0, -1.0, False
    while True:
        if not covers(pool, query.scaled_centres[target], sqrt(outer)):
            refill(pool, tree, query.places, query.scaled_centres, target, sqrt(outer))
            measured = False
        if not measured:
            measure(pool, query.centres[target], query.transform)
            measured = True
        size = _take(pool, shell, inner, outer)
        if query.limited and count:
            size = _drop_barred(query, shell, target, size)
        if size > _LARGEST_SHELL and inner < 0.999999 * outer and outer > 1e-36:
            outer = (max(inner, 0.0) + outer) / 2
            continue
        _sort(shell, size)
        count = _accept(query, shell, target, size, chosen, count)
        if count == len(chosen) or outer >= 1.0:
            return count, outer
        inner, outer = outer, min(outer * (1.5 if size else 3.0), 1.0)


@inline
def _take(pool: Pool, shell: Shell, inner: float, outer: float) -> int:
    size = 0
    for candidate in range(pool.size[0]):
        distance = pool.distances[candidate]
        shell.key_bits[size] = np.float64(distance).view(np.int64) | pool.samples[candidate]
        size += (inner < distance) & (distance <= outer)
    return size


@inline
def _sort(shell: Shell, size: int) -> None:
    """A key's rank is the number of smaller keys. Counting has no branch to mispredict, which pays on so few."""
    for first in range(0, size, WIDTH):
        keys, ranks = load(shell.keys, first), spread(0.0)
        for other in range(size):
            ranks += shell.keys[other] < keys
        store(shell.ranks, first, ranks)
    for key in range(size):
        shell.ordered[int(shell.ranks[key])] = shell.key_bits[key] & _SAMPLE_BITS


@inline
def _accept(query: Query, shell: Shell, target: int, size: int, chosen: Integers, count: int) -> int:
    for rank in range(size):
        if count == len(chosen):
            break
        sample = shell.ordered[rank]
        if query.limited:
            octant = _octant(query, target, sample)
            if _is_barred(query, shell, sample, octant):
                continue
            shell.in_hole[query.holes[sample]] += 1
            shell.in_octant[octant] += 1
        chosen[count] = sample
        count += 1
    return count


@inline
def _drop_barred(query: Query, shell: Shell, target: int, size: int) -> int:
    kept = 0
    for key in range(size):
        sample = shell.key_bits[key] & _SAMPLE_BITS
        shell.key_bits[kept] = shell.key_bits[key]
        kept += not _is_barred(query, shell, sample, _octant(query, target, sample))
    return kept


@inline
def _is_barred(query: Query, shell: Shell, sample: int, octant: int) -> bool:
    return (shell.in_hole[query.holes[sample]] >= query.per_hole) | (shell.in_octant[octant] >= query.per_octant)  # type: ignore[no-any-return]


@inline
def _reset_limits(query: Query, shell: Shell, chosen: Integers, count: int) -> None:
    for slot in range(count):
        shell.in_hole[query.holes[chosen[slot]]] = 0
    for octant in range(8):
        shell.in_octant[octant] = 0


@inline
def _along(query: Query, target: int, sample: int, axis: int) -> float:
    total = 0.0
    for coordinate in range(3):
        offset = query.places[sample, coordinate] - query.centres[target, coordinate]
        total += query.transform[axis, coordinate] * offset
    return total


@inline
def _octant(query: Query, target: int, sample: int) -> int:
    octant = 0
    for axis in range(3 * query.by_octant):
        octant = 2 * octant + (_along(query, target, sample, axis) < -query.level)
    return octant


@inline
def _distance(query: Query, target: int, sample: int) -> float:
    total = 0.0
    for axis in range(3):
        total += _along(query, target, sample, axis) ** 2
    return total
