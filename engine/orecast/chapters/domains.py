"""The domains in a table and on maps, how far the drawn ones can be trusted, and the grades across their contacts."""

from typing import Any

from orecast.pipeline.findings import JobFindings
from orecast.reporting import drawn_tables
from orecast.reporting.charts import Figure
from orecast.reporting.figures import domain_figure
from orecast.reporting.sample_tables import domain_table
from orecast.reporting.validation_figures import contact_figure
from orecast.reporting.wireframe_figures import colours_of, solids_figure, with_outlines
from orecast.reporting.wording import axis_label


def contents(found: JobFindings) -> dict[str, Any] | None:
    if not (project := found.project).domains:
        return None
    names, unit = found.prepared.value.blocks.domains, project.length_unit
    drilled, sums, outline = (
        found.results.evidence.drilled.value,
        found.results.grades.value,
        found.results.domains.value,
    )
    sketches = [(each.name, each.sketch.value) for each in found.results.wireframes if each.kind == "domain"]
    maps = [
        with_outlines(
            domain_figure(view, outline.mapped, names, unit),
            [(name, each.outlines[view.normal, view.level]) for name, each in sketches],
        )
        for view in (sums.domain_views if sums else ())
        if outline
    ]
    contacts = {
        variable: [contact_figure(each, names, axis_label(project, variable), unit) for each in own]
        for variable in project.variables
        if (own := drilled.contacts.get(variable))
    }
    table = domain_table(project.domains, names, drilled.counts, unit)
    return {"domains": table, "maps": maps, "solids": _solids(found), "contacts": contacts, "drawn": drawn_tables}


def _solids(found: JobFindings) -> list[Figure]:
    own = [each for each in found.results.wireframes if each.kind == "domain"]
    sketches, colours = [each.sketch.value for each in own], colours_of(own, found.prepared.value.blocks.domains)
    meshes = [(each.coarse, colour) for each, colour in zip(sketches, colours, strict=True) if len(each.coarse.faces)]
    triangles = sum(each.triangles for each in sketches)
    return [solids_figure(meshes, triangles, found.project.length_unit)] if meshes else []
