"""A shape made of whole cells of a lattice, as an optimised pit or a choice of stopes is."""

from dataclasses import dataclass, replace

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.blocks.axes import to_grid, to_world
from orecast.blocks.lattice import Lattice
from orecast.files.meshes import Mesh
from orecast.mining.shares import Pieces, snapped

_SLACK = 1e-4
"""Of a cell's edge. A block that reaches so little into a cell has rounded coordinates, and is not in it."""
_CORNERS = np.array([[corner >> axis & 1 for axis in range(3)] for corner in range(8)])
_WALLS = np.array([[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]])
"""The corners of each of a box's walls, anticlockwise from outside."""


@dataclass(frozen=True)
class CellShape:
    """Boxes that do not overlap. Each runs from the cell (i, j, k) in `starts` up to the one before `stops`."""

    lattice: Lattice
    starts: Integers
    stops: Integers

    @classmethod
    def of_mask(cls, lattice: Lattice, is_inside: Mask) -> "CellShape":
        """`is_inside` is indexed by i, j and k. Each upright run of its cells becomes a box."""
        changes = np.diff(is_inside.astype(np.int8), axis=2, prepend=np.int8(0), append=np.int8(0))
        return cls(lattice, np.argwhere(changes > 0), np.argwhere(changes < 0) + np.array([1, 1, 0]))

    def __len__(self) -> int:
        return len(self.starts)

    def within(self, low: Integers, high: Integers) -> "CellShape":
        """Returns the boxes that meet the cells from `low` up to the one before `high`."""
        meets = ((self.stops > low) & (self.starts < high)).all(axis=1)
        return replace(self, starts=self.starts[meets], stops=self.stops[meets])

    def raised_to(self, level: int) -> "CellShape":
        """Returns a pit's boxes, of which each column has one, with their tops at that level or above."""
        stops = self.stops.copy()
        stops[:, 2] = np.maximum(stops[:, 2], level)
        return replace(self, stops=stops)

    def mask(self, low: Integers, high: Integers) -> Mask:
        """Returns which of the cells from `low` up to the one before `high` are inside, by i, j and k."""
        return self.painted(low, high, np.ones(len(self), np.int8)) > 0

    def painted(self, low: Integers, high: Integers, numbers: Integers) -> Integers:
        """Returns those cells, each with the number of the box that holds it, or 0."""
        steps, ends = np.zeros(high - low + 1, numbers.dtype), np.clip([self.starts, self.stops], low, high) - low
        for i, j, k in np.ndindex(2, 2, 2):
            np.add.at(steps, (ends[i, :, 0], ends[j, :, 1], ends[k, :, 2]), (-1) ** (i + j + k) * numbers)
        for axis in range(3):
            np.cumsum(steps, axis, out=steps)
        return steps[:-1, :-1, :-1]

    def on(self, lattice: Lattice) -> "CellShape":
        """Returns the boxes grown to whole cells of another lattice, which is turned alike. They may then overlap."""
        low, high = (
            (self.lattice.corner + each * self.lattice.size - lattice.corner) / lattice.size
            for each in (self.starts, self.stops)
        )
        return CellShape(lattice, np.floor(low + _SLACK).astype(np.int64), np.ceil(high - _SLACK).astype(np.int64))

    def boxes(self, name: str) -> Mesh:
        """Returns a wireframe in which each box is a closed body."""
        lattice, cells = self.lattice, np.where(_CORNERS, self.stops[:, None], self.starts[:, None]).reshape(-1, 3)
        faces = _WALLS[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3) + 8 * np.arange(len(self))[:, None, None]
        return Mesh(name, to_world(lattice.corner + cells * lattice.size, lattice.rotation), faces.reshape(-1, 3))

    def shares(self, pieces: Pieces) -> Floats:
        """Returns the share of each piece's box that lies inside."""
        if not (len(pieces) and len(self)):
            return np.zeros(len(pieces))
        owners, cells, shares = cells_met(self.lattice, pieces.centres, pieces.sizes)
        low = cells.min(axis=0)
        is_inside = self.mask(low, cells.max(axis=0) + 1)[*(cells - low).T]
        return snapped(np.bincount(owners, shares * is_inside, len(pieces)).astype(float))


def cells_met(lattice: Lattice, centres: Floats, sizes: Floats) -> tuple[Integers, Integers, Floats]:
    """Returns each pair of a block and a cell that overlap: the block, the cell, and the block's share in it."""
    middles, halves = (to_grid(centres, lattice.rotation) - lattice.corner) / lattice.size, sizes / lattice.size / 2
    low, high = (
        np.where(np.abs(each - np.rint(each)) < _SLACK, np.rint(each), each)
        for each in (middles - halves, middles + halves)
    )
    firsts = np.floor(low).astype(np.int64)
    spans = np.maximum(np.ceil(high).astype(np.int64) - firsts, 1)
    if (spans == 1).all():
        return np.arange(len(firsts)), firsts, np.ones(len(firsts))
    counts = spans.prod(axis=1)
    owners = np.repeat(np.arange(len(counts)), counts)
    places, cells = np.arange(len(owners)) - (counts.cumsum() - counts)[owners], firsts[owners]
    for axis in range(3):
        places, along = np.divmod(places, spans[owners, axis])
        cells[:, axis] += along
    lengths = np.minimum(high[owners], cells + 1) - np.maximum(low[owners], cells)
    shares = np.divide(lengths, (high - low)[owners], out=np.ones(lengths.shape), where=spans[owners] > 1)
    return owners, cells, shares.prod(axis=1)
