"""Which samples condition a block, and their weights."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.lanes import WIDTH
from orecast.estimation.kernels.gathering import Found
from orecast.estimation.kriging import unit_model
from orecast.estimation.neighbours import Neighbourhoods, find_neighbourhoods
from orecast.estimation.samples import Samples
from orecast.simulation.kernels import weights as kernels
from orecast.spec.base import AngleConvention
from orecast.spec.search import Search
from orecast.spec.variogram import Variogram

JITTER = 1e-7
"""This share of each structure is kriged as nugget, so that no system is singular."""

_ANY = {"min_samples": 1, "min_holes": None}


def neighbourhoods(
    samples: Samples, centres: Floats, passes: Sequence[Search], convention: AngleConvention, everywhere: bool
) -> Iterator[Neighbourhoods]:
    """Yields them pass by pass. With `everywhere`, the blocks that are left take whatever the last pass finds."""
    is_waiting = np.ones(len(centres), bool)
    for search in [*passes, *[passes[-1].model_copy(update=_ANY)] * everywhere]:
        rows = np.flatnonzero(is_waiting)
        for found in find_neighbourhoods(samples, centres[rows], search, convention):
            is_waiting[rows[found.rows]] = False
            yield replace(found, rows=rows[found.rows])
    if everywhere and len(rows := np.flatnonzero(is_waiting)):
        members = np.zeros((len(rows), 1), np.int32)
        yield Neighbourhoods(samples, rows, centres[rows], members, members[:, 0].copy(), np.eye(3))


def nearest_in(search: Search, *places: Floats) -> Search:
    """Returns a search of the same shape and count, with a reach that takes in all the places."""
    low, high = np.min([each.min(axis=0) for each in places], 0), np.max([each.max(axis=0) for each in places], 0)
    scale = 1.01 * (float(np.linalg.norm(high - low)) or 1.0) / min(search.radii)
    return search.model_copy(update={"radii": [radius * scale for radius in search.radii], **_ANY})


def point_weights(
    places: Floats,
    centres: Floats,
    members: Integers,
    counts: Integers,
    offsets: Floats,
    variogram: Variogram,
    convention: AngleConvention,
) -> tuple[Floats, Floats]:
    """Returns simple kriging's weights by block, point and neighbour, and its variances by block and point.

    A variance is 0 only on a sample.
    """
    shares = np.array([each.contribution for each in variogram.structures], float) * (1 - JITTER) / variogram.sill
    model = unit_model(variogram.structures, offsets, convention, shares)
    points = kernels.Points(np.ascontiguousarray(offsets), model.points)
    model = model._replace(points=np.zeros((len(shares), 1, 3)))
    found = Found(places, places.reshape(-1), np.zeros(0), -1.0, centres, members, counts)
    weights = np.zeros((len(centres), len(offsets), members.shape[1]))
    variances = np.zeros((len(offsets), len(centres) + WIDTH))
    kernels.weigh_points(found, model, points, kernels.workspace(members.shape[1], len(offsets)), weights, variances)
    return weights, variances[:, : len(centres)].T * variogram.sill
