"""The ground: one elevation at every x and y."""

from dataclasses import dataclass
from math import isqrt

import numpy as np
from scipy.spatial import Delaunay, QhullError

from orecast.arrays import Floats, Integers, Mask
from orecast.compiled.ordering import z_order
from orecast.errors import InputError
from orecast.files.meshes import Mesh
from orecast.files.rounding import MORE_DIGITS
from orecast.geometry.edges import Edges, distinct_rows, near, normals, welded
from orecast.geometry.kernels.outline import nearest
from orecast.geometry.kernels.rays import Cells
from orecast.geometry.rays import cells_of, crossings
from orecast.ledger import Ledger

_TOUCHING = 1e-6
_LEAST_SPIKE = 10.0
_COARSEST_STEP = 0.5


@dataclass(frozen=True, eq=False)
class Surface:
    name: str
    low: Floats
    high: Floats
    cells: Cells
    outline: Floats
    """Its edges in runs of neighbours, so that a search can pass over a whole run: (run, edge, end, axis)."""

    @classmethod
    def of_points(cls, name: str, places: Floats, ledger: Ledger) -> "Surface":
        if not len(places) or not np.isfinite(places).all():
            raise InputError(f"{name}: a surface needs points, each with x, y and z. Fill them in.")
        places = _one_per_place(name, np.asarray(places, float), ledger)
        if len(faces := _triangulated(name, places, ledger)):
            _warn_of_spikes(name, places, faces, ledger)
            return cls._of_faces(name, places, faces)
        line = places[np.argsort(places[:, np.ptp(places[:, :2], axis=0).argmax()])]
        return cls._of(name, np.empty((0, 3, 3)), np.stack([line, np.vstack([line[1:], line[-1:]])], axis=1))

    @classmethod
    def of_mesh(cls, mesh: Mesh, ledger: Ledger, may_overhang: bool = False) -> "Surface":
        if mesh.steps is not None and (step := mesh.steps.max()) > _COARSEST_STEP:
            ledger.warn(
                f"{mesh.name}: holds its coordinates only in steps of up to {step:g}. If they were rounded, its slopes "
                f"have moved by up to {step / 2:g}. {MORE_DIGITS}"
            )
        joined = welded(mesh)
        faces = _seen_from_above(joined.vertices, joined.faces)
        if not len(faces):
            raise InputError(f"{mesh.name}: covers no area in plan. Give a surface whose z is the elevation.")
        ledger.add_any("files", mesh.name, triangles_without_area_in_plan=len(mesh.faces) - len(faces))
        surface = cls._of_faces(mesh.name, joined.vertices, faces)
        if not may_overhang:
            _count_hidden(surface, ledger)
        return surface

    @classmethod
    def _of_faces(cls, name: str, vertices: Floats, faces: Integers) -> "Surface":
        edges = Edges.of(faces)
        return cls._of(name, vertices[faces], vertices[edges.ends[edges.imbalance != 0]])

    @classmethod
    def _of(cls, name: str, corners: Floats, outline: Floats) -> "Surface":
        places, length = np.vstack([corners.reshape(-1, 3), outline.reshape(-1, 3)]), isqrt(len(outline))
        order = np.pad(z_order(outline.mean(axis=1) * [1, 1, 0]), (0, -len(outline) % length), "edge")
        return cls(name, places.min(axis=0), places.max(axis=0), cells_of(corners), outline[order.reshape(-1, length)])

    def elevation(self, xy: Floats) -> Floats:
        """Returns the elevation at each x and y. Beyond the surface, it is that of the nearest point on its edge."""
        rays, heights = crossings(self.cells, xy), np.empty(len(xy))
        hit = np.diff(rays.starts) > 0
        heights[hit] = rays.heights[rays.starts[1:][hit] - 1]
        heights[~hit] = self._nearest_on_outline(xy[~hit])[1]
        return heights

    def covers(self, xy: Floats) -> Mask:
        covered = np.diff(crossings(self.cells, xy).starts) > 0
        covered[~covered] = self._nearest_on_outline(xy[~covered])[0] <= _TOUCHING**2
        return covered

    def _nearest_on_outline(self, xy: Floats) -> tuple[Floats, Floats]:
        plan, squared_gaps, heights = self.outline[..., :2], np.empty(len(xy)), np.empty(len(xy))
        boxes = np.hstack([plan.min(axis=(1, 2)), plan.max(axis=(1, 2))])
        nearest(self.outline, boxes, np.require(xy, float, ["C", "W"]), squared_gaps, heights)
        return squared_gaps, heights


