"""How far smoothing may put each grade's tonnes and metal off, and the validation of the methods that undo it."""

from typing import Any

from orecast.pipeline.findings import JobFindings
from orecast.reporting import recoverable_tables, smoothing_tables
from orecast.reporting.pages import Figures
from orecast.reporting.smoothing_figures import reliability_figure, smoothing_figures
from orecast.reporting.wording import figure_label


def contents(found: JobFindings) -> dict[str, Any] | None:
    checks, figures = found.summary.get("change_of_support", {}), Figures()
    recoverable = {
        name: own
        for name, analysis in found.summary["analysis"].items()
        if (own := {domain: each for domain, each in analysis.items() if "probabilities" in each})
    }
    if not (checks or recoverable):
        return None
    for name, check in checks.items():
        label = figure_label(found.project, name, found.summary["estimates"][name])
        figures["smoothing", name] = smoothing_figures(check, check, label)
        for domain, each in check["domains"].items():
            figures["smoothing", name, domain] = smoothing_figures(check, each, label)
    for name, analysis in recoverable.items():
        if curves := {domain: each["probabilities"] for domain, each in analysis.items() if each["probabilities"]}:
            figures["reliability", name] = [reliability_figure(curves)]
    tables = {"smoothing": smoothing_tables, "methods": recoverable_tables}
    return {"figures": figures, "checks": checks, "recoverable": recoverable, **tables}
