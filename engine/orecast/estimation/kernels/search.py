"""The nearest samples in a search ellipsoid, within limits per hole and per octant.

Candidates are taken shell by shell, outwards, until the neighbourhood is full. The first shell's size is guessed from
the target before; a bad guess costs time and never changes the answer. Distances are squared, in units of the radii.
"""

from math import sqrt
from typing import NamedTuple

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.estimation.kernels.pool import Pool, covers, is_wasteful, measure, refill
from orecast.estimation.kernels.shell import Shell, order_nearest, sample_of, take
from orecast.estimation.kernels.tree import Tree


class Query(NamedTuple):
    places: Floats  # of the samples, sorted by coordinates, so that a lower index wins a tie
    holes: Integers  # places beyond these are no samples, and know no limit
    centres: Floats
    scaled_centres: Floats
    left_out: Integers  # for each target, a hole that it may not use; empty if there is none
    within: Floats  # for each target, its own reach, of 1 at most; empty if all have 1
    transform: Floats
    per_hole: int
    per_octant: int
    by_octant: bool  # whether the limit per octant can bind
    limited: bool  # whether either limit can, or a hole is left out
    level: float  # how far below an octant's face, in radii, a sample still lies on it


class Taken(NamedTuple):
    """How many of the current target's samples are in each hole and each octant."""

    in_hole: Integers
    in_octant: Integers


@kernel
def search(
    query: Query, tree: Tree, pool: Pool, shell: Shell, taken: Taken, neighbours: Integers, counts: Integers
) -> None:
    """Fill each target's row of `neighbours`, nearest first."""
    guess = reach = 1.0
    for target in range(len(query.centres)):
        if is_wasteful(pool, sqrt(reach)):
            pool.ball[3] = -1.0
        chosen = neighbours[target]
        if len(query.left_out):
            taken.in_hole[query.left_out[target]] = query.per_hole
        most = query.within[target] if len(query.within) else 1.0
        count, inner, reach = 0, -1.0, min(guess, most)
        while True:
            waiting = _open_shell(query, tree, pool, shell, target, inner, reach)
            count = choose(query, shell, taken, target, waiting, chosen, count)
            if count == len(chosen) or reach >= most:
                break
            inner, reach = reach, min(reach * (1.5 if waiting else 3.0), most)
        counts[target] = count
        guess = _next_guess(query, target, chosen, count, guess)
        if query.limited:
            reset_limits(query, taken, target, chosen, count)


@inline
def _open_shell(query: Query, tree: Tree, pool: Pool, shell: Shell, target: int, inner: float, outer: float) -> int:
    is_stale = not covers(pool, query.scaled_centres[target], sqrt(outer))
    if is_stale:
        refill(pool, tree, query.places, query.scaled_centres, target, sqrt(outer))
    if is_stale or inner < 0:
        measure(pool, query.centres[target], query.transform)
    return take(pool, shell, inner, outer)


@inline
def _next_guess(query: Query, target: int, chosen: Integers, count: int, guess: float) -> float:
    if count < len(chosen):
        return 1.0
    return min(max(1.2 * _distance(query, target, chosen[count - 1]), 0.5 * guess, 1e-30), 1.0)


@inline
def choose(query: Query, shell: Shell, taken: Taken, target: int, waiting: int, chosen: Integers, count: int) -> int:
    """Adds a shell's samples to the `count` already chosen, and gives the new count."""
    while waiting and count < len(chosen):
        if query.limited and count:
            waiting = _drop_barred(query, shell, taken, target, waiting)
        size = order_nearest(shell, waiting)
        waiting -= size
        for sample in shell.ordered[:size]:
            if count < len(chosen) and (not query.limited or _admit(query, taken, target, sample)):
                chosen[count] = sample
                count += 1
    return count


@inline
def _admit(query: Query, taken: Taken, target: int, sample: int) -> bool:
    if sample >= len(query.holes):
        return True
    octant = _octant(query, target, sample)
    if _is_barred(query, taken, sample, octant):
        return False
    taken.in_hole[query.holes[sample]] += 1
    taken.in_octant[octant] += 1
    return True


@inline
def _drop_barred(query: Query, shell: Shell, taken: Taken, target: int, waiting: int) -> int:
    kept = 0
    for key in shell.waiting[:waiting]:
        shell.waiting[kept], sample = key, sample_of(key)
        kept += sample >= len(query.holes) or not _is_barred(query, taken, sample, _octant(query, target, sample))
    return kept


@inline
def _is_barred(query: Query, taken: Taken, sample: int, octant: int) -> bool:
    return (taken.in_hole[query.holes[sample]] >= query.per_hole) | (taken.in_octant[octant] >= query.per_octant)  # type: ignore[no-any-return]


@inline
def reset_limits(query: Query, taken: Taken, target: int, chosen: Integers, count: int) -> None:
    if len(query.left_out):
        taken.in_hole[query.left_out[target]] = 0
    for sample in chosen[:count]:
        if sample < len(query.holes):
            taken.in_hole[query.holes[sample]] = 0
    for octant in range(8):
        taken.in_octant[octant] = 0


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
    if query.by_octant:
        for axis in range(3):
            octant = 2 * octant + (_along(query, target, sample, axis) < -query.level)
    return octant


@inline
def _distance(query: Query, target: int, sample: int) -> float:
    total = 0.0
    for axis in range(3):
        total += _along(query, target, sample, axis) ** 2
    return total
