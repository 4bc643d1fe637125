"""One tile's blocks, apart from the rest of their layout, so that a tile's steps do not depend on the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_grid, to_world, world_halves


@dataclass(frozen=True)
class Box:
    """Holds a tile's centres. `half` runs along axes that are turned by `rotation`."""

    centre: Floats
    half: Floats
    rotation: float = 0.0

    def meets(self, low: Floats, high: Floats) -> bool:
        """Returns whether this box may overlap the one between the world corners `low` and `high`."""
        reach = world_halves(self.half, self.rotation) + 1e-6
        return bool(((self.centre + reach >= low) & (self.centre - reach <= high)).all())

    def gaps_to(self, places: Floats) -> Floats:
        """Returns how far outside the box each place lies."""
        gaps = np.maximum(np.abs(to_grid(places - self.centre, self.rotation)) - self.half, 0)
        lengths: Floats = np.sqrt(np.einsum("pc,pc->p", gaps, gaps))
        return lengths

    def around_blocks(self, sizes: Floats) -> "Box":
        """Returns a box that holds the whole of each block, however the blocks are turned."""
        dx, dy, dz = np.nan_to_num(sizes).max(axis=0) / 2
        return Box(self.centre, self.half + np.array([np.hypot(dx, dy), np.hypot(dx, dy), dz]), self.rotation)


@dataclass(frozen=True)
class GridTile:
    """The blocks from the cell `start` up to the cell `stop`. They run with i fastest, then j, then k."""

    origin: Floats
    size: Floats
    rotation: float
    sizes: Floats
    """One row of dx, dy and dz. In 2D, dz is the thickness or NaN, where `size` has 0."""
    start: Integers
    stop: Integers

    def __len__(self) -> int:
        return int((self.stop - self.start).prod())

    @cached_property
    def centres(self) -> Floats:
        if self.rotation:
            return self._place(self.cells + 0.5)
        axes = zip(self._axes(), self.origin, self.size, strict=True)
        x, y, z = (low + (each + 0.5) * size for each, low, size in axes)
        centres = np.empty((len(z), len(y), len(x), 3))
        centres[..., 0], centres[..., 1], centres[..., 2] = x, y[:, None], z[:, None, None]
        return centres.reshape(-1, 3)

    @property
    def cells(self) -> Integers:
        """Returns each block's (i, j, k)."""
        return np.array(_crossed(self._axes())).T

    @property
    def box(self) -> Box:
        middle = self._place((self.start + self.stop)[None] / 2)[0]
        return Box(middle, (self.stop - self.start - 1) / 2 * self.size, self.rotation)

    def _axes(self) -> list[Integers]:
        return [np.arange(start, stop) for start, stop in zip(self.start, self.stop, strict=True)]

    def _place(self, cells: Floats) -> Floats:
        return np.ascontiguousarray(self.origin + to_world(cells * self.size, self.rotation))


@dataclass(frozen=True)
class ListedTile:
    centres: Floats
    sizes: Floats
    """Each block's dx, dy and dz, with NaN where there is none."""
    rotation: float
    firsts: Integers | None = None
    """Where a parent block may be listed several times, the place of each one's first listing."""

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def box(self) -> Box:
        return box_of(self.centres)


Tile = GridTile | ListedTile


def box_of(places: Floats) -> Box:
    # NumPy is many times quicker along one long column than along rows of three.
    low, high = np.array([(each.min(), each.max()) for each in places.T]).T
    return Box((low + high) / 2, (high - low) / 2)


def halves(places: Floats, rows: Integers, largest: int) -> list[Integers]:
    """Cuts the rows into compact sets of at most `largest`, by halving each set across its longest side."""
    if len(rows) <= largest:
        return [np.sort(rows)]
    own = places[rows]
    ordered = rows[np.argsort(own[:, np.ptp(own, axis=0).argmax()], kind="stable")]
    return [part for half in np.array_split(ordered, 2) for part in halves(places, half, largest)]


def _crossed(axes: Sequence[NDArray[Any]]) -> list[NDArray[Any]]:
    """Expands the values along each of the three axes into three arrays with a value for each block."""
    i, j, k = axes
    return [np.tile(i, len(j) * len(k)), np.tile(j.repeat(len(i)), len(k)), k.repeat(len(i) * len(j))]
