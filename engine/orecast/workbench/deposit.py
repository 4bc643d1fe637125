"""What the forms of an estimate must know of the deposit before they can ask about one of its domains."""

from typing import Any

from orecast.workbench.draft import Draft, Question
from orecast.workbench.unfinished import Needs

NEEDS = Needs.SAMPLES


class Query(Question):
    pass


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    counts = draft.composites.table.value["domain"].value_counts()
    return {
        "domains": [{"name": name, "composites": int(counts.get(name, 0))} for name in draft.domains],
        "variables": list(draft.composites.variables),
        "dimensions": draft.composites.dimensions,
        "convention": draft.project.angle_convention,
        "unit": draft.project.length_unit,
    }
