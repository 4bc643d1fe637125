"""The grades that a price can be put on, and the metal that each holds in a tonne."""

from typing import Any, get_args

from orecast.pipeline.statement_parameters import of_metals
from orecast.spec.statement import MetalUnit
from orecast.totals.statement import metal_scale
from orecast.workbench.draft import Draft, Question
from orecast.workbench.unfinished import Needs

NEEDS = Needs.SAMPLES


class Query(Question):
    pass


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """`per` has the metal in a tonne at a grade of 1, by each unit of a price. It is empty for a grade with no unit."""
    project, metals = draft.as_read, []
    for name in of_metals(project):
        scales = {per: metal_scale(project.unit_of(name), per) for per in get_args(MetalUnit)}
        per = {unit: float(f"{scale[0]:.6g}") for unit, scale in scales.items() if scale}
        metals.append({"name": name, "variable": project.variable_of(name), "unit": project.unit_of(name), "per": per})
    return {"metals": metals, "grades": list(project.grades)}
