"""Pits by their floors. A block needs the one above it, so a pit is known by its lowest cell in each column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.blocks.axes import to_world
from orecast.blocks.lattice import Lattice
from orecast.mining.cell_shapes import cells_met
from orecast.mining.shares import Pieces, snapped

NOT_DUG = np.iinfo(np.int16).max
_BATTER = 1e-3
"""Of a cell. A wall leans by so much, since other packages take no upright face as part of a surface."""


@dataclass(frozen=True)
class Floors:
    """`levels` go by pit, i and j. They start at the column `start`, and hold the k of a cell or `NOT_DUG`."""

    lattice: Lattice
    start: Integers
    levels: Integers

    @classmethod
    def of(cls, lattice: Lattice, low: Integers, pit: Mask, has_rock: Mask) -> "Floors":
        """The masks start at the cell `low`. A column in which the pit has only air is not dug."""
        is_dug = (pit & has_rock).any(axis=2)
        whole = cls(lattice, low[:2], np.where(is_dug, pit.argmax(axis=2) + low[2], NOT_DUG).astype(np.int16)[None])
        if not len(dug := np.argwhere(is_dug)):
            return whole.over(low[:2], low[:2])
        return whole.over(dug.min(axis=0) + low[:2], dug.max(axis=0) + low[:2] + 1)

    @classmethod
    def stacked(cls, pits: Sequence["Floors"]) -> "Floors":
        dug = [each for each in pits if each.levels.size] or pits[:1]
        low, high = np.min([each.start for each in dug], axis=0), np.max([each.stop for each in dug], axis=0)
        return cls(pits[0].lattice, low, np.concatenate([each.over(low, high).levels for each in pits]))

    @property
    def stop(self) -> Integers:
        return self.start + self.levels.shape[1:]

    def __len__(self) -> int:
        """Returns how many columns any pit digs."""
        return int((self.levels < NOT_DUG).any(axis=0).sum())

    def over(self, low: Integers, high: Integers) -> "Floors":
        """Returns the same pits in the columns from `low` up to the one before `high`."""
        levels = np.full((len(self.levels), *(high - low)), NOT_DUG, np.int16)
        first, last = np.maximum(low, self.start), np.minimum(high, self.stop)
        if (first < last).all():
            there, here = (tuple(map(slice, first - each, last - each)) for each in (low, self.start))
            levels[:, *there] = self.levels[:, *here]
        return replace(self, start=low, levels=levels)

    def within(self, low: Integers, high: Integers) -> "Floors":
        """Returns them as far as they bear on the cells from `low` up to the one before `high`."""
        own = self.over(low[:2], high[:2])
        levels = np.where(own.levels < high[2], np.maximum(own.levels, low[2]), NOT_DUG)
        return replace(own, levels=levels.astype(np.int16))

    def mask(self, low: Integers, high: Integers) -> Mask:
        """Returns which of those cells are in the first pit, by i, j and k."""
        return self.over(low[:2], high[:2]).levels[0, :, :, None] <= np.arange(low[2], high[2])

    def shares(self, pieces: Pieces) -> Floats:
        """Returns the share of each piece's box that lies inside, as the mean over the pits."""
        if not len(pieces):
            return np.zeros(0)
        owners, cells, shares = cells_met(self.lattice, pieces.centres, pieces.sizes)
        low = cells.min(axis=0)[:2]
        i, j = (cells[:, :2] - low).T
        inside = sum(each[i, j] <= cells[:, 2] for each in self.over(low, cells.max(axis=0)[:2] + 1).levels)
        return snapped(np.bincount(owners, shares * inside, len(pieces)) / len(self.levels))

    def surface(self, elevation_of: Callable[[Floats], Floats]) -> tuple[Floats, Integers]:
        """Returns the vertices and triangles of the first pit's floor and walls, which end at the ground."""
        if not len(self):
            return np.zeros((0, 3)), np.zeros((0, 3), int)
        own, lattice = self.over(self.start - 1, self.stop + 1), self.lattice
        levels = own.levels[0].repeat(2, axis=0).repeat(2, axis=1)
        indices = np.moveaxis(np.indices(levels.shape), 0, -1)
        plan = own.start + indices // 2 + np.where(indices % 2, 1 - _BATTER, _BATTER)
        places = lattice.corner + np.dstack([plan, levels]) * lattice.size
        vertices, is_dug = to_world(places.reshape(-1, 3), lattice.rotation), (levels < NOT_DUG).ravel()
        n = np.arange(levels.size).reshape(levels.shape)
        squares = np.stack([n[:-1, :-1], n[1:, :-1], n[1:, 1:], n[:-1, 1:]], axis=-1).reshape(-1, 4)
        faces = squares[is_dug[squares].any(axis=1)][:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        used, renumbered = np.unique(faces, return_inverse=True)
        vertices, is_rim = vertices[used], ~is_dug[used]
        vertices[is_rim, 2] = elevation_of(vertices[is_rim, :2])
        return vertices, renumbered.reshape(-1, 3)
