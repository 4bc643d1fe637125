"""The distances to the three nearest holes. A run of targets shares its candidates, and eight each instruction."""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.lanes import WIDTH, larger, load, smaller, spread, store
from orecast.estimation.kernels.tree import Tree, samples_in_ball

RUN = 64


class Workspace(NamedTuple):
    middle: Floats
    found: Integers
    latest: Integers  # for each hole, the last of its candidates, or -1
    earlier: Integers  # for each candidate, the one before it in its hole
    by_hole: Floats  # the candidates' places, hole after hole
    ends: Integers  # of each hole among those


def workspace(samples: int, holes: int) -> Workspace:
    found, earlier, ends = np.empty((3, samples + WIDTH), np.int64)
    return Workspace(np.empty(3), found, np.full(holes, -1), earlier, np.empty((samples, 3)), ends)


@kernel
def nearest_holes(
    tree: Tree, places: Floats, holes: Integers, targets: Floats, count: int, work: Workspace, squares: Floats
) -> None:
    """`targets` is by axis, in whole runs. The first `count` rows of `squares` are right, given so many holes."""
    farthest = 0.0
    for first in range(0, targets.shape[1], RUN):
        for axis in range(3):
            low, high = inf, -inf
            for each in targets[axis, first : first + RUN]:
                low, high = min(low, each), max(high, each)
            work.middle[axis] = (low + high) / 2
        radius = 1e-9 + farthest + max(_from_middle(targets, first, work), _from_middle(targets, first + RUN - 1, work))
        while True:
            met = _sort_by_hole(places, holes, samples_in_ball(tree, work.middle, radius, work.found), work)
            for lanes in range(first, first + RUN, WIDTH):
                _measure(targets, lanes, met, work, squares)
            needed = farthest = 0.0
            for target in range(first, first + RUN):
                farthest = max(farthest, sqrt(squares[count - 1, target]))
                needed = max(needed, _from_middle(targets, target, work) + sqrt(squares[count - 1, target]))
            if needed <= radius:
                break
            radius = 1.001 * min(needed, 2 * radius)


@inline
def _from_middle(targets: Floats, target: int, work: Workspace) -> float:
    x, y, z = work.middle[0], work.middle[1], work.middle[2]
    return sqrt((targets[0, target] - x) ** 2 + (targets[1, target] - y) ** 2 + (targets[2, target] - z) ** 2)


@inline
def _sort_by_hole(places: Floats, holes: Integers, size: int, work: Workspace) -> int:
    """Gives the number of holes."""
    met = filled = 0
    for candidate in range(size):
        hole = holes[work.found[candidate]]
        work.ends[met], work.earlier[candidate] = hole, work.latest[hole]
        met += work.latest[hole] < 0
        work.latest[hole] = candidate
    for number in range(met):
        candidate, work.latest[work.ends[number]] = work.latest[work.ends[number]], -1
        while candidate >= 0:
            for axis in range(3):
                work.by_hole[filled, axis] = places[work.found[candidate], axis]
            candidate, filled = work.earlier[candidate], filled + 1
        work.ends[number] = filled
    return met


@inline
def _measure(targets: Floats, lanes: int, met: int, work: Workspace, squares: Floats) -> None:
    x, y, z = load(targets[0], lanes), load(targets[1], lanes), load(targets[2], lanes)
    first, second, third, start = spread(inf), spread(inf), spread(inf), 0
    for end in work.ends[:met]:
        own = spread(inf)
        for sample in range(np.uint64(start), np.uint64(end)):
            u, v, w = x - work.by_hole[sample, 0], y - work.by_hole[sample, 1], z - work.by_hole[sample, 2]
            own = smaller(u * u + v * v + w * w, own)
        third = smaller(third, larger(second, own))
        second = smaller(second, larger(first, own))
        first, start = smaller(first, own), end
    store(squares[0], lanes, first)
    store(squares[1], lanes, second)
    store(squares[2], lanes, third)
