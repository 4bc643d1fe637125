"""How far smoothing may put each grade's tonnes and metal off."""

from typing import Any

from orecast.pipeline.findings import JobFindings
from orecast.reporting import smoothing_tables
from orecast.reporting.pages import Figures
from orecast.reporting.smoothing_figures import smoothing_figures
from orecast.reporting.wording import figure_label


def contents(found: JobFindings) -> dict[str, Any] | None:
    if not (checks := found.summary.get("change_of_support")):
        return None
    figures = Figures()
    for name, check in checks.items():
        label = figure_label(found.project, name, found.summary["estimates"][name])
        figures["smoothing", name] = smoothing_figures(check, check, label)
        for domain, own in check["domains"].items():
            figures["smoothing", name, domain] = smoothing_figures(check, own, label)
    return {"figures": figures, "smoothing": smoothing_tables}
