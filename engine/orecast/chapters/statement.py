"""The resource statement, and the grade-tonnage tables and curves of each grade."""

from typing import Any

from orecast.chapters.simulation import tonnage_bands
from orecast.pipeline.findings import JobFindings
from orecast.reporting import class_tables, simulation_tables, statement_tables
from orecast.reporting.figures import curve_figure
from orecast.reporting.wording import figure_label


def contents(found: JobFindings) -> dict[str, Any] | None:
    if not (sums := found.results.grades.value):
        return None
    estimates = found.summary["estimates"]
    # Without an estimate, the simulations' tables stand here.
    figures = {} if estimates else tonnage_bands(found)
    for name, own in estimates.items():
        if not own["is_density"] and len(curve := sums.totals_of(name).curve.rows()[1:]) > 1:
            figures["curve", name] = [curve_figure(curve, figure_label(found.project, name, own))]
    # Calculated columns come first, as their cut-offs are the ones that decide.
    names = [*sums.calculated, *sums.grades]
    tables = {"classes": class_tables, "simulated": simulation_tables, "stated": statement_tables}
    return {"figures": figures, "names": names, **tables}
