"""The triangles that part positive values from negative ones, by scikit-image's marching cubes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orecast.arrays import Floats, Integers
from orecast.geometry.bodies import volumes
from orecast.geometry.edges import distinct_rows
from orecast.geometry.rays import cells_of
from orecast.geometry.solids import Solid

Triangles = tuple[Floats, Integers]
"""Vertices, and three rows of them for each face. A face's corners run anticlockwise as seen from outside."""

NO_TRIANGLES: Triangles = np.zeros((0, 3)), np.zeros((0, 3), int)
EVERY_SIDE = ((True, True),) * 3

_JUST_OUTSIDE = 500.0
"""A lid lies a cell divided by this beyond the last corner, which keeps its vertices apart from the wall's."""
_UNEVEN = np.float32(1.000123)
"""Breaks the tie on a face whose diagonals are equally strong, which two cells might each settle their own way."""


def isosurface(values: NDArray[Any], lids: Sequence[tuple[bool, bool]] = EVERY_SIDE) -> Triangles:
    """Returns vertices as fractional indices. `lids` says for each axis whether its low and its high end are closed."""
    from skimage.measure import marching_cubes

    widths = np.array(lids, int)
    padded = np.pad(np.where(values > 0, values, values * _UNEVEN).astype(np.float32), widths, mode="edge")
    for axis, end in np.argwhere(widths):
        lid = padded.swapaxes(0, axis)[-end]
        lid[:] = -_JUST_OUTSIDE * np.abs(lid)
    if not padded.min() < 0 < padded.max():
        return NO_TRIANGLES
    vertices, faces, *_ = marching_cubes(padded, 0.0, gradient_direction="ascent")
    return vertices.astype(float) - widths[:, 0], faces.astype(int)


def welded(parts: Sequence[Triangles]) -> Triangles:
    """Joins sets of triangles at the vertices that they share."""
    firsts = np.cumsum([0, *(len(vertices) for vertices, _ in parts)])
    vertices = np.vstack([NO_TRIANGLES[0], *(each for each, _ in parts)])
    kept, numbers = distinct_rows(vertices)
    vertices, faces, start = vertices[kept], np.empty((sum(len(each) for _, each in parts), 3), int), 0
    for (_, own), first in zip(parts, firsts, strict=False):
        faces[start : start + len(own)] = numbers[own + first]
        start += len(own)
    return vertices, faces


def solid_of(name: str, triangles: Triangles) -> Solid | None:
    """The triangles must be closed already."""
    vertices, faces = triangles
    if not len(faces):
        return None
    corners = vertices[faces]
    return Solid(name, float(volumes(corners).sum()), vertices.min(axis=0), vertices.max(axis=0), cells_of(corners))
