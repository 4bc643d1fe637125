"""Sequential Gaussian simulation. The realisations of a batch share one path, and so one set of weights."""

from collections.abc import Iterator

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.ordering import morton_codes
from orecast.estimation.neighbours import find_neighbourhoods
from orecast.estimation.samples import Samples
from orecast.simulation.kernels.sums import add_weighted, merge_nearest
from orecast.simulation.setting import Setting
from orecast.simulation.streams import BATCH
from orecast.simulation.weights import nearest_in, point_weights
from orecast.spec.estimate import Search
from orecast.variography.anisotropy import unit_transform

_SLOTS_IN_A_STAGE, _SLOTS_AT_ONCE, _FIRST_STAGE = 1 << 24, 1 << 20, 256


def sequential(setting: Setting, nodes: Floats) -> tuple[Integers, list[Floats]]:
    data, search = setting.data, max(setting.parameters.passes, key=lambda each: np.prod(each.radii))
    transform = unit_transform(search.radii, search.angles, setting.convention)
    scaled = np.einsum("pc,ac->pa", nodes - nodes.min(axis=0), transform, order="C")
    order = multigrid_path(scaled, setting.stream.branch("path").generator())
    places = np.vstack([data.places, nodes[order]])
    scaled = np.einsum("pc,ac->pa", places - places[0], transform, order="C")
    factors: list[Floats] = [np.zeros((len(places), BATCH), np.float32) for _ in setting.factors]
    for number, values in enumerate(factors):
        values[: len(data)] = setting.values(number, np.arange(len(data)))
    for first, members, counts in _neighbours(setting, places, scaled, search):
        rows = slice(first, first + len(counts))
        for number, (factor, values) in enumerate(zip(setting.factors, factors, strict=True)):
            system = places, places[rows], members, counts, np.zeros((1, 3))
            weights, variances = point_weights(*system, factor.variogram, setting.convention)
            values[rows] = setting.stream.branch("factor", number).noise(places[rows]) * np.sqrt(variances)
            add_weighted(weights.astype(np.float32), members, counts, values, values[rows].reshape(-1, 1, BATCH))
    return order, factors


def multigrid_path(places: Floats, random: np.random.Generator) -> Integers:
    """One place from each cell of a coarse grid, then from each of a grid twice as fine, and so on, all at random."""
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


def _neighbours(
    setting: Setting, places: Floats, scaled: Floats, search: Search
) -> Iterator[tuple[int, Integers, Integers]]:
    """For runs of the path: the first row, and each node's nearest among the samples and the nodes before it.

    Samples must lie within the search, and nodes need not. A stage's tree holds at most twice the nodes before it.
    """
    data, slots, done = setting.data, search.max_samples, 0
    nodes = places[len(data) :]
    while done < len(nodes):
        end = min(max(2 * done, _FIRST_STAGE), done + _SLOTS_IN_A_STAGE // slots, len(nodes))
        lists, lengths = np.zeros((2, end - done, slots), np.int32), np.zeros((2, end - done), np.int32)
        earlier = Samples.at(nodes[:end])
        unlimited = nearest_in(search, nodes[:end]).model_copy(update={"max_per_hole": None, "max_per_octant": None})
        searches = (
            find_neighbourhoods(
                data, nodes[done:end], search.model_copy(update={"min_samples": 1}), setting.convention
            ),
            find_neighbourhoods(earlier, nodes[done:end], unlimited, setting.convention, before=np.arange(done, end)),
        )
        for kind, batches in enumerate(searches):
            for found in batches:
                lists[kind, found.rows, : found.members.shape[1]] = found.members + kind * len(data)
                lengths[kind, found.rows] = found.counts
        members, counts = np.zeros(lists.shape[1:], np.int32), np.zeros(end - done, np.int32)
        merge_nearest(scaled, len(data) + done, lists, lengths, members, counts)
        for start in range(0, len(counts), step := _SLOTS_AT_ONCE // slots):
            yield len(data) + done + start, members[start : start + step], counts[start : start + step]
        done = end
