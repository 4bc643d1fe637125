"""Which steps read a project's files and lay out its blocks. They are the first of every job."""

from dataclasses import dataclass
from typing import Any

from orecast.blocks.grid import TileShape
from orecast.blocks.topography import GroundKind
from orecast.errors import Problems
from orecast.geometry.solids import Solid
from orecast.geometry.surfaces import Surface
from orecast.graph.refs import Ref, pick
from orecast.graph.steps import Graph
from orecast.ledger import Ledger
from orecast.pipeline.laying_out import LaidOut, lay_out_blocks, read_block_file
from orecast.pipeline.mined_ground import Survey
from orecast.pipeline.panel_tiles import panel_period, whole_panels
from orecast.pipeline.reading import (
    Composites,
    FileRefs,
    Noted,
    SourceFile,
    add_composites,
    mesh_files,
    read_surface,
    read_wireframe,
    result_of,
)
from orecast.pipeline.shape_files import ShapeFile, add_shape_files
from orecast.spec.domains import Domains
from orecast.spec.project import Project


@dataclass(frozen=True)
class Read:
    """The results of the steps that read the project's files."""

    wireframes: dict[str, Ref[Noted[Solid]]]
    composites: Ref[Composites]
    by_rock_type: dict[str, Ref[Composites]]
    """For soft data in a project without domains, by the column of their codes."""
    ground: Ref[Noted[Surface]] | None
    survey: Survey | None
    laid_out: Ref[LaidOut]
    shapes: dict[str, Ref[ShapeFile]]

    def ledgers(self) -> list[Ledger]:
        """Raises the faults of different files together."""
        problems, found = Problems(), []
        results: list[Ref[Any] | None] = [*self.wireframes.values(), self.composites, self.ground, self.laid_out]
        for result in filter(None, [*results, *self.shapes.values()]):
            with problems.collect():
                found.append(result.value.ledger)
        problems.raise_any()
        return found


def add_reading(
    graph: Graph, project: Project, files: FileRefs, earlier: list[str], shapes: dict[int, TileShape], with_blocks: bool
) -> Read:
    spec, domains, unit = project.blocks, project.domains, project.length_unit
    meshes = domains.wireframes if domains else {}
    wireframes = {
        name: graph.add(read_wireframe, name)(file, mesh_files(file, files), unit, name)
        for name, file in meshes.items()
    }
    composites = add_composites(graph, project, files, domains, wireframes, earlier, keeps_holes=not with_blocks)
    columns = {each.soft_data.column for each in project.simulations.values() if each.soft_data}
    by_rock_type = {
        column: add_composites(graph, project, files, Domains(column=column), {}, [], column)
        for column in sorted(filter(None, columns))
        if with_blocks and not domains
    }
    ground, survey = None, None
    if source := spec.topography:
        are_collars = any((each.file, each.sheet) == (source.file, source.sheet) for each in project.data.collar)
        kind: GroundKind = "collars" if are_collars else "ground"
        ground = graph.add(read_surface, "topography")(source, mesh_files(source.file, files), unit, kind)
    if with_blocks and (own := project.classification) and own.statement.has_survey:
        survey = Survey.add(graph, own.statement, files, unit)
    listed, period = None, panel_period(project.estimates)
    shapes = {dimensions: whole_panels(each, period, dimensions) for dimensions, each in shapes.items()}
    if spec.file:
        code, density = (
            domains.column if domains and not (meshes or domains.is_drawn) else None,
            project.density.column if project.density else None,
        )
        given = SourceFile.of(spec.file, files), pick(_dimensions, composites), unit, code, density, shapes, period
        listed = graph.add(read_block_file)(spec, *given)
    solids = [pick(result_of, each) for each in wireframes.values()]
    laid_out = graph.add(lay_out_blocks)(
        spec, composites, solids, pick(result_of, ground) if ground else None, listed, shapes
    )
    brought = add_shape_files(graph, project, files) if with_blocks else {}
    return Read(wireframes, composites, by_rock_type, ground, survey, laid_out, brought)


def _dimensions(composites: Ref[Composites]) -> int:
    return composites.value.dimensions
