"""A vein on a mesh of squares in its plane, and its hanging wall and footwall as one closed wireframe."""

from dataclasses import dataclass, replace

import numpy as np
import scipy  # its parts are slow to import, and load when first used

from orecast.arrays import Floats, Integers
from orecast.blocks.tiles import Box
from orecast.errors import InputError
from orecast.geology.cells import Window, corners_of
from orecast.geology.interpolating import turned
from orecast.geology.isosurfaces import Triangles, isosurface
from orecast.geology.veins import Vein
from orecast.geometry.surfaces import Surface

_MOST_CORNERS = 20_000_000


@dataclass(frozen=True)
class Sheet:
    """The corners lie at whole multiples of `spacing`, from `start` on, so that new holes do not move them."""

    axes: Floats
    spacing: float
    start: Integers
    heights: Floats
    thicknesses: Floats

    @classmethod
    def of(cls, name: str, vein: Vein, spacing: float) -> "Sheet | None":
        if not len(middles := vein.heights.places[:, :2]):
            return None
        start = np.floor((middles.min(axis=0) - vein.reach) / spacing).astype(int) - 1
        shape = np.ceil((middles.max(axis=0) + vein.reach) / spacing).astype(int) + 2 - start
        if shape.prod(dtype=float) > _MOST_CORNERS:
            raise InputError(f"The vein {name} is too wide to draw. Raise its reach and domains.model.resolution.")
        places = np.pad((np.indices(shape).reshape(2, -1).T + start) * spacing, ((0, 0), (0, 1)))
        heights, thicknesses = vein.over(places)
        return cls(vein.axes, spacing, start, heights.reshape(shape), thicknesses.reshape(shape))

    def near(self, box: Box) -> "Sheet | None":
        """Returns the part of the vein that may pass through the box."""
        local = turned(corners_of(box), self.axes)
        ends = [(end(local[:, :2], axis=0) // self.spacing).astype(int) - self.start for end in (np.min, np.max)]
        own = self._part(ends[0] - 1, ends[1] + 3)
        if not len(is_thick := np.argwhere(own.thicknesses > 0)):
            return None
        own = own._part(is_thick.min(axis=0) - 1, is_thick.max(axis=0) + 2)
        half = own.thicknesses.clip(0) / 2
        is_met = (own.heights + half).max() >= local[:, 2].min() and (own.heights - half).min() <= local[:, 2].max()
        return own if is_met else None

    def _part(self, start: Integers, stop: Integers) -> "Sheet":
        start, stop = start.clip(0), stop.clip(0)
        own = tuple(map(slice, start, stop))
        return replace(self, start=self.start + start, heights=self.heights[own], thicknesses=self.thicknesses[own])

    def within(self, window: Window, ground: Surface | None) -> "Sheet":
        """Returns the vein, pinched out where its middle leaves the window or the ground."""
        corners = np.indices(self.heights.shape).reshape(2, -1).T
        places = self._places(corners, self.heights.ravel())
        room = np.minimum(
            window.depths_of(places), ground.elevation(places[:, :2]) - places[:, 2] if ground else np.inf
        )
        taper = (room / self.spacing + 0.5).clip(-1, 1).reshape(self.heights.shape)
        return replace(self, thicknesses=np.where(self.thicknesses > 0, self.thicknesses * taper, self.thicknesses))

    def claims(self, places: Floats) -> Floats:
        """Returns how far inside the nearer wall each place lies. Beyond the vein's edge it is far below zero."""
        local = turned(places, self.axes)
        corners = (local[:, :2] / self.spacing - self.start).T
        heights, thicknesses = (
            scipy.ndimage.map_coordinates(each, corners, order=1) for each in (self.heights, self.thicknesses)
        )
        return np.where(thicknesses > 0, thicknesses / 2 - np.abs(local[:, 2] - heights), -np.inf)

    def walls(self) -> Triangles:
        """The walls are drawn half-way between three layers, and then moved to their own heights."""
        scale = np.abs(self.thicknesses).clip(1e-3 * self.spacing)
        vertices, faces = isosurface(np.stack([-scale, np.where(self.thicknesses > 0, scale, -scale), -scale], axis=2))
        corners = vertices[:, :2]
        heights, thicknesses = (
            scipy.ndimage.map_coordinates(each, corners.T, order=1, mode="nearest") for each in (self.heights, scale)
        )
        places = self._places(corners, heights + (vertices[:, 2] - 1) * thicknesses)
        return places, faces if np.linalg.det(self.axes) > 0 else faces[:, ::-1]

    def _places(self, corners: Floats | Integers, heights: Floats) -> Floats:
        return turned(np.column_stack([(corners + self.start) * self.spacing, heights]), self.axes.T)
