"""The classes on maps, their criteria and limits, and how often they are right."""

from typing import Any

from orecast.chapters.shapes import with_shapes
from orecast.pipeline.findings import JobFindings
from orecast.reporting import class_support, class_tables
from orecast.reporting.class_figures import class_map, error_figures, spacing_figures, tonnes_figure


def contents(found: JobFindings) -> dict[str, Any] | None:
    if not (results := found.results.classes):
        return None
    summary, prepared, limits = found.summary["classification"], found.prepared.value, results.limits.value
    samples = prepared.outlines[prepared.classified.name].value.outline.mapped[:, :3]
    return {
        "maps": [
            with_shapes(class_map(view, samples, found.project.length_unit), view, found)
            for view in results.totals.value.views
        ],
        "amounts": [tonnes_figure(summary)],
        "errors": error_figures(limits.findings["plotted"], summary["criteria"]) if limits and limits.findings else [],
        "spacings": spacing_figures(summary, found.project.length_unit),
        "classes": class_tables,
        "support": class_support,
    }
