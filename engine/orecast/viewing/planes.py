"""The plane of a plan or a section, and where it cuts the blocks."""

from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_grid
from orecast.blocks.partition import Parts
from orecast.blocks.tiles import Tile
from orecast.viewing.frame import Frame

_SLIVER = 1e-4
"""Of a cell. A section through a corner crosses two faces at once, and round-off must not leave a cell between them."""


@dataclass(frozen=True)
class Plane:
    """On a frame's axes. What is drawn at (a, b) lies at `origin + a * across + b * up`. `up` is one of the axes."""

    origin: Floats
    across: Floats
    up: Floats

    @classmethod
    def of_cells(cls, frame: Frame, axis: int, index: int) -> "Plane":
        """Returns the plane through the middles of the frame's cells number `index` on an axis."""
        across, up = np.delete(np.eye(3), axis, axis=0)
        return cls(np.eye(3)[axis] * frame.level(axis, index), across, up)

    @classmethod
    def at_azimuth(cls, frame: Frame, azimuth: float, offset: float) -> "Plane":
        """Returns the vertical plane whose right-hand side points towards a true azimuth.

        It lies `offset` beyond the frame's middle, as seen by one who looks at it.
        """
        beyond, across = to_grid(np.array([[-1.0, 0, 0], [0, 1, 0]]), frame.layout.spec.rotation - azimuth).round(14)
        return cls(frame.middle * (1, 1, 0) + offset * beyond, across, np.eye(3)[2])

    @property
    def normal(self) -> Floats:
        normal: Floats = np.cross(self.across, self.up)
        return normal

    def flat(self, places: Floats) -> Floats:
        """Returns each place across and up the plane, and then its distance from it."""
        flat: Floats = (places - self.origin) @ np.column_stack([self.across, self.up, self.normal])
        return flat

    def cuts(self, frame: Frame, tile: Tile, parts: Parts) -> tuple[Integers, Floats, Floats]:
        """Returns the rows whose blocks it cuts, and the lower and the upper corner of each cut."""
        at = np.arange(len(parts))
        for axis in np.flatnonzero((self.across == 0) & (self.up == 0)).tolist():
            low, high = frame.faces(tile, parts.blocks[at], axis)
            at = at[(low <= self.origin[axis]) & (self.origin[axis] < high)]
        lows, highs = np.full((len(at), 2), -np.inf), np.full((len(at), 2), np.inf)
        for side, direction in enumerate((self.across, self.up)):
            for axis in np.flatnonzero(direction).tolist():
                ends = self._along(direction, axis, frame.faces(tile, parts.blocks[at], axis))
                lows[:, side] = np.maximum(lows[:, side], np.minimum(*ends))
                highs[:, side] = np.minimum(highs[:, side], np.maximum(*ends))
        is_cut = highs[:, 0] - lows[:, 0] > _SLIVER * frame.step.min()
        return at[is_cut], lows[is_cut], highs[is_cut]

    def edges(self, frame: Frame, stride: Integers) -> list[Floats]:
        """Returns, across and up, where it crosses the faces of cells that are `stride` of the frame's own.

        The cells of an oblique section thus differ in width, and each lies in one block. A plane that misses the frame
        has no edges across.
        """
        found = []
        for direction in (self.across, self.up):
            crossings = []
            for axis in np.flatnonzero(direction).tolist():
                cells = np.append(np.arange(0, frame.count[axis], stride[axis]), frame.count[axis])
                crossings.append(self._along(direction, axis, frame.low[axis] + cells * frame.step[axis]))
            edges = np.sort(np.concatenate(crossings))
            edges = edges[(edges >= max(map(np.min, crossings))) & (edges <= min(map(np.max, crossings)))]
            found.append(edges[np.diff(edges, prepend=-np.inf) > 2 * _SLIVER * frame.step.min()])
        return found

    def meets(self, frame: Frame) -> bool:
        half = frame.count * frame.step / 2
        return bool(abs(self.flat(frame.low + half)[2]) < half @ np.abs(self.normal) - _SLIVER * frame.step.min())

    def _along(self, direction: Floats, axis: int, levels: Floats) -> Floats:
        distances: Floats = (levels - self.origin[axis]) / direction[axis]
        return distances
