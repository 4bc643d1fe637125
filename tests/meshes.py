"""Wireframes with known volumes, and their files."""

import numpy as np

from orecast.files.meshes import Mesh

BOX_QUADS = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]


def box_mesh(low, high, name="box.stl"):
    """Its faces look outwards."""
    vertices = [[(low, high)[corner >> axis & 1][axis] for axis in range(3)] for corner in range(8)]
    faces = [triangle for a, b, c, d in BOX_QUADS for triangle in ([a, b, c], [a, c, d])]
    return Mesh(name, np.array(vertices, float), np.array(faces))


def joined(*meshes):
    offsets = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    faces = [mesh.faces + offset for mesh, offset in zip(meshes, offsets, strict=False)]
    return Mesh(meshes[0].name, np.vstack([mesh.vertices for mesh in meshes]), np.vstack(faces))


def stl_bytes(mesh, binary=False):
    """Text keeps every digit, and binary keeps 32 bits."""
    corners = mesh.vertices[mesh.faces]
    if binary:
        facets = (bytes(12) + each.astype("<f4").tobytes() + bytes(2) for each in corners)
        return b"solid".ljust(80) + len(corners).to_bytes(4, "little") + b"".join(facets)
    loops = ("".join(f"vertex {x!r} {y!r} {z!r}\n" for x, y, z in each) for each in corners.tolist())
    facets = "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    return f"solid ore\n{facets}endsolid ore\n".encode()


def write_stl(path, mesh, binary=False):
    path.write_bytes(stl_bytes(mesh, binary))
    return path
