"""Each node's nearest on a path that starts with the samples. Those must lie within the search, and nodes need not.

Nodes lie as densely as the targets, so that targets share few candidates, and plain cells beat the samples' tree.
Distances are squared. The cells' size and the guessed reach cost time if they are wrong, and never change the answer.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.compiled.lanes import WIDTH, both, load, to_single_precision, with_bits
from orecast.compiled.packing import pack
from orecast.estimation.kernels.tree import squared_distance
from orecast.simulation.kernels.limits import Query, Taken, choose, reset_limits
from orecast.simulation.kernels.shell import Shell

_SAFETY = 1.0001
_CELLS_PER_NODE = 8
_LANE_NUMBERS = np.arange(float(WIDTH))


class Cells(NamedTuple):
    """Places in the order of their cells, which are cubes from the origin, with x running fastest."""

    turns: Integers  # on the path, with `WIDTH` to spare
    columns: Floats  # x, y, z and the turn, likewise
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
    turns, columns = np.zeros(len(places) + WIDTH, np.int64), np.zeros((4, len(places) + WIDTH))
    cells = Cells(turns, columns, np.zeros(nx * ny * nz + 3, np.int64), (nx, ny, nz), side)
    _sort_into_cells(places, extent, np.empty(len(places), np.int64), cells)
    return cells


@kernel
def _sort_into_cells(places: Floats, extent: Floats, numbers: Integers, cells: Cells) -> None:
    """A counting sort. A cell's start is first kept one place late, and moves up to the next cell's as it fills."""
    for turn in range(len(places)):
        numbers[turn] = _cell_of(places[turn], extent, cells)
        cells.starts[numbers[turn] + 2] += 1
    for cell in range(1, len(cells.starts)):
        cells.starts[cell] += cells.starts[cell - 1]
    for turn in range(len(places)):
        at = cells.starts[numbers[turn] + 1]
        cells.starts[numbers[turn] + 1], cells.turns[at], cells.columns[3, at] = at + 1, turn, turn
        for axis in range(3):
            cells.columns[axis, at] = places[turn, axis]


@inline
def _cell_of(place: Floats, extent: Floats, cells: Cells) -> int:
    """A place that is out of every node's reach gets the number after the last cell's."""
    number = 0
    for axis in range(2, -1, -1):
        if not -_SAFETY <= place[axis] <= extent[axis] + _SAFETY:
            return len(cells.starts) - 3
        number = number * cells.shape[axis] + int(min(max(place[axis], 0.0), extent[axis]) / cells.side)
    return number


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
            reset_limits(query, taken, chosen, count)


@inline
def _gather(cells: Cells, at: Floats, turn: int, samples: int, inner: float, reach: float, shell: Shell) -> int:
    """Makes the earlier places beyond `inner` and within reach the waiting ones, and gives their number."""
    x, y, z = at[0], at[1], at[2]
    (nx, ny, nz), scale = cells.shape, 1 / cells.side
    room, waiting = reach * scale * scale * _SAFETY, 0
    bottom, top = _span(z * scale, room, nz)
    for k in range(bottom, top):
        in_layer = max(room - _gap(z * scale, k), 0.0)
        south, north = _span(y * scale, in_layer, ny)
        for j in range(south, north):
            first, last = _span(x * scale, max(in_layer - _gap(y * scale, j), 0.0), nx)
            row = (k * ny + j) * nx
            stop = cells.starts[unsigned(row + last)]
            for other in range(cells.starts[unsigned(row + first)], stop, WIDTH):
                keep_rolled()
                u, v, w = (
                    load(cells.columns, (0, other)) - x,
                    load(cells.columns, (1, other)) - y,
                    load(cells.columns, (2, other)) - z,
                )
                distance, its = to_single_precision(u * u + v * v + w * w), load(cells.columns, (3, other))
                is_in_shell = both(both(inner < distance, distance <= reach), load(_LANE_NUMBERS, 0) < stop - other)
                is_open = both(its < turn, (samples <= its) + (distance <= 1.0))
                key = with_bits(distance, load(cells.turns, other))
                waiting = pack(shell.waiting, waiting, key, both(is_in_shell, is_open))
    return waiting


@inline
def _span(at: float, room: float, count: int) -> tuple[int, int]:
    return max(int(at - sqrt(room)), 0), min(int(at + sqrt(room)) + 1, count)


@inline
def _gap(at: float, cell: int) -> float:
    return max(cell - at, at - cell - 1, 0.0) ** 2
