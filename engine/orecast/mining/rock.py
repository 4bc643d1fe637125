"""All the rock in a box of cells: that of the model's rows, and that which lies under the ground and has no row."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import prod

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.blocks.axes import to_world
from orecast.blocks.lattice import Lattice
from orecast.mining.block_values import BARRED, COST, MODELLED, TONNES, UNMINED, ZONE, ValuedCells
from orecast.mining.precedence import Precedence, Walls

_RAYS = np.array(list(product((1 / 6, 1 / 2, 5 / 6), repeat=2)))
_RAYS_ERROR = 0.1
"""Of a cell. The rows were cut at the ground along other rays, so a smaller gap beside it is no rock."""
_ROUND_OFF = 1e-3
_BATCHES = 16


@dataclass(frozen=True)
class Site:
    """All but the block values. Rock with no row has the slope of the zone `usual_zone`."""

    lattice: Lattice
    walls: Walls
    usual_zone: int
    elevation: Callable[[Floats], Floats]
    """Of today's ground, at each x and y."""
    full_cell: float | None
    """The tonnes in a cell of rock with no row. Without it, they are the mean of the model's rock on that bench."""
    is_barred: Callable[[Floats], Mask] | None = None
    """Says which places may not be mined, where there is no row to say it."""


class Rock:
    """The box runs from the cell `low` to the one before `high` in plan, and up to the highest ground."""

    def __init__(self, site: Site, valued: ValuedCells, low: Integers, high: Integers) -> None:
        self.site, self.valued, self.low = site, valued, low
        size, columns = site.lattice.size, np.moveaxis(np.indices((high - low)[:2].tolist()), 0, -1)
        corner = site.lattice.corner + low * size
        places = (corner[:2] + (columns[:, :, None] + _RAYS) * size[:2]).reshape(-1, 2)
        xy = to_world(np.column_stack([places, np.zeros(len(places))]), site.lattice.rotation)[:, :2]
        self.ground = (site.elevation(xy).reshape(*columns.shape[:2], -1) - corner[2]) / size[2]
        """At some places in each column, in cells above the bottom of the box."""
        levels = max(high[2] - low[2], int(np.ceil(self.ground.max() - _ROUND_OFF)))
        self.shape = (*columns.shape[:2], int(levels))
        self.lattice = replace(site.lattice, corner=corner, count=np.array(self.shape))
        self._count = prod(self.shape)
        self._places = np.concatenate([self._numbers(each) for each in np.array_split(valued.cells, _BATCHES)])
        self._is_barred = self.column(BARRED) > 0
        self.has_rock, self.unmodelled, self._costs = self._weighed()

    @property
    def high(self) -> Integers:
        return self.low + self.shape

    def column(self, name: str) -> Floats:
        """Returns the sum in each cell, by i, j and k."""
        return self.valued.sums(name, self._places, self._count + 1)[:-1].reshape(self.shape, order="F")

    def values(self, margin: str) -> Floats:
        values = self.column(margin)
        values -= self._costs
        values[self._is_barred] = -np.inf
        return values

    def cost_of(self, pit: Mask) -> float:
        return float(self._costs.sum(where=pit))

    def sums_by(self, name: str, numbers: Integers | Mask, count: int) -> Floats:
        """Returns a column's sum in the cells that have each of the numbers below `count`."""
        bins = np.append(numbers.ravel("F"), np.int16(count))[self._places]
        return self.valued.sums(name, bins, count + 1)[:-1]

    @cached_property
    def precedence(self) -> Precedence:
        """A cell takes the flattest slope of the rock in it, and air that of the rock below."""
        walls = self.site.walls
        if len(walls.slopes) == 1:
            return Precedence.of(walls, self.shape)
        zones = np.where(self.unmodelled > 0, np.int16(self.site.usual_zone), np.int16(-1)).ravel("F")
        is_in_box = self._places < self._count
        np.maximum.at(zones, self._places[is_in_box], self.valued[ZONE][is_in_box])
        zones = zones.reshape(self.shape, order="F")
        for k in range(self.shape[2]):
            zones[..., k] = np.where(zones[..., k] >= 0, zones[..., k], zones[..., k - 1] if k else 0)
        return Precedence.of(walls, self.shape, zones)

    def _numbers(self, cells: Integers) -> Integers:
        """Returns each cell's number in the box. Those outside all get the number after the last."""
        is_in_box = ((cells >= self.low) & (cells < self.high)).all(axis=1)
        numbers = np.ravel_multi_index((cells - self.low).T, self.shape, mode="clip", order="F")
        return np.where(is_in_box, numbers, self._count).astype(np.min_scalar_type(self._count))

    def _weighed(self) -> tuple[Mask, Floats, Floats]:
        """Returns which cells have rock, their tonnes that have no row, and what it costs to mine each."""
        full_cells, rates = self._by_bench()
        tonnes, costs = self.column(MODELLED), self.column(COST)
        lowest = self.ground.min(axis=2)
        for k in range(self.shape[2]):
            modelled = tonnes[..., k]
            gaps = (np.clip(self.ground - k, 0, 1).mean(axis=2) if k + 1 > lowest.min() else 1.0) - modelled
            gaps[gaps < np.where((modelled > 0) & (k + 2 > lowest), _RAYS_ERROR, _ROUND_OFF)] = 0
            tonnes[..., k] = gaps * full_cells[k]
            costs[..., k] += tonnes[..., k] * rates[k]
            if self.site.is_barred and len(at := np.argwhere(gaps > 0)):
                cells = np.column_stack([at, np.full(len(at), k)])
                centres = to_world(self.lattice.corner + (cells + 0.5) * self.lattice.size, self.lattice.rotation)
                self._is_barred[*cells[self.site.is_barred(centres)].T] = True
        return (tonnes > 0) | (self.column(UNMINED) > 0), tonnes, costs

    def _by_bench(self) -> tuple[Floats, Floats]:
        """Returns the tonnes of a full cell and the mining cost per tonne, from the model's rock on each level."""
        levels = self.valued.cells[:, 2]
        benches = levels - levels.min()
        shares, tonnes, costs = (self.valued.sums(name, benches, benches.max() + 1) for name in (UNMINED, TONNES, COST))
        known, wanted = np.flatnonzero(tonnes > 0), np.arange(self.low[2], self.high[2]) - levels.min()
        if not len(known):  # All of the model is mined, so there is no ore, and no pit.
            return np.zeros(len(wanted)), np.zeros(len(wanted))
        rates = np.interp(wanted, known, costs[known] / tonnes[known])
        if self.site.full_cell:
            return np.full(len(wanted), self.site.full_cell), rates
        return np.interp(wanted, known, tonnes[known] / shares[known]), rates
