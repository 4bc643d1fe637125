"""Cross-validation, swath plots and maps of each grade, and rival estimates side by side."""

from typing import Any

from orecast.chapters.shapes import with_shapes
from orecast.estimation.local_axes import LocalAxes
from orecast.pipeline.findings import JobFindings
from orecast.pipeline.grade_totals import GradeSums
from orecast.reporting import erratic_tables, evidence_tables, joint_tables
from orecast.reporting.figures import curves_together, slice_figure
from orecast.reporting.orientation_figures import with_local_axes
from orecast.reporting.pages import Figures
from orecast.reporting.validation_figures import swath_figure
from orecast.reporting.wording import axis_label, figure_label
from orecast.variography.curves import axes_and_ranges


def contents(found: JobFindings) -> dict[str, Any] | None:
    summary, project, evidence = found.summary, found.project, found.results.evidence
    if not summary["validation"]:
        return None
    figures, sums = evidence.figures("validation"), found.results.grades.value
    for name, validation in summary["validation"].items():
        label = figure_label(project, name)
        for domain in evidence.studies[name]:
            for axis, swaths in validation["domains"][domain].get("swaths", {}).items():
                figures["validation", name, domain].append(swath_figure(axis, swaths, label, project.length_unit))
    for compared, drawn in (each.value for each in evidence.rivals):
        figures["side by side", " ".join(compared["variables"])] = drawn
    own = {
        "figures": figures | (_of_blocks(found, sums) if sums else {}),
        "calculated": sums.calculated if sums else (),
    }
    return {"evidence": evidence_tables, "erratic": erratic_tables, "joint": joint_tables, **own}


def _of_blocks(found: JobFindings, sums: GradeSums) -> Figures:
    figures, unit = Figures(), found.project.length_unit
    for name, views in sums.views.items():
        outline = found.prepared.value.outlines[name].value.outline
        label = figure_label(found.project, name, found.summary["estimates"][name])
        figures["maps", name] = [
            with_shapes(slice_figure(v, outline.mapped, label, outline.colours(views), unit), v, found) for v in views
        ]
        if ellipsoids := _local_ellipsoids(found, name):
            pairs = zip(figures["maps", name], sums.oriented_views[name], strict=True)
            figures["maps", name] = [with_local_axes(figure, domains, ellipsoids) for figure, domains in pairs]
    for variable, compared in found.summary["comparison"].items():
        curves = {name: sums.totals_of(name).curve.rows()[1:] for name in compared["estimates"]}
        figures["comparison", variable] = curves_together(curves, axis_label(found.project, variable))
    return figures


def _local_ellipsoids(found: JobFindings, name: str) -> dict[int, tuple[LocalAxes, list[float]]]:
    """Returns, by oriented domain, the axes and the ranges of the variogram, or without one the radii of the search."""
    prepared, ellipsoids = found.prepared.value, {}
    grade = prepared.grades.get(name)
    for domain, fit in prepared.estimates[grade.estimate].items() if grade else ():
        method = fit.value.parameters
        if grade and method.orientation and (axes := fit.value.samples.value.usable.axes):
            lengths = method.passes[0].radii
            if (variogram := method.variogram_of(grade.number)) and variogram.structures:
                lengths = axes_and_ranges(variogram, len(lengths), axes.convention, 1.0)[1].tolist()
            ellipsoids[prepared.blocks.domains.index(domain)] = axes, lengths
    return ellipsoids
