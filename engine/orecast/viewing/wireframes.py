"""The outlines and the surfaces of the domains, the pits and the stopes."""

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.files.meshes import Mesh, open_mesh
from orecast.files.wireframe_list import KeptWireframe
from orecast.geometry.edges import welded
from orecast.geometry.sketches import outline_in
from orecast.ledger import Ledger
from orecast.reporting.charts import palette
from orecast.spec.domains import find_domain
from orecast.spec.project import Project
from orecast.viewing.filters import Filter
from orecast.viewing.planes import Plane
from orecast.viewing.scene import Layer, Scene
from orecast.viewing.slicing import slice_of

_OF_SHAPES = ("#c51b7d", "#111111", "#8c510a", "#e31a1c")
"""No grade and no class has one of these colours."""


def brought_domains(
    project: Project, domains: Sequence[str], files: Callable[[str], bytes]
) -> dict[KeptWireframe, Mesh]:
    """Reads the wireframes that the project gives its domains. The results hold only those that were drawn."""
    found = {}
    for name, file in project.domains.wireframes.items() if project.domains else ():
        mesh = open_mesh(file, files, project.length_unit, Ledger(), domain=name)
        joined = welded(mesh)
        kept = KeptWireframe(find_domain(name, domains, ("domains", "wireframes")), "domain", len(joined.faces))
        found[kept] = Mesh(name, joined.vertices, joined.faces)
    return found


def outlines_of(scene: Scene, plane: Plane, domain: str | None) -> list[dict[str, Any]]:
    """The lines in which a plane cuts each wireframe, and then the other contacts. NaN parts one line from the next."""
    lines = [
        (about, outline_in(plane.flat(mesh.vertices), mesh.faces, 2, 0.0))
        for about, mesh in _shown(scene, scene.wireframes, domain)
    ]
    if len(contacts := _contacts(scene, plane, domain)):
        about = {"name": "Domain contacts", "kind": "contacts", "colour": "#111", "number": -1}
        lines.append((about, contacts))
    return [about | {"places": places.T.round(3).tolist()} for about, places in lines]


def surfaces_of(scene: Scene, domain: str | None) -> list[dict[str, Any]]:
    """The triangles of each, from the frame's lowest corner. `triangles` is how many the wireframe itself has."""
    return [
        about | {"places": np.round(mesh.vertices - scene.frame.low, 3).T.tolist(), "corners": mesh.faces.T.tolist()}
        for about, mesh in _shown(scene, scene.coarse_wireframes, domain)
    ]


def _shown(scene: Scene, meshes: dict[KeptWireframe, Mesh], domain: str | None) -> list[tuple[dict[str, Any], Mesh]]:
    """A domain's wireframe has the colour of its blocks. Choosing a domain hides the other domains' wireframes."""
    of_shapes, domains = cycle(_OF_SHAPES), scene.partition.domains
    colours = [palette(domains.index(kept.name)) if kept.kind == "domain" else next(of_shapes) for kept in meshes]
    return [
        ({"name": kept.name, "kind": kept.kind, "colour": colour, "number": number, "triangles": kept.triangles}, mesh)
        for number, ((kept, mesh), colour) in enumerate(zip(meshes.items(), colours, strict=True))
        if kept.kind != "domain" or domain in (None, kept.name)
    ]


def _contacts(scene: Scene, plane: Plane, domain: str | None) -> Floats:
    """Returns the faces between blocks of two domains, where neither domain has a wireframe to show the contact."""
    names, enclosed = scene.partition.domains, {kept.name for kept in scene.wireframes if kept.kind == "domain"}
    bare = [number for number, name in enumerate(names) if name not in enclosed]
    if len(bare) < 2 or scene.frame.has_points:
        return np.zeros((0, 2))
    found = slice_of(scene, [Layer(scene.columns["domain"])], plane, Filter())
    across, up = map(np.array, found["edges"])
    image = np.full((len(up) - 1, len(across) - 1), -1)
    image.flat[found["cells"]] = found["values"][0]
    is_bare = np.isin(image, bare)
    is_wanted = is_bare if domain is None else image == names.index(domain)
    level = _faces_between_rows(image, is_bare, is_wanted, across, up)
    upright = _faces_between_rows(image.T, is_bare.T, is_wanted.T, up, across)[:, ::-1]
    return np.vstack([level, upright])


def _faces_between_rows(image: Integers, is_bare: Mask, is_wanted: Mask, along: Floats, levels: Floats) -> Floats:
    """Neighbouring faces make one line."""
    is_contact = (image[1:] != image[:-1]) & is_bare[1:] & is_bare[:-1] & (is_wanted[1:] | is_wanted[:-1])
    rows, ends = np.diff(is_contact, prepend=False, append=False).nonzero()
    lines = np.column_stack([along[ends], levels[rows + 1]]).reshape(-1, 2, 2)
    return np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
