"""A model's wireframes in one file: objects in OBJ, layers in DXF, or surfaces in OMF."""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from io import StringIO
from pathlib import PurePath
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from orecast.columns.listing import catalogue_in
from orecast.errors import InputError, some_of
from orecast.exporting.omf_container import Container
from orecast.files.meshes import Mesh
from orecast.files.obj_writing import obj_pieces, own_obj
from orecast.files.rounding import are_round
from orecast.files.wireframe_list import KeptWireframe, wireframes_in
from orecast.reporting.wireframe_figures import colours_of
from orecast.spec.base import advise
from orecast.spec.project import Project

Pieces = Generator[bytes, None, None]
_FACES_AT_ONCE = 1 << 13


@dataclass(frozen=True)
class Wireframes:
    """`read` gives the content of one's file, wherever that is kept."""

    project: Project
    summary: Mapping[str, Any]
    read: Callable[[KeptWireframe], bytes]

    def mesh(self, kept: KeptWireframe) -> Mesh:
        return own_obj(kept.stem, self.read(kept))

    def named(self, names: Sequence[str]) -> list[KeptWireframe]:
        """By default all. A name is a wireframe's own, or the stem of its file."""
        if not (every := wireframes_in(self.summary)):
            raise InputError(
                "This model has no wireframes. Implicit domains, shells, veins, pits and stopes have them."
            )
        names = [names] if isinstance(names, str) else names
        known = [each.name for each in every]
        if strange := [name for name in names if name not in (*known, *(each.stem for each in every if each.file))]:
            raise InputError(f"This model has no wireframe {strange[0]}. {advise(strange[0], known)}")
        stems = {*names} - {*known}
        return [each for each in every if not names or each.name in names or each.stem in stems]


def _obj(source: Wireframes, chosen: list[KeptWireframe]) -> Pieces:
    yield from obj_pieces(map(source.mesh, chosen))


def _dxf(source: Wireframes, chosen: list[KeptWireframe]) -> Pieces:
    """Release 12 with a 3DFACE for each triangle, which is the plainest DXF that holds a wireframe."""
    from ezdxf.addons import r12writer

    text = StringIO()

    def taken() -> bytes:
        content = text.getvalue().encode("ascii", "dxfreplace")
        text.seek(0)
        text.truncate()
        return content

    with r12writer(text) as drawing:
        for mesh in map(source.mesh, chosen):
            # The writer gives a decimal all its places, and a float no more than it needs.
            vertices = np.vectorize(Decimal)(mesh.vertices) if are_round(mesh.vertices) else mesh.vertices
            for start in range(0, len(mesh.faces), _FACES_AT_ONCE):
                for corners in vertices[mesh.faces[start : start + _FACES_AT_ONCE]].tolist():
                    drawing.add_3dface([*corners, corners[2]], layer=mesh.name)
                yield taken()
    yield taken()


def _omf(source: Wireframes, chosen: list[KeptWireframe]) -> Pieces:
    project, every = source.project, wireframes_in(source.summary)
    colours = dict(zip(every, colours_of(every, catalogue_in(source.summary, project)["domain"].words), strict=True))
    with TemporaryFile() as file:
        container = Container(file)
        elements = [_surface(container, each, source.mesh(each), colours[each]) for each in chosen]
        about = {"description": f"{project.name}: wireframes", "revision": str(source.summary.get("version", ""))}
        place = {"units": project.length_unit, "origin": [0.0] * 3}
        yield from container.pieces(
            container.add("Project", name=project.name, author="", elements=elements, **about, **place)
        )


def _surface(container: Container, kept: KeptWireframe, mesh: Mesh, colour: str) -> str:
    geometry = container.add(
        "SurfaceGeometry",
        origin=[0.0] * 3,
        vertices=container.add_array("Vector3Array", [mesh.vertices]),
        triangles=container.add_array("Int3Array", [mesh.faces], "<i8"),
    )
    about = {"name": kept.name, "description": kept.kind, "color": list(bytes.fromhex(colour[1:]))}
    return container.add("SurfaceElement", subtype="surface", geometry=geometry, data=[], textures=[], **about)


WRITERS = {"obj": _obj, "dxf": _dxf, "omf": _omf}


def wireframe_format(file: PurePath) -> str:
    if (extension := file.suffix.lower().removeprefix(".")) not in WRITERS:
        raise InputError(f"{file}: cannot hold wireframes. End the name with one of .{', .'.join(WRITERS)}.")
    return extension


def start_wireframes(source: Wireframes, extension: str, names: Sequence[str] = ()) -> tuple[dict[str, Any], Pieces]:
    """Returns an account of the file, and its pieces. A refusal is raised here, before the first byte."""
    named = source.named(names)
    chosen, empty = [each for each in named if each.file], [each.name for each in named if not each.file]
    if not chosen:
        raise InputError(f"The wireframes of {some_of(empty)} enclose no ground, so there is nothing to write.")
    notes = [f"Wireframes that enclose no ground, and are left out: {some_of(empty)}."] * bool(empty)
    renamed = [f"{each.name} as {each.stem}" for each in chosen if each.name != each.stem and extension != "omf"]
    notes += [f"Names that the format needs changed: {some_of(renamed, 50)}."] * bool(renamed)
    counts = {"wireframes": len(chosen), "triangles": sum(each.triangles for each in chosen)}
    return counts | {"notes": notes, "warnings": []}, WRITERS[extension](source, chosen)


def means_wireframes(file: PurePath, is_asked: bool, has_names: bool, chooses_rows: bool) -> bool:
    """Returns whether an export is of the wireframes. OBJ and DXF hold nothing else."""
    is_meant = is_asked or has_names or file.suffix.lower() in (".obj", ".dxf")
    if is_meant and chooses_rows:
        raise InputError("Wireframes are written whole, and take no composites, columns or box. Remove that option.")
    return is_meant
