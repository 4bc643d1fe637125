"""Variogram maps: the variogram of the normal scores, brought back to grades, by cell of lag in each plane."""

from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.spec.base import AngleConvention
from orecast.spec.variogram import Variogram
from orecast.variography.curves import FEWEST_PAIRS, Paired
from orecast.variography.lag_classes import tally
from orecast.variography.model import structured_covariance

CELLS = 8
"""Each way from lag zero."""

SLAB_DEGREES = 15
"""A lag counts in a plane if it lies within this angle of it, or within half a cell."""

_PLANES = {2: [(0, 1)], 3: [(0, 1), (0, 2), (1, 2)]}


@dataclass(frozen=True)
class VariogramMap:
    """Its arrays are by cell up and cell across, with lag zero in the middle. A pair counts at its lag and opposite."""

    axes: tuple[int, int]
    """Which of x, y and z run across and up. Under an orientation they are the local axes, as at angles of 0."""
    cell: Floats
    gammas: Floats
    """NaN where the pairs are too few."""
    pairs: Integers


def maps_of(paired: Paired, variogram: Variogram, convention: AngleConvention) -> list[VariogramMap]:
    """Returns a map for each plane. Along an axis on which the samples end within its reach, it ends with them."""
    if not (paired.samples and paired.lags.size):
        return []
    reach = reach_of_maps(paired, variogram, convention)
    longest = np.quantile(np.abs(paired.lags), 0.99, axis=1)
    cells = longest.clip(reach / 20, reach) / (CELLS + 0.5)
    return [_in_plane(paired, axes, cells) for axes in _PLANES[len(paired.lags)]]


def reach_of_maps(paired: Paired, variogram: Variogram, convention: AngleConvention) -> float:
    """Returns 1.5 ranges of the one spherical structure that loses 80% of its covariance where the model does.

    So neither a very short structure nor a slight long one sets the scale.
    """
    distances, longest = np.geomspace(1e-3, 1, 100) * paired.ranges.max(), paired.axes[paired.ranges.argmax()]
    left = structured_covariance(variogram, np.outer(distances, np.pad(longest, (0, 3 - len(longest)))), convention)
    return 2.5 * float(distances[left >= 0.2 * (variogram.sill - variogram.nugget)].max(initial=distances[0]))


def _in_plane(paired: Paired, axes: tuple[int, int], cells: Floats) -> VariogramMap:
    assert paired.samples
    samples, (across, up), side = paired.samples, (paired.lags[axis] for axis in axes), 2 * CELLS + 1
    columns, rows = np.rint(across / cells[axes[0]]), np.rint(up / cells[axes[1]])
    is_shown = (np.abs(columns) <= CELLS) & (np.abs(rows) <= CELLS)
    for normal in {*range(len(cells))} - {*axes}:
        half_width = np.maximum(np.sqrt(across**2 + up**2) * np.tan(np.radians(SLAB_DEGREES)), cells[normal] / 2)
        is_shown &= np.abs(paired.lags[normal]) <= half_width
    # Opposite cells have opposite numbers, so one half of the map holds all.
    numbers = np.abs((rows * side + columns).compress(is_shown)).astype(np.int64)
    counts, gammas = np.bincount(numbers, minlength=side**2 // 2 + 1), np.full(side**2 // 2 + 1, np.nan)
    if len(numbers):
        classes = tally(samples, paired.pairs.subset(is_shown), across.compress(is_shown)[None], numbers)
        gammas[counts > 0] = samples.variance * samples.way_back(classes.gammas)
    gammas[counts < FEWEST_PAIRS] = np.nan
    whole = np.abs(np.arange(side**2) - side**2 // 2).reshape(side, side)
    return VariogramMap(axes, cells[list(axes)], gammas[whole], counts[whole])
