"""The nearest samples in a search ellipsoid, within limits per hole and per octant.

Candidates are taken shell by shell, outwards, until the neighbourhood is full. The first shell's size is guessed from
the target before; a bad guess costs time and never changes the answer. Distances are squared, in units of the radii.

Where each target has its own ellipsoid, the tree and the pools are in units of the longest radius. A ball there holds
the ellipsoid however it is turned, and only the distances of the candidates differ from target to target.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.estimation.kernels.pool import Pool, covers, fit_to, is_wasteful, measure, refill, widen_for_run
from orecast.estimation.kernels.shell import Shell, close_up, order_nearest, sample_of, struck_out_unless, take
from orecast.estimation.kernels.tree import EVERY_OCTANT, Tree, squared_distance

_CROWD = 30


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
    own_transforms: Floats = np.zeros((0, 3, 3))  # each target's, which replaces `transform` in turn; empty if none
    hidden: float = 0.0  # a target may not use the samples within this plain distance


class Taken(NamedTuple):
    """How many of the current target's samples are in each hole and each octant."""

    in_hole: Integers
    in_octant: Integers
    octants: Integers  # of each waiting sample; 0 where they set no limit


def none_taken(holes: int, samples: int) -> Taken:
    return Taken(np.zeros(holes, np.int64), np.zeros(8, np.int64), np.zeros(samples, np.uint8))


class Pools(NamedTuple):
    shared: Pool
    own: Pool  # one target's, of the octants that it has still to fill


@kernel
def search(
    query: Query, tree: Tree, pools: Pools, shell: Shell, taken: Taken, neighbours: Integers, counts: Integers
) -> None:
    """Fill each target's row of `neighbours`, nearest first."""
    guess = 1.0
    for target in range(len(query.centres)):
        chosen = neighbours[target]
        if len(query.own_transforms):
            _take_own_transform(query, target)
        if len(query.left_out):
            taken.in_hole[query.left_out[target]] = query.per_hole
        most = query.within[target] if len(query.within) else 1.0
        count, inner, reach = 0, -1.0, min(guess, most)
        if is_wasteful(pools.shared, sqrt(reach)):
            pools.shared.ball[3] = -1.0
        while True:
            waiting, before = _open_shell(query, tree, pools, shell, taken, target, inner, reach), count
            count = choose(query, shell, taken, target, waiting, chosen, count)
            if count == len(chosen) or reach >= most:
                break
            inner, reach = reach, min(reach * (3.0 if count == before else 1.5 if query.limited else 1.25), most)
        counts[target] = count
        guess = _next_guess(query, target, chosen, count, guess, pools.shared.size[0])
        if query.limited:
            reset_limits(query, taken, target, chosen, count)


@inline
def _take_own_transform(query: Query, target: int) -> None:
    for axis in range(3):
        for coordinate in range(3):
            query.transform[axis, coordinate] = query.own_transforms[target, axis, coordinate]


@inline
def _open_shell(
    query: Query, tree: Tree, pools: Pools, shell: Shell, taken: Taken, target: int, inner: float, outer: float
) -> int:
    """An octant that cannot fill would else have the target look through every sample in the full ones."""
    pool, centre, radius = pools.shared, query.scaled_centres[target], sqrt(outer)
    is_stale = not covers(pool, centre, radius)
    if is_stale:
        octants = _open_octants(query, taken)
        if octants == EVERY_OCTANT:
            widen_for_run(pool, query.scaled_centres, target, radius)
        else:
            pool = pools.own
            fit_to(pool, centre, radius)
        refill(pool, tree, query.places, octants, query.level)
    if is_stale or inner < 0:
        measure(pool, query.centres[target], query.transform)
    return take(pool, shell, inner, outer)


@inline
def _open_octants(query: Query, taken: Taken) -> int:
    """The tree knows nothing of a target's own octants."""
    octants = EVERY_OCTANT
    for octant in range(8 * (query.by_octant and not len(query.own_transforms))):
        octants ^= (taken.in_octant[octant] >= query.per_octant) << octant
    return octants


@inline
def _next_guess(query: Query, target: int, chosen: Integers, count: int, guess: float, pooled: int) -> float:
    wanted = 1.15 * _distance(query, target, chosen[count - 1]) if count == len(chosen) else 1.0
    if query.by_octant:  # a smaller first shell leaves crowded ground to the octants that need it
        wanted = min(wanted, guess * (0.7 if pooled > _CROWD * len(chosen) else 1.05))
    return min(max(wanted, 0.5 * guess, 1e-30), 1.0)


@inline
def choose(query: Query, shell: Shell, taken: Taken, target: int, waiting: int, chosen: Integers, count: int) -> int:
    """Adds a shell's samples to the `count` already chosen, and gives the new count."""
    if query.hidden:
        waiting = _drop_hidden(query, shell, target, waiting)
    if query.by_octant:
        for key in shell.waiting[:waiting]:
            taken.octants[sample_of(key)] = _octant(query, target, sample_of(key))
    while waiting and count < len(chosen):
        if query.limited and count:
            waiting = _drop_barred(query, shell, taken, waiting)
        size, waiting = order_nearest(shell, waiting)
        count = _admit(query, taken, shell.ordered[:size], chosen, count)
    return count


@inline
def _admit(query: Query, taken: Taken, samples: Integers, chosen: Integers, count: int) -> int:
    if not query.limited:
        size, room = min(len(samples), len(chosen) - count), chosen[count:]
        for number in range(size):
            room[number] = samples[number]
        return count + size
    for sample in samples:
        if count < len(chosen) and _room_for(query, taken, unsigned(sample)) > 0:
            chosen[count] = sample
            count += 1
            if sample < len(query.holes):
                taken.in_hole[unsigned(query.holes[unsigned(sample)])] += 1
                taken.in_octant[taken.octants[unsigned(sample)]] += 1
    return count


@inline
def _drop_barred(query: Query, shell: Shell, taken: Taken, waiting: int) -> int:
    for number in range(waiting):
        keep_rolled()
        key = shell.waiting[number]
        shell.waiting[number] = struck_out_unless(_room_for(query, taken, sample_of(key)), key)
    return close_up(shell, waiting, -1.0)


@inline
def _drop_hidden(query: Query, shell: Shell, target: int, waiting: int) -> int:
    for number in range(waiting):
        keep_rolled()
        key = shell.waiting[number]
        is_seen = squared_distance(query.places[sample_of(key)], query.centres[target]) > query.hidden**2
        shell.waiting[number] = struck_out_unless(int(is_seen), key)
    return close_up(shell, waiting, -1.0)


@inline
def _room_for(query: Query, taken: Taken, sample: int) -> int:
    if sample >= unsigned(len(query.holes)):
        return 1
    hole, octant = unsigned(query.holes[sample]), taken.octants[sample]
    return min(query.per_hole - taken.in_hole[hole], query.per_octant - taken.in_octant[octant])  # type: ignore[no-any-return]


@inline
def _octant(query: Query, target: int, sample: int) -> int:
    octant = 0
    for axis in range(3):
        octant = 2 * octant + (_along(query, target, sample, axis) < -query.level)
    return octant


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
def _distance(query: Query, target: int, sample: int) -> float:
    total = 0.0
    for axis in range(3):
        total += _along(query, target, sample, axis) ** 2
    return total
