"""A model's pits and stopes together, and how each set of stopes was chosen."""

from typing import Any

from orecast.pipeline.findings import JobFindings
from orecast.reporting import shape_tables
from orecast.reporting.charts import Figure
from orecast.reporting.wireframe_figures import colours_of, solids_figure, with_outlines
from orecast.totals.slices import Slice

_LINES = {"pit": ("#e8112d", "Red lines are the pits"), "stopes": ("#ff5fd7", "Pink lines are the stopes")}


def contents(found: JobFindings) -> dict[str, Any] | None:
    if not found.results.shapes:
        return None
    every, unit = found.results.wireframes, found.project.length_unit
    colours = colours_of(every, found.prepared.value.blocks.domains)
    drawn = [(each.sketch.value, own) for each, own in zip(every, colours, strict=True) if each.kind != "domain"]
    meshes = [(sketch.coarse, colour) for sketch, colour in drawn if len(sketch.coarse.faces)]
    solids = [solids_figure(meshes, sum(sketch.triangles for sketch, _ in drawn), unit)] if meshes else []
    return {"solids": solids, "tables": shape_tables}


def with_shapes(figure: Figure, view: Slice, found: JobFindings) -> Figure:
    """Returns a plan or a section with the outlines of the pits and stopes on it."""
    for kind, (colour, words) in _LINES.items():
        own = [each for each in found.results.wireframes if each.kind == kind]
        outlines = [(each.name, each.sketch.value.outlines[view.normal, view.level]) for each in own]
        figure = with_outlines(figure, outlines, colour, words)
    return figure
