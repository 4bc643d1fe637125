"""Which samples a tile's searches can reach."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orecast.arrays import Floats
from orecast.blocks.axes import to_grid, world_halves
from orecast.blocks.tiles import Box
from orecast.estimation.samples import Samples
from orecast.spec.base import AngleConvention
from orecast.spec.search import Search
from orecast.variography.anisotropy import unit_transform

_SAFETY = 1.00001


def search_extent(searches: Sequence[Search], convention: AngleConvention, rotation: float, is_local: bool) -> Floats:
    """Returns how far the searches reach along each of the axes that are turned by `rotation`.

    A search that follows local axes may point any way.
    """
    if is_local:
        return np.full(3, max((max(each.radii) for each in searches), default=0.0) * _SAFETY)
    extents = [_extent(each, convention, rotation) for each in searches]
    extent: Floats = np.max([np.zeros(3), *extents], axis=0) * _SAFETY
    return extent


def _extent(search: Search, convention: AngleConvention, rotation: float) -> Floats:
    # A transform's rows are perpendicular, so its inverse needs no solving.
    transform = unit_transform(search.radii, search.fixed_angles, convention)
    semi_axes = to_grid(transform / (transform * transform).sum(axis=1, keepdims=True), rotation)
    extent: Floats = np.sqrt((semi_axes * semi_axes).sum(axis=0))
    return extent


def within_reach(samples: Samples, box: Box, searches: Sequence[Search], convention: AngleConvention) -> Samples:
    """Returns every sample that a search from inside the box could find, and few others.

    Of their local axes, it keeps those that hold inside the box.
    """
    samples = replace(samples, axes=samples.axes.near(box)) if samples.axes else samples
    if not searches:
        return samples.subset(np.zeros(0, int))
    extent = search_extent(searches, convention, box.rotation, bool(samples.axes))
    longest = max(max(search.radii) for search in searches) * _SAFETY
    east_west, north_south, _ = world_halves(box.half + extent, box.rotation)
    rows = samples.rows_around(box.centre, east_west, north_south)
    # NumPy is several times quicker along long columns than along rows of three.
    offsets = to_grid(np.subtract(samples.places.take(rows, axis=0), box.centre, order="F"), box.rotation)
    gaps = np.abs(offsets.T, order="C")
    gaps -= box.half[:, None]
    near = (gaps <= extent[:, None]).all(axis=0)
    gaps *= gaps > 0
    near &= np.square(gaps, out=gaps).sum(axis=0) <= longest**2
    return samples.subset(rows[near])