def _one_per_place(name: str, places: Floats, ledger: Ledger) -> Floats:
    firsts, kinds = distinct_rows(places[:, :2])
    rises = places[:, 2] - places[firsts, 2][kinds]
    differing = len(np.unique(kinds[rises != 0]))
    ledger.add_any("files", name, repeated_points=len(places) - len(firsts), places_with_several_elevations=differing)
    if differing:
        ledger.warn(
            f"{name}: where points share x and y but differ in elevation, their mean elevation is used. Places "
            f"affected: {differing:,}. The elevations differ by {np.abs(rises).max():g} "
            f"{near(places[np.abs(rises).argmax(), :2])}."
        )
    return np.column_stack([places[firsts, :2], places[firsts, 2] + np.bincount(kinds, rises) / np.bincount(kinds)])


def _triangulated(name: str, places: Floats, ledger: Ledger) -> Integers:
    """Returns the Delaunay triangles of the places in plan, or none if they lie on one line."""
    plan = places[:, :2] - places[:, :2].mean(axis=0)  # Qhull squares coordinates, which costs UTM its centimetres
    if len(plan) < 3 or np.abs(plan @ np.linalg.svd(plan, full_matrices=False)[2][1]).max() < _TOUCHING:
        return np.empty((0, 3), np.int64)
    try:
        triangulation = Delaunay(plan)
    except QhullError:
        raise InputError(f"{name}: its points cannot be triangulated. Look for one far from the others.") from None
    ledger.add_any("files", name, points_too_close_to_use=len(triangulation.coplanar))
    return _seen_from_above(places, triangulation.simplices.astype(np.int64))


def _warn_of_spikes(name: str, places: Floats, faces: Integers, ledger: Ledger) -> None:
    """Warns of pits and spikes, such as an RL of 0.

    Such a point lies further above or below all its neighbours than the nearest of them is away in plan.
    """
    heads, tails = np.tile(faces.ravel(), 2), np.concatenate([np.roll(faces, turn, 1).ravel() for turn in (1, 2)])
    rises, least = places[tails, 2] - places[heads, 2], np.full((3, len(places)), np.inf)
    for row, values in zip(least, (rises, -rises, np.hypot(*(places[tails, :2] - places[heads, :2]).T)), strict=True):
        np.minimum.at(row, heads, values)
    if (spikes := least[:2].max(axis=0) > np.maximum(least[2], _LEAST_SPIKE)).any():
        ledger.add("topography", pits_and_spikes=spikes.sum())
        ledger.warn(
            f"{name}: some points lie far above or below all their neighbours ({spikes.sum():,} in all), for example "
            f"{near(places[spikes][0])}. They shape the topography; remove any that are not on the ground."
        )


def _seen_from_above(vertices: Floats, faces: Integers) -> Integers:
    """Returns the faces that are not vertical, wound anticlockwise so that only the outline is unbalanced."""
    upwards = normals(vertices[faces])[:, 2]
    seen: Integers = np.where(upwards[:, None] < 0, faces[:, ::-1], faces)[upwards != 0]
    return seen


def _count_hidden(surface: Surface, ledger: Ledger) -> None:
    corners = surface.cells.corners
    middles = corners.mean(axis=1)
    hidden = (surface.elevation(middles[:, :2]) > middles[:, 2] + 0.01) & (normals(corners)[:, 2] > _TOUCHING)
    if hidden.any():
        ledger.add("files", surface.name, triangles_under_others=hidden.sum())
        ledger.warn(
            f"{surface.name}: {hidden.sum():,} triangles lie under others, for example {near(middles[hidden][0])}. "
            "The highest is taken as the ground."
        )
