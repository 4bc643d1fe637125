"""Each node's nearest on a path that starts with the samples. Those must lie within the search, and nodes need not.

Nodes lie as densely as the targets, so that targets share few candidates, and plain cells beat the samples' tree.
Distances are squared. The cells' size and the guessed reach cost time if they are wrong, and never change the answer.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.estimation.kernels.search import Query, Taken, choose, reset_limits
from orecast.estimation.kernels.shell import Shell, key_of
from orecast.estimation.kernels.tree import squared_distance

_SAFETY = 1.0001
_CELLS_PER_NODE = 8


class Cells(NamedTuple):
    """Places in the order of their cells, which are cubes from the origin, with x running fastest."""

    turns: Integers  # on the path
    places: Floats
    starts: Integers  # of each cell's nodes, and then their end
    shape: tuple[int, int, int]
    side: float


def into_cells(places: Floats, samples: int, side: float) -> Cells:
    """The cells cover the nodes, which have no negative coordinate. The side is widened if they would be too many.

    A sample outside goes in the nearest cell, which is nearer than itself to every node; or in none, if out of reach.
    """
    extent = np.array([each.max() for each in places[samples:].T])
    while np.prod(extent // side + 1) > _CELLS_PER_NODE * len(places):
        side *= 1.25
    nx, ny, nz = (int(each / side) + 1 for each in extent)
    x, y, z = (places.T.clip(0, extent[:, None]) / side).astype(np.int64)
    numbers = (z * ny + y) * nx + x
    numbers[np.flatnonzero(((places[:samples] < -_SAFETY) | (places[:samples] > extent + _SAFETY)).any(axis=1))] = (
        nx * ny * nz
    )
    turns, starts = np.argsort(numbers), np.bincount(numbers + 1, minlength=nx * ny * nz + 1).cumsum()
    return Cells(turns, np.take(places, turns, axis=0), starts, (nx, ny, nz), side)


@kernel
def nearest_earlier(
    query: Query, cells: Cells, turns: Integers, shell: Shell, taken: Taken, members: Integers, counts: Integers
) -> None:
    """Fills the rows of the nodes with these turns, nearest first. The query is in the search's radii."""
    least = usual = cells.side**2
    whole = max(least * (cells.shape[0] ** 2 + cells.shape[1] ** 2 + cells.shape[2] ** 2), 1.0)
    for target, turn in enumerate(turns):
        thinning, chosen = (len(cells.turns) / (turn + 1)) ** (2 / 3), members[target]
        count, inner, reach = 0, -1.0, 1.1 * usual * thinning
        while count < len(chosen) and inner <= whole:
            waiting = _gather(cells, query.centres[target], turn, len(query.holes), inner, reach, shell)
            count, inner, reach = choose(query, shell, taken, target, waiting, chosen, count), reach, 1.4 * reach
        counts[target] = count
        if count == len(chosen):
            farthest = squared_distance(query.centres[target], query.places[chosen[count - 1]])
            usual = max(0.7 * usual + 0.3 * farthest / thinning, least)
        if query.limited:
            reset_limits(query, taken, target, chosen, count)


@inline
def _gather(cells: Cells, at: Floats, turn: int, samples: int, inner: float, reach: float, shell: Shell) -> int:
    """Makes the earlier places beyond `inner` and within reach the waiting ones, and gives their number."""
    x, y, z = at[0], at[1], at[2]
    (nx, ny, nz), scale = cells.shape, 1 / cells.side
    room, waiting = reach * scale * scale * _SAFETY, np.uint64(0)
    bottom, top = _span(z * scale, room, nz)
    for k in range(bottom, top):
        in_layer = max(room - _gap(z * scale, k), 0.0)
        south, north = _span(y * scale, in_layer, ny)
        for j in range(south, north):
            first, last = _span(x * scale, max(in_layer - _gap(y * scale, j), 0.0), nx)
            row = (k * ny + j) * nx
            for other in range(np.uint64(cells.starts[row + first]), np.uint64(cells.starts[row + last])):
                u, v, w = cells.places[other, 0] - x, cells.places[other, 1] - y, cells.places[other, 2] - z
                distance = np.float64(np.float32(u * u + v * v + w * w))
                shell.waiting[waiting], its = key_of(distance, cells.turns[other]), cells.turns[other]
                is_open = (its < turn) & ((its >= samples) | (distance <= 1))
                waiting += np.uint64((inner < distance) & (distance <= reach) & is_open)
    return np.int64(waiting)  # type: ignore[return-value]


@inline
def _span(at: float, room: float, count: int) -> tuple[int, int]:
    return max(int(at - sqrt(room)), 0), min(int(at + sqrt(room)) + 1, count)


@inline
def _gap(at: float, cell: int) -> float:
    return max(cell - at, at - cell - 1, 0.0) ** 2
