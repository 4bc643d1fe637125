"""The plan and the section of a model, collected tile by tile."""

from dataclasses import dataclass, field
from math import ceil, sqrt

import numpy as np

from orecast.arrays import Floats, Mask
from orecast.blocks.axes import to_grid
from orecast.blocks.grid import Grid
from orecast.blocks.layout import Layout
from orecast.blocks.rows import Rows

_MOST_CELLS_ALONG = 500
_CELLS_IN_A_DOT = 6
"""A listed block takes about so many times the room of a grid's."""
_SLABS = 20


@dataclass
class Slice:
    """The blocks in one slab across the axis `normal`. A turned grid is drawn along its own axes."""

    layout: Layout
    normal: int
    level: float
    thickness: float
    most_cells: int
    most_samples: int
    _found: list[Floats] = field(default_factory=list)

    @classmethod
    def through_most(
        cls, layout: Layout, normal: int, sample_places: Floats, most_cells: int, most_samples: int
    ) -> "Slice":
        boxes = [layout.box(tile) for tile in range(layout.tile_count)]
        middles = _drawn(layout, np.array([box.centre for box in boxes]))[:, normal]
        halves = np.array([box.half[normal] for box in boxes])
        low, high = (middles - halves).min(), (middles + halves).max()
        thickness = float([*(layout.usual_size or ()), 0, 0, 0][normal] or max((high - low) / _SLABS, 1.0))
        slabs = np.round((_drawn(layout, sample_places)[:, normal] - low) / thickness)
        level = float(low + fullest_slab(slabs, round((high - low) / thickness) + 1) * thickness)
        return cls(layout, normal, level, thickness, most_cells, most_samples)

    @property
    def axes(self) -> list[int]:
        return [axis for axis in range(3) if axis != self.normal]

    @property
    def stride(self) -> int:
        """Only every so many blocks are drawn, so that the page stays small."""
        if isinstance(self.layout, Grid):
            count = self.layout.count[self.axes]
            return ceil(max(count.max() / _MOST_CELLS_ALONG, sqrt(count.prod() / self.most_cells)))
        return ceil(sum(map(len, self._found)) * _CELLS_IN_A_DOT / self.most_cells) or 1

    def meets(self, tile: int) -> bool:
        box = self.layout.box(tile)
        distance = abs(_drawn(self.layout, box.centre[None])[0, self.normal] - self.level)
        return bool(distance <= box.half[self.normal] + self.thickness / 2)

    def add(self, rows: Rows, values: Floats) -> None:
        """Where domains share a block, the largest part is drawn last, and so is the one seen."""
        if self.meets(rows.tile):
            inside = np.flatnonzero(self._holds(_drawn(self.layout, rows.centres)))
            order = inside[np.argsort(rows.parts.proportions[inside], kind="stable")]
            self._found.append(self.project(rows.centres[order], values[order]))

    def project(self, places: Floats, grades: Floats) -> Floats:
        """Rows of (across, up, grade) for the graded places in the slab."""
        drawn = _drawn(self.layout, places)
        inside = self._holds(drawn) & ~np.isnan(grades)
        return np.column_stack([drawn[inside][:, self.axes], grades[inside]])

    def _holds(self, drawn: Floats) -> Mask:
        inside: Mask = np.abs(drawn[:, self.normal] - self.level) <= self.thickness / 2
        return inside

    def blocks(self) -> Floats:
        return np.vstack([np.zeros((0, 3)), *self._found])

    def image(self) -> tuple[Floats, Floats, Floats]:
        """A grid's slab as the centres across, the centres up, and a matrix of grades, without its blank margins."""
        assert isinstance(self.layout, Grid)
        corner = _drawn(self.layout, self.layout.origin[None])[0, self.axes]
        size, count, blocks = self.layout.size[self.axes], self.layout.count[self.axes], self.blocks()
        cells = np.round((blocks[:, :2] - corner) / size - 0.5).astype(int)
        shown = (cells % self.stride == 0).all(axis=1)
        across, up = (corner[n] + (np.arange(0, count[n], self.stride) + 0.5) * size[n] for n in range(2))
        grades = np.full((len(up), len(across)), np.nan)
        grades[cells[shown, 1] // self.stride, cells[shown, 0] // self.stride] = blocks[shown, 2]
        if np.isnan(grades).all():
            return across, up, grades
        rows, columns = (slice(each.min(), each.max() + 1) for each in np.nonzero(~np.isnan(grades)))
        return across[columns], up[rows], grades[rows, columns]


def fullest_slab(slabs: Floats, count: int) -> int:
    """Of `count`, from each sample's number: the one with the most, and among near equals that nearest their middle."""
    numbers, counts = np.unique(slabs[(slabs >= 0) & (slabs < count)], return_counts=True)
    if not len(counts):
        return (count - 1) // 2
    fullest = numbers[counts >= 0.95 * counts.max()]
    return int(fullest[np.abs(fullest - np.median(slabs)).argmin()])


def is_turned(layout: Layout) -> bool:
    return isinstance(layout, Grid) and layout.spec.rotation != 0


def _drawn(layout: Layout, places: Floats) -> Floats:
    if isinstance(layout, Grid) and is_turned(layout):
        return to_grid(places - layout.origin * (1, 1, 0), layout.spec.rotation)
    return places
