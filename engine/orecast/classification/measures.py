"""The evidence on a block that its estimate does not hold: how the samples lie about it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np
from scipy.spatial import KDTree

from orecast.arrays import Columns, Floats, Integers
from orecast.blocks.axes import to_grid, world_halves
from orecast.blocks.tiles import Box
from orecast.classification.extrapolation import Traces
from orecast.classification.nearest import NearestHoles
from orecast.estimation.methods.base_search import SearchMethod
from orecast.estimation.neighbours import Neighbourhoods, find_neighbourhoods
from orecast.estimation.passes import neighbourhoods_used
from orecast.estimation.reach import search_extent
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.spec.search import Search
from orecast.spec.variogram import Structure
from orecast.variography.anisotropy import unit_transform
from orecast.variography.model import COINCIDENT

DEAR = ("used_share", "filled_share")
"""These cost more than the estimate itself."""

NEED_A_VARIOGRAM = ("variogram_distance", *DEAR)
MEASURES = ("spacing", "extrapolation", *NEED_A_VARIOGRAM)


@dataclass(frozen=True)
class Gauge:
    """Measures how one domain's samples lie around its blocks. `variable` is the number of the classified one."""

    samples: Samples
    recipe: Recipe
    variable: int
    dimensions: int
    traces: Traces | None = None

    def measure(self, wanted: Collection[str], centres: Floats, passes: Integers) -> Columns:
        """Returns the `wanted` measures of each block. `passes` has the search pass that estimated each.

        The spacing is the side of the square pattern of holes that would have the block in the middle of a square.
        """
        columns: Columns = {}
        if "spacing" in wanted:
            columns["spacing"] = (np.sqrt(2) * self._holes.distances(centres).mean(axis=0)).round(6)
        if "extrapolation" in wanted:
            columns["extrapolation"] = self.traces.extrapolation(centres) if self.traces else np.zeros(len(centres))
        if "variogram_distance" in wanted:
            columns["variogram_distance"] = self._variogram_distances(centres).round(8)
        if "used_share" in wanted:
            columns["used_share"], columns["filled_share"] = shares = np.zeros((2, len(centres)))
            method, targets = self.recipe.estimate, self.recipe.support.at(centres)
            assert isinstance(method, SearchMethod)
            for found in neighbourhoods_used(method, self.samples, targets, passes, self.variable):
                own = found.of_variable(self.variable)
                shares[:, found.rows] = self._shares(own, method.passes[passes[found.rows[0]] - 1].radii)
        return columns

    def near(self, box: Box, wanted: Collection[str], with_searches: bool) -> "Gauge":
        """Returns the gauge of every sample that these measures, and perhaps the searches, could use in a box."""
        reach = np.full(3, self._holes.farthest_from(box) if "spacing" in wanted else 0.0)
        axes = self.samples.axes
        if "variogram_distance" in wanted and axes and self._largest:
            ranges, nearest_in_metres = self._largest.ranges, NearestHoles(self._own, np.eye(3), 1).farthest_from(box)
            reach = np.maximum(reach, max(nearest_in_metres / min(ranges), "used_share" in wanted) * max(ranges))
        elif "variogram_distance" in wanted and (nearest := self._in_ranges):
            semi_axes = np.linalg.norm(to_grid(np.linalg.inv(nearest.transform).T, box.rotation), axis=0)
            reach = np.maximum(reach, max(nearest.farthest_from(box), "used_share" in wanted) * semi_axes)
        if not np.isfinite(reach).all() or self.recipe.estimate.global_part:
            return self
        if with_searches:
            passes, convention = self.recipe.estimate.passes, self.recipe.angle_convention
            reach = np.maximum(reach, search_extent(passes, convention, box.rotation, bool(axes)))
        half = 1.001 * (box.half + reach) + COINCIDENT
        rows = self.samples.rows_around(box.centre, *1.001 * world_halves(half, box.rotation)[:2])
        offsets = to_grid(self.samples.places.take(rows, axis=0) - box.centre, box.rotation).T
        is_near = (np.abs(offsets[0]) <= half[0]) & (np.abs(offsets[1]) <= half[1]) & (np.abs(offsets[2]) <= half[2])
        return replace(self, samples=replace(self.samples.subset(rows[is_near]), axes=axes.near(box) if axes else None))

    @cached_property
    def _own(self) -> Samples:
        return self.samples.of_variable(self.variable)

    @cached_property
    def _holes(self) -> NearestHoles:
        return NearestHoles(self._own, np.eye(3), 3)

    @cached_property
    def _largest(self) -> Structure | None:
        """The variogram's largest structure. A pure nugget has none."""
        model = self.recipe.estimate.variogram_of(self.variable)
        structures = [each for each in (model.structures if model else ()) if each.contribution > 0]
        return max(structures, key=lambda each: prod(each.ranges[: self.dimensions]), default=None)

    @cached_property
    def _in_ranges(self) -> NearestHoles | None:
        """Measures distances in the ranges of the largest structure, where it has one set of angles."""
        if not (largest := self._largest):
            return None
        return NearestHoles(self._own, unit_transform(largest.ranges, largest.angles, self.recipe.angle_convention), 1)

    def _variogram_distances(self, centres: Floats) -> Floats:
        distances = np.full(len(centres), np.inf)
        if not (self._largest and self._in_ranges and len(self._own)):
            return distances
        if not self.samples.axes:
            nearest: Floats = self._in_ranges.distances(centres)[0]
            return nearest
        # A power of two, so that the choice among samples does not depend on how far the search has to reach.
        scale = 2.0 ** np.ceil(np.log2(1 + self._own.tree.query(centres)[0].max() / min(self._largest.ranges)))
        for found in self._within_ranges(centres, scale, 1):
            lags = (found.samples.places[found.members[:, 0]] - found.centres)[:, :, None]
            distances[found.rows] = scale * np.linalg.norm((found.transforms @ lags)[:, :, 0], axis=1)
        return distances

    def _within_ranges(self, centres: Floats, scale: float, most: int) -> Iterator[Neighbourhoods]:
        """Yields the nearest samples within a multiple of the largest structure's ranges, in the local axes."""
        assert self._largest
        keys = {"radii": [scale * each for each in self._largest.ranges], "angles": self._largest.angles}
        search = Search(radii=[1.0]).model_copy(update=keys | {"max_samples": most})
        return find_neighbourhoods(self._own, centres, search, self.recipe.angle_convention)

    def _count_in_range(self, centres: Floats) -> Integers:
        assert self._in_ranges
        counts = np.zeros(len(centres), np.int64)
        if not self.samples.axes:
            counts += self._tree_in_ranges.query_ball_point(self._in_ranges.scaled(centres), 1, return_length=True)
            return counts
        for found in self._within_ranges(centres, 1.0, len(self._own)):
            counts[found.rows] = found.counts
        return counts

    @cached_property
    def _tree_in_ranges(self) -> KDTree:
        assert self._in_ranges
        return KDTree(self._in_ranges.places, leafsize=32)

    def _shares(self, found: Neighbourhoods, radii: list[float]) -> tuple[Floats, Floats]:
        """Returns the share of the samples in range that are used, and the share of the octants that they fill."""
        is_used = np.arange(found.members.shape[1]) < found.counts[:, None]
        lags = found.samples.places.take(found.members, axis=0, mode="clip") - found.centres[:, None]
        if found.turns is not None:
            lags = lags @ found.turns.transpose(0, 2, 1)
        is_behind = np.einsum("tsc,ac->tsa", lags, found.transform) < -COINCIDENT / max(radii)
        octants = np.bitwise_or.reduce((1 << (is_behind @ [4, 2, 1])) * is_used, axis=1)
        used = np.zeros(len(octants))
        if nearest := self._in_ranges:
            in_range = self._count_in_range(found.centres)
            is_within = (nearest.scaled(lags.reshape(-1, 3)) ** 2).sum(axis=1).reshape(is_used.shape) <= 1
            used = (is_within & is_used).sum(axis=1) / np.maximum(in_range, 1)
        return used, np.bitwise_count(octants) / 2**self.dimensions


def measure_rows(
    gauges: Mapping[int, Gauge], wanted: Collection[str], centres: Floats, domains: Integers, passes: Floats | Integers
) -> Columns:
    """Returns the `wanted` measures of each row, or NaN for a row that no search pass estimated.

    `gauges` are keyed by the number of their domain.
    """
    columns = {name: np.full(len(centres), np.nan) for name in wanted}
    for number, gauge in gauges.items() if columns else ():
        if len(rows := np.flatnonzero((domains == number) & (passes > 0))):
            for name, values in gauge.measure(wanted, centres.take(rows, 0), passes[rows].astype(int)).items():
                columns[name][rows] = values
    return columns
