"""Each optimised pit: what it was optimised for, its nested pits, its shape and its risk."""

from typing import Any

from orecast.pipeline.findings import JobFindings
from orecast.pipeline.optimised_pits import PitResults
from orecast.reporting import pit_tables
from orecast.reporting.pages import Figures
from orecast.reporting.pit_figures import nested_figures, nested_section, risk_section


def contents(found: JobFindings) -> dict[str, Any] | None:
    shapes, unit, figures = found.results.shapes, found.project.length_unit, Figures()
    pits = {name: each for name, each in (shapes.results if shapes else {}).items() if isinstance(each, PitResults)}
    for name, results in pits.items():
        optimised = results.optimised.value
        chosen, nested, sections = optimised.chosen.value.floors, optimised.nested.value, optimised.sections
        figures["nested", name] = nested_figures(found.summary["pits"][name])
        figures["sections", name] = [nested_section(each, nested, optimised.factors, unit) for each in sections]
        if results.risk:
            realised = results.risk.value.floors.value
            figures["risk", name] = [risk_section(each, chosen, realised, unit) for each in sections]
    return {"names": list(pits), "figures": figures, "tables": pit_tables} if pits else None
