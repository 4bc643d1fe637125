"""The panels of one domain in a tile, and giving each of their blocks its share of a panel's distribution."""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.panels import panel_numbers
from orecast.estimation.recoverable.distributions import CELLS

_LEAST_VOLUME = 1e-9
"""Of a block. The mean of a narrower share of a distribution would be lost in round-off."""


@dataclass(frozen=True)
class Panels:
    """Tables have a row for each panel and a slot for each block that it could hold, so no sum depends on the tile."""

    shape: Integers
    panels: Integers
    """Of each target."""
    slots: Integers
    """Of each target. The rows that a block file gives one parent share a slot."""
    volumes: Floats
    """By panel and slot, in blocks."""

    @classmethod
    def of(cls, cells: Integers, proportions: Floats, shape: list[int]) -> "Panels":
        counts = np.array([*shape, 1][:3])
        panels, slots = panel_numbers(cells, counts), np.ravel_multi_index((cells % counts).T, counts, order="F")
        size = (panels.max() + 1, prod(shape))
        volumes = np.bincount(panels * size[1] + slots, np.maximum(proportions, _LEAST_VOLUME), prod(size))
        return cls(counts, panels, slots, volumes.reshape(size))

    @cached_property
    def weights(self) -> Floats:
        """Each slot's share of its panel."""
        weights: Floats = self.volumes / self.volumes.sum(axis=1)[:, None]
        return weights

    def table(self, values: Floats) -> Floats:
        table = np.zeros(self.volumes.shape)
        table[self.panels, self.slots] = values
        return table

    def mean(self, values: Floats) -> Floats:
        """Returns each panel's mean of its targets' values, by volume."""
        means: Floats = (self.table(values) * self.weights).sum(axis=1)
        return means

    @cached_property
    def _offsets(self) -> Floats:
        """By axis, panel and slot: the blocks from the centroid of the panel's part."""
        places = np.array(np.unravel_index(np.arange(prod(self.shape)), self.shape, order="F"), float)[:, None]
        offsets: Floats = places - (places * self.weights).sum(axis=2, keepdims=True)
        return offsets

    def extents(self) -> Floats:
        """Returns the blocks along each axis of a box that is as spread out as each panel's part."""
        lengths = np.sqrt(12 * (self._offsets**2 * self.weights).sum(axis=2) + 1)
        extents: Floats = np.minimum(np.rint(lengths.T), self.shape)
        return extents

    def middles(self) -> tuple[Integers, Floats]:
        """Returns the target nearest to each panel's centroid, and the blocks along each axis from there to it."""
        rows, gaps = np.arange(len(self.volumes)), (self._offsets**2).sum(axis=0).round(6)
        slots = np.where(self.volumes > 0, gaps, np.inf).argmin(axis=1)
        targets = self.table(np.arange(len(self.panels), dtype=float))[rows, slots].astype(int)
        return targets, -self._offsets[:, rows, slots].T.round(6)

    def ranks(self, grades: Floats) -> tuple[Floats, Floats]:
        """Returns the share of its panel that ranks below each target, and that share with the target's own."""
        # In single precision, grades that differ only by round-off are tied, and keep the order of their slots.
        order = np.argsort(self.table(grades).astype(np.float32), axis=1, kind="stable")
        reached = np.empty(self.volumes.shape)
        np.put_along_axis(reached, order, np.take_along_axis(self.weights, order, axis=1).cumsum(axis=1), axis=1)
        upper = reached[self.panels, self.slots]
        return upper - self.weights[self.panels, self.slots], upper

    def localised(self, distributions: Floats, ranks: tuple[Floats, Floats]) -> Floats:
        """Returns the mean of each target's share of its panel's distribution."""
        least, most = distributions[:, 0], distributions[:, -1]
        metal = CELLS.metal_below(distributions - least[:, None])
        lower, upper = (CELLS.interpolated(metal, self.panels, each) for each in ranks)
        rises = ((upper - lower) / self.weights[self.panels, self.slots]).clip(0, (most - least)[self.panels])
        grades: Floats = least[self.panels] + rises
        return grades
