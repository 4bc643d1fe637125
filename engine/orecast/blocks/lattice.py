"""Cells of the usual block size. On a grid they are its blocks; listed blocks lie where their centres do."""

from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_grid
from orecast.blocks.grid import Grid
from orecast.blocks.layout import Layout
from orecast.blocks.listed import Listed

MARGIN = 4
"""Cells beyond the edges that still have a number."""


@dataclass(frozen=True)
class Lattice:
    corner: Floats
    """Along the grid's axes."""
    size: Floats
    count: Integers
    rotation: float

    @classmethod
    def of(cls, layout: Layout) -> "Lattice":
        """Returns a layout's lattice. For listed blocks, it is aligned on the first block of the usual size."""
        assert layout.usual_size
        size, rotation = np.array([*layout.usual_size, 1.0][:3]), layout.spec.rotation
        if isinstance(layout, Grid):
            return cls(to_grid(layout.origin[None], rotation)[0], size, layout.count, rotation)
        assert isinstance(layout, Listed)
        corner = layout.anchor - size / 2
        low, high = (np.floor((each - corner) / size + 1e-6) for each in layout.extent)
        return cls(corner + low * size, size, (high - low + 1).astype(int), rotation)

    def cells(self, places: Floats) -> Integers:
        """Returns the (i, j, k) of the cell that holds each place. A cell includes its lower faces."""
        return np.floor((to_grid(places, self.rotation) - self.corner) / self.size + 1e-6).astype(np.int64)

    def floors(self, places: Floats) -> Floats:
        """Returns the elevation of the floor of the bench that holds each place."""
        floors: Floats = (self.corner[2] + self.cells(places)[:, 2] * self.size[2]).round(6)
        return floors

    @property
    def steps(self) -> Integers:
        """Returns how much a cell's number changes with one step along each axis, and from one domain to the next."""
        return np.cumprod([1, *(self.count + 2 * MARGIN)])

    def numbers(self, cells: Integers, domains: Integers) -> Integers:
        numbers: Integers = (cells + MARGIN) @ self.steps[:3] + domains * self.steps[3]
        return numbers
