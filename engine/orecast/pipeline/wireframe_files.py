"""The steps that turn a job's wireframes into files for its results, and into sketches for its report."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from io import BytesIO
from typing import Any

from orecast.arrays import Floats
from orecast.files.meshes import Mesh
from orecast.files.obj_writing import obj_pieces
from orecast.files.wireframe_list import KeptWireframe, file_of, stems_of
from orecast.geometry.sketches import coarsened, outline_in
from orecast.graph.keys import address_of
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, step
from orecast.totals.slices import Slice

_TRIANGLES_IN_A_REPORT = 30_000
_FEWEST_TRIANGLES = 500


@dataclass(frozen=True)
class Sketch:
    triangles: int
    """Of the wireframe itself."""
    coarse: Mesh
    outlines: dict[tuple[int, float], Floats]
    """In the report's plans and sections, by the axis that each is across and its level there."""


@step(Activity.REPORTING, "domain", version=3)
def write_wireframe(mesh: Ref[Mesh], stem: str) -> bytes:
    (file := BytesIO()).writelines(obj_pieces([replace(mesh.value, name=stem)]))  # a join would hold the text twice
    return file.getvalue()


@step(Activity.REPORTING, "domain", version=2)
def sketch_wireframe(ref: Ref[Mesh], views: list[Slice], most: int) -> Sketch:
    mesh = ref.value
    planes = {(each.normal, each.level): each for each in views}
    outlines = {plane: outline_in(each.drawn(mesh.vertices), mesh.faces, *plane) for plane, each in planes.items()}
    return Sketch(len(mesh.faces), Mesh(mesh.name, *coarsened(mesh.vertices, mesh.faces, most)), outlines)


@dataclass(frozen=True)
class WireframeResult:
    name: str
    kind: str
    file: str
    content: Ref[bytes]
    sketch: Ref[Sketch]

    @property
    def entry(self) -> dict[str, Any]:
        """What the summary says of it."""
        triangles = self.sketch.value.triangles
        file = (self.file, address_of(self.content).partition(":")[2]) if triangles else ()
        return asdict(KeptWireframe(self.name, self.kind, triangles, *file))


def add_wireframes(
    graph: Graph, by_kind: Mapping[str, Mapping[str, Ref[Mesh]]], of_domains: list[Slice], of_grades: list[Slice]
) -> list[WireframeResult]:
    """`by_kind` has the meshes by what they enclose, such as a domain, and then by name.

    A domain is outlined on the maps of the domains, and a pit or a stope on those of the grades.
    """
    every = [(name, kind, mesh) for kind, meshes in by_kind.items() for name, mesh in meshes.items()]
    most, results = max(_TRIANGLES_IN_A_REPORT // (len(every) or 1), _FEWEST_TRIANGLES), []
    for (name, kind, mesh), stem in zip(every, stems_of(name for name, _, _ in every), strict=True):
        content = graph.add(write_wireframe, stem)(mesh, stem)
        sketch = graph.add(sketch_wireframe, stem)(mesh, of_domains if kind == "domain" else of_grades, most)
        results.append(WireframeResult(name, kind, file_of(stem), content, sketch))
    return results
