"""Taking a node's candidates nearest first, within the limits per hole and per octant."""

from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.simulation.kernels.shell import Shell, close_up, order_nearest, sample_of, struck_out_unless


class Query(NamedTuple):
    """Places are in the search's radii."""

    places: Floats  # of the samples, and then of the nodes; a lower index wins a tie
    holes: Integers  # places beyond these are no samples, and know no limit
    centres: Floats
    per_hole: int
    per_octant: int
    by_octant: bool  # whether the limit per octant can bind
    limited: bool  # whether either limit can
    level: float  # how far below an octant's face a sample still lies on it


class Taken(NamedTuple):
    """How many of the current target's samples are in each hole and each octant."""

    in_hole: Integers
    in_octant: Integers
    octants: Integers  # of each waiting sample; 0 where they set no limit


def none_taken(holes: int, samples: int) -> Taken:
    return Taken(np.zeros(holes, np.int64), np.zeros(8, np.int64), np.zeros(samples, np.uint8))


@inline
def choose(query: Query, shell: Shell, taken: Taken, target: int, waiting: int, chosen: Integers, count: int) -> int:
    """Adds a shell's samples to the `count` already chosen, and gives the new count."""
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
def _room_for(query: Query, taken: Taken, sample: int) -> int:
    if sample >= unsigned(len(query.holes)):
        return 1
    hole, octant = unsigned(query.holes[sample]), taken.octants[sample]
    return min(query.per_hole - taken.in_hole[hole], query.per_octant - taken.in_octant[octant])  # type: ignore[no-any-return]


@inline
def _octant(query: Query, target: int, sample: int) -> int:
    octant = 0
    for axis in range(3):
        octant = 2 * octant + (query.places[sample, axis] - query.centres[target, axis] < -query.level)
    return octant


@inline
def reset_limits(query: Query, taken: Taken, chosen: Integers, count: int) -> None:
    for sample in chosen[:count]:
        if sample < len(query.holes):
            taken.in_hole[query.holes[sample]] = 0
    for octant in range(8):
        taken.in_octant[octant] = 0
