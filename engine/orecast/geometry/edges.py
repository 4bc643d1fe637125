"""How the triangles of a mesh join."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array

from orecast.arrays import Floats, Integers
from orecast.files.meshes import Mesh

FACES_AT_ONCE = 250_000
"""The corners of a face, and the arithmetic on them, take many times the memory of its three numbers."""


@dataclass(frozen=True)
class Edges:
    """The edges of a mesh. Face f has the sides 3f, 3f + 1 and 3f + 2, and each side lies on one edge."""

    ends: Integers
    """Each edge's two vertices, the lower number first."""
    of_side: Integers
    direction: Integers
    """1 for a side that runs from its edge's first end, and otherwise -1."""

    @classmethod
    def of(cls, faces: Integers) -> "Edges":
        start, end, base = faces.ravel(), np.roll(faces, -1, axis=1).ravel(), faces.max(initial=0) + 1
        keys, of_side = np.unique(np.minimum(start, end) * base + np.maximum(start, end), return_inverse=True)
        return cls(np.column_stack(np.divmod(keys, base)), of_side, np.where(start < end, 1, -1))

    @property
    def face_counts(self) -> Integers:
        return np.bincount(self.of_side)

    @property
    def imbalance(self) -> Integers:
        """Returns how many more sides run along each edge than against it. All are 0 in a closed mesh wound one way."""
        return np.bincount(self.of_side, self.direction).astype(np.int64)


def groups(count: int, first: Integers, second: Integers) -> Integers:
    """Returns a group number for each of `count` items. Items that a chain of pairs links share a group."""
    # This import is slow, and a project without meshes never needs it.
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    labels: Integers = connected_components(links, directed=False)[1].astype(np.int64)
    return labels


def distinct_rows(rows: Floats | Integers) -> tuple[Integers, Integers]:
    """Returns where each distinct row first occurs, and each row's number among the distinct ones.

    This is several times faster than `np.unique` along an axis.
    """
    order = np.lexsort(rows.T)
    ordered, is_new, kinds = rows[order], np.ones(len(rows), bool), np.empty(len(rows), np.int64)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    kinds[order] = is_new.cumsum() - 1
    return order[is_new], kinds


def welded(mesh: Mesh) -> Mesh:
    """Returns the mesh with coincident vertices merged, and without unused vertices or collapsed faces."""
    used, corners = np.unique(mesh.faces.ravel(), return_inverse=True)
    firsts, kinds = distinct_rows(mesh.vertices[used])
    faces = kinds[corners].reshape(-1, 3)
    return Mesh(mesh.name, mesh.vertices[used[firsts]], faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)])


def in_batches(faces: Integers) -> list[Integers]:
    return [faces[start : start + FACES_AT_ONCE] for start in range(0, len(faces), FACES_AT_ONCE)]


def normals(corners: Floats) -> Floats:
    """Returns each triangle's normal, whose length is the triangle's area."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def areas(corners: Floats) -> Floats:
    lengths: Floats = np.linalg.norm(normals(corners), axis=1)
    return lengths


def near(place: Floats) -> str:
    return f"near ({', '.join(f'{coordinate:.2f}' for coordinate in place)})"
