"""Each simulated grade's range of tonnes, maps of its realisations, and the checks of what they reproduce."""

from typing import Any

from orecast.pipeline.findings import JobFindings
from orecast.reporting import ledger_tables, simulation_tables
from orecast.reporting.pages import Figures
from orecast.reporting.simulation_figures import band_figures, check_figures, map_figures
from orecast.reporting.wording import figure_label, metal_label


def contents(found: JobFindings) -> dict[str, Any] | None:
    if not found.results.simulations:
        return None
    figures, unit = tonnage_bands(found), found.project.length_unit
    for results in found.results.simulations.values():
        for name, sums in results.sums.value.items():
            own, outline = found.summary["simulations"][name], found.prepared.value.outlines[name].value.outline
            figures["maps", name] = map_figures(
                sums.maps, outline, title := figure_label(found.project, name, own), unit
            )
            for domain, checks in own["checks"].items():
                figures["checks", name, domain] = check_figures(checks, title, unit)
    return {"figures": figures, "simulated": simulation_tables, "ledgers": ledger_tables}


def tonnage_bands(found: JobFindings) -> Figures:
    figures = Figures()
    for results in found.results.simulations.values():
        for name, sums in results.sums.value.items():
            own = found.summary["simulations"][name]
            figures["bands", name] = band_figures(
                sums.totals.rows()[1:], figure_label(found.project, name, own), metal_label(own)
            )
    return figures
