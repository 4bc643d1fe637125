"""Sequential Gaussian simulation (SGS). The realisations of a batch share one path, and so one set of weights."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.ordering import morton_codes
from orecast.estimation.kernels.search import Query, none_taken
from orecast.estimation.kernels.shell import empty_shell
from orecast.estimation.neighbours import limits_of
from orecast.simulation.kernels.earlier import into_cells, nearest_earlier
from orecast.simulation.kernels.sums import add_weighted
from orecast.simulation.setting import Setting
from orecast.simulation.streams import BATCH
from orecast.simulation.weights import point_weights
from orecast.spec.search import Search
from orecast.variography.anisotropy import unit_transform

_SLOTS_IN_A_STAGE, _SLOTS_AT_ONCE, _FIRST_STAGE = 1 << 24, 1 << 20, 256


class _Stage(NamedTuple):
    """A stretch of the path from the row `first`, with each node's neighbours among the data and earlier nodes."""

    first: int
    members: Integers
    counts: Integers
    pieces: list[Integers]
    """Its nodes, in sets that lie together."""


def sequential(setting: Setting, nodes: Floats) -> tuple[Integers, list[Floats]]:
    data, search = setting.data, max(setting.parameters.passes, key=lambda each: np.prod(each.radii))
    order = multigrid_path(_scaled(nodes, 0, search, setting), setting.stream.branch("path").generator())
    places = np.vstack([data.places, nodes[order]])
    factors: list[Floats] = [np.zeros((len(places), BATCH), np.float32) for _ in setting.factors]
    for number, values in enumerate(factors):
        values[: len(data)] = setting.values(number, np.arange(len(data)))
    for stage in _stages(setting, places, search):
        for number, values in enumerate(factors):
            _simulate(setting, number, places, stage, values)
    return order, factors


def _simulate(setting: Setting, factor: int, places: Floats, stage: _Stage, values: Floats) -> None:
    """Fills in `values` for the nodes of one stage.

    The weights are worked out in spatial order, which is quicker, and are then used in the order of the path.
    """
    members, counts, own = stage.members, stage.counts, slice(stage.first, stage.first + len(stage.counts))
    weights, deviations = np.empty((len(counts), 1, members.shape[1]), np.float32), np.empty((len(counts), 1))
    for rows in stage.pieces:
        system = places, places[own].take(rows, 0), members.take(rows, 0), counts[rows], np.zeros((1, 3))
        weights[rows], variances = point_weights(*system, setting.factors[factor].variogram, setting.convention)
        deviations[rows] = np.sqrt(variances)
    values[own] = setting.stream.branch("factor", factor).noise(places[own]) * deviations
    add_weighted(weights, members, counts, values, values[own].reshape(-1, 1, BATCH))


def multigrid_path(places: Floats, random: np.random.Generator) -> Integers:
    """Returns a random order in which to visit the places.

    It takes one place from each cell of a coarse grid, then one from each cell of a grid twice as fine, and so on.
    """
    codes = morton_codes(places)
    sorting, lots = np.argsort(codes, kind="stable"), random.permutation(len(places))
    codes, levels = codes[sorting], np.zeros(len(places), np.int64)
    winners, cells = lots, codes
    while len(winners) > 1:
        cells = cells >> 3
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        winners, cells = np.minimum.reduceat(winners, starts), cells[starts]
        levels[winners] += 1
    return sorting[np.argsort(lots)[np.argsort(-levels, kind="stable")]]


def _stages(setting: Setting, places: Floats, search: Search) -> Iterator[_Stage]:
    """Yields the path in stages, with each node's neighbours. After the first, a stage at most doubles the path."""
    data, slots, scaled = setting.data, search.max_samples, _scaled(places, len(setting.data), search, setting)
    shell, taken = empty_shell(len(places)), none_taken(data.hole_count, len(places))
    first, side, none = len(data), 0.1, np.zeros(0)
    while first < len(places):
        size = min(max(first - len(data), _FIRST_STAGE), _SLOTS_IN_A_STAGE // slots, len(places) - first)
        cells = into_cells(scaled[: first + size], len(data), side)
        stage = _Stage(first, np.empty((size, slots), np.int32), np.empty(size, np.int32), [])
        for turns in np.array_split(cells.turns[cells.turns >= first], size * slots // _SLOTS_AT_ONCE + 1):
            members, counts, own = (
                np.zeros((len(turns), slots), np.int32),
                np.empty(len(turns), np.int32),
                scaled[turns],
            )
            query = Query(
                scaled, data.holes, own, own, none.astype(np.int64), none, np.eye(3), *limits_of(search, slots)
            )
            nearest_earlier(query, cells, turns, shell, taken, members, counts)
            stage.pieces.append(rows := turns - first)
            stage.members[rows], stage.counts[rows] = members, counts
        yield stage
        farthest = np.linalg.norm(scaled[members[::16, -1]] - own[::16], axis=1)
        first, side = first + size, 0.55 * float(np.median(farthest)) or side


def _scaled(places: Floats, first_node: int, search: Search, setting: Setting) -> Floats:
    """Returns the places in units of the search's radii, shifted so that no node has a negative coordinate."""
    transform = unit_transform(search.radii, search.fixed_angles, setting.convention)
    by_axis = np.einsum("pc,ac->ap", places - [each.min() for each in places[first_node:].T], transform, order="C")
    return np.ascontiguousarray((by_axis - by_axis[:, first_node:].min(axis=1, keepdims=True)).T)
