"""The pool: candidate samples that a run of nearby targets share, so that few targets have to walk the tree."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline
from orecast.compiled.lanes import WIDTH, load, store, to_single_precision
from orecast.estimation.kernels.tree import Tree, samples_in_ball, squared_distance

_LOOK_AHEAD = 32
_SAFETY = 1.0001  # covers the rounding of distances to single precision


class Pool(NamedTuple):
    """Every sample inside one ball of the search's space."""

    ball: Floats  # centre, then radius
    size: Integers
    samples: Integers
    places: Floats  # (axis, candidate)
    distances: Floats  # squared, from the current target


def empty_pool(samples: int) -> Pool:
    room = samples + WIDTH
    ball = np.array([0.0, 0.0, 0.0, -1.0])
    return Pool(ball, np.zeros(1, np.int64), np.zeros(room, np.int64), np.zeros((3, room)), np.zeros(room))


@inline
def covers(pool: Pool, target: Floats, radius: float) -> bool:
    return sqrt(squared_distance(pool.ball, target)) + radius * _SAFETY <= pool.ball[3]  # type: ignore[no-any-return]


@inline
def is_wasteful(pool: Pool, radius: float) -> bool:
    return pool.ball[3] > 2.5 * radius and pool.size[0] > 64  # type: ignore[no-any-return]


@inline
def refill(pool: Pool, tree: Tree, places: Floats, targets: Floats, target: int, radius: float) -> None:
    """Gather a ball that holds `radius` around this target, and around as many of the next as is cheap."""
    for axis in range(3):
        pool.ball[axis] = targets[target, axis]
    ahead = 0.0
    for later in range(target, min(target + _LOOK_AHEAD, len(targets))):
        ahead = max(ahead, squared_distance(targets[later], pool.ball))
    pool.ball[3] = 1.1 * radius + min(sqrt(ahead), 0.4 * radius)
    pool.size[0] = samples_in_ball(tree, pool.ball, pool.ball[3], pool.samples)
    for candidate in range(pool.size[0]):
        for axis in range(3):
            pool.places[axis, candidate] = places[pool.samples[candidate], axis]


@inline
def measure(pool: Pool, centre: Floats, transform: Floats) -> None:
    """Squared distances, rounded to single precision so that round-off in the coordinates does not break a tie."""
    for first in range(0, pool.size[0], WIDTH):
        x = load(pool.places[0], first) - centre[0]
        y = load(pool.places[1], first) - centre[1]
        z = load(pool.places[2], first) - centre[2]
        u = transform[0, 0] * x + transform[0, 1] * y + transform[0, 2] * z
        v = transform[1, 0] * x + transform[1, 1] * y + transform[1, 2] * z
        w = transform[2, 0] * x + transform[2, 1] * y + transform[2, 2] * z
        store(pool.distances, first, to_single_precision(u * u + v * v + w * w))
