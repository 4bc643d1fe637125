"""Sequential Gaussian simulation (SGS). The realisations of a batch share one path, and so one set of weights."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.ordering import morton_codes
from orecast.simulation.kernels.earlier import into_cells, nearest_earlier
from orecast.simulation.kernels.limits import Query, none_taken
from orecast.simulation.kernels.shell import empty_shell
from orecast.simulation.kernels.sums import add_weighted
from orecast.simulation.setting import Setting
from orecast.simulation.streams import BATCH
from orecast.simulation.weights import point_weights
from orecast.spec.search import Search
from orecast.variography.anisotropy import unit_transform
from orecast.variography.model import COINCIDENT

_SLOTS_IN_A_STAGE, _SLOTS_AT_ONCE, _FIRST_STAGE = 1 << 24, 1 << 17, 256
_SIDE_IN_REACHES = 0.75


class _Stage(NamedTuple):
    """A stretch of the path, with each node's neighbours among the data and earlier nodes.

    Its nodes take the rows from `first` on in spatial order, so that what lies together is together in memory.
    """

    first: int
    turns: Integers
    """Each row's turn on the path, which starts with the data."""
    members: Integers
    counts: Integers


def sequential(setting: Setting, nodes: Floats) -> tuple[Integers, list[Floats]]:
    """Returns the node of each row after the data, and each factor's values by row and realisation."""
    data, order = setting.data, path_through(setting, nodes)
    on_path = np.vstack([data.places, nodes.take(order, axis=0)])
    places, turns = on_path.copy(), []
    factors: list[Floats] = [np.empty((len(places), BATCH), np.float32) for _ in setting.factors]
    for number, values in enumerate(factors):
        values[: len(data)] = setting.values(number, np.arange(len(data)))
    for stage in _stages(setting, on_path):
        places[stage.first : stage.first + len(stage.turns)] = on_path.take(stage.turns, axis=0)
        turns.append(stage.turns)
        for number, values in enumerate(factors):
            _simulate(setting, number, places, stage, values)
    return order[np.concatenate(turns) - len(data)], factors


def _simulate(setting: Setting, factor: int, places: Floats, stage: _Stage, values: Floats) -> None:
    """Fills in `values` for the nodes of one stage. Only the last sums must follow the path."""
    members, counts, own = stage.members, stage.counts, slice(stage.first, stage.first + len(stage.counts))
    weights, stream = np.empty((len(counts), 1, members.shape[1]), np.float32), setting.stream.branch("factor", factor)
    for rows in _pieces(*members.shape):
        system = places, places[own][rows], members[rows], counts[rows], np.zeros((1, 3))
        weights[rows], variances = point_weights(*system, setting.factors[factor].variogram, setting.convention)
        values[own][rows] = stream.noise(places[own][rows]) * np.sqrt(variances)
    path = np.empty(len(counts), np.int64)
    path[stage.turns - stage.first] = np.arange(len(counts))
    add_weighted(weights, members, counts, values, values[own].reshape(-1, 1, BATCH), path)


def _pieces(nodes: int, slots: int) -> list[slice]:
    step = max(_SLOTS_AT_ONCE // slots, 1)
    return [slice(first, first + step) for first in range(0, nodes, step)]


def path_through(setting: Setting, nodes: Floats) -> Integers:
    return multigrid_path(_scaled(nodes, 0, setting), setting.stream.branch("path").generator())


def multigrid_path(places: Floats, random: np.random.Generator) -> Integers:
    """Returns a random order in which to visit the places.

    It takes one place from each cell of a coarse grid, then one from each cell of a grid twice as fine, and so on.
    """
    codes = morton_codes(places)
    sorting, lots = np.argsort(codes, kind="stable"), random.permutation(len(places))
    codes, levels = codes[sorting], np.zeros(len(places), np.int8)
    winners, cells = lots, codes
    while len(winners) > 1:
        cells = cells >> 3
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        winners, cells = np.minimum.reduceat(winners, starts), cells[starts]
        levels[winners] += 1
    by_lot = np.empty_like(sorting)
    by_lot[lots] = sorting
    return by_lot[np.argsort(-levels, kind="stable")]


def _stages(setting: Setting, places: Floats) -> Iterator[_Stage]:
    """Yields the path in stages, with each node's neighbours. After the first, a stage at most doubles the path."""
    data, search, scaled = setting.data, _widest(setting), _scaled(places, len(setting.data), setting)
    shell, taken = empty_shell(len(places)), none_taken(data.hole_count, len(places))
    first, side, slots = len(data), 0.1, search.max_samples
    row_of_turn = np.arange(len(places), dtype=np.int32)
    while first < len(places):
        size = min(max(first - len(data), _FIRST_STAGE), _SLOTS_IN_A_STAGE // slots, len(places) - first)
        cells = into_cells(scaled[: first + size], len(data), side)
        turns = cells.turns[: first + size]
        stage = _Stage(first, turns[turns >= first], np.empty((size, slots), np.int32), np.empty(size, np.int32))
        row_of_turn[stage.turns], farthest = np.arange(first, first + size), []
        for rows in _pieces(size, slots):
            own, members = scaled.take(stage.turns[rows], axis=0), np.zeros(stage.members[rows].shape, np.int32)
            query = Query(scaled, data.holes, own, *_limits_of(search))
            nearest_earlier(query, cells, stage.turns[rows], shell, taken, members, stage.counts[rows])
            row_of_turn.take(members, out=stage.members[rows], mode="clip")  # the default mode would copy
            farthest.append(np.linalg.norm(scaled[members[::16, -1]] - own[::16], axis=1))
        yield stage
        first, side = first + size, _SIDE_IN_REACHES * float(np.median(np.concatenate(farthest))) or side


def _widest(setting: Setting) -> Search:
    return max(setting.parameters.passes, key=lambda each: np.prod(each.radii))


def _scaled(places: Floats, first_node: int, setting: Setting) -> Floats:
    """Returns the places in units of the search's radii, shifted so that no node has a negative coordinate."""
    search = _widest(setting)
    transform = unit_transform(search.radii, search.fixed_angles, setting.convention)
    by_axis = np.einsum("pc,ac->ap", places - [each.min() for each in places[first_node:].T], transform, order="C")
    return np.ascontiguousarray((by_axis - by_axis[:, first_node:].min(axis=1, keepdims=True)).T)


def _limits_of(search: Search) -> tuple[int, int, bool, bool, float]:
    """Returns the limits per hole and per octant, as the last fields of a `Query`."""
    slots = search.max_samples
    per_hole, per_octant = search.max_per_hole or slots, search.max_per_octant or slots
    return per_hole, per_octant, per_octant < slots, min(per_hole, per_octant) < slots, COINCIDENT / max(search.radii)
