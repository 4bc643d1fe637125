"""The pool: candidate samples that a run of nearby targets share, so that few targets have to walk the tree."""

from math import nan, sqrt
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.compiled.lanes import WIDTH, load, store, to_single_precision, with_bits
from orecast.estimation.kernels.tree import Tree, samples_in_ball, squared_distance

_LONGEST_RUN = 64
_RUN_SPREAD = 0.3  # in radii of the search
_MARGIN = 1.12
_SAFETY = 1.0001  # covers the rounding of distances to single precision


class Pool(NamedTuple):
    """Every sample inside one ball of the search's space."""

    ball: Floats  # centre, then radius
    size: Integers
    samples: Integers
    places: Floats  # (axis, candidate)
    keys: Floats  # from the current target; see shell.py


def empty_pool(samples: int) -> Pool:
    room = samples + WIDTH
    ball = np.array([0.0, 0.0, 0.0, -1.0])
    return Pool(ball, np.zeros(1, np.int64), np.zeros(room, np.int64), np.zeros((3, room)), np.zeros(room))


@inline
def covers(pool: Pool, target: Floats, radius: float) -> bool:
    return sqrt(squared_distance(pool.ball, target)) + radius * _SAFETY <= pool.ball[3]  # type: ignore[no-any-return]


@inline
def is_wasteful(pool: Pool, radius: float) -> bool:
    return pool.ball[3] > 1.8 * radius and pool.size[0] > 64  # type: ignore[no-any-return]


@inline
def widen_for_run(pool: Pool, targets: Floats, target: int, radius: float) -> None:
    """The ball will hold `radius` around this target, and around as many of the next as is cheap."""
    pool.ball[3] = _MARGIN * radius + _centre_on_run(pool.ball, targets, target, _RUN_SPREAD * radius)


@inline
def fit_to(pool: Pool, target: Floats, radius: float) -> None:
    pool.ball[0], pool.ball[1], pool.ball[2], pool.ball[3] = target[0], target[1], target[2], radius * _SAFETY


@inline
def refill(pool: Pool, tree: Tree, places: Floats, octants: int, level: float) -> None:
    pool.size[0] = samples_in_ball(tree, pool.ball, pool.ball[3], pool.samples, octants, level)
    for candidate in range(pool.size[0]):
        keep_rolled()
        for axis in range(3):
            pool.places[axis, candidate] = places[unsigned(pool.samples[candidate]), axis]


@inline
def _centre_on_run(centre: Floats, targets: Floats, first: int, most: float) -> float:
    """The middle of the box round a run of targets, whose corners are no farther than `most`. Gives how far."""
    low = high = (targets[first, 0], targets[first, 1], targets[first, 2])
    for target in range(first + 1, min(first + _LONGEST_RUN, len(targets))):
        x, y, z = targets[target, 0], targets[target, 1], targets[target, 2]
        lower, higher = (
            (min(low[0], x), min(low[1], y), min(low[2], z)),
            (max(high[0], x), max(high[1], y), max(high[2], z)),
        )
        if squared_distance(lower, higher) > 4 * most**2:
            break
        low, high = lower, higher
    for axis in range(3):
        centre[axis] = (low[axis] + high[axis]) / 2
    return sqrt(max(squared_distance(low, centre), squared_distance(high, centre)))


@inline
def measure(pool: Pool, centre: Floats, transform: Floats) -> None:
    """Squared distances, rounded to single precision so that round-off in the coordinates does not break a tie."""
    east, north, up = centre[0], centre[1], centre[2]
    for first in range(0, pool.size[0], WIDTH):
        keep_rolled()
        x = load(pool.places[0], first) - east
        y = load(pool.places[1], first) - north
        z = load(pool.places[2], first) - up
        u = transform[0, 0] * x + transform[0, 1] * y + transform[0, 2] * z
        v = transform[1, 0] * x + transform[1, 1] * y + transform[1, 2] * z
        w = transform[2, 0] * x + transform[2, 1] * y + transform[2, 2] * z
        store(pool.keys, first, with_bits(to_single_precision(u * u + v * v + w * w), load(pool.samples, first)))
    store(pool.keys, pool.size[0], nan)
