"""What a run would cost, and its warnings, as `orecast check` gives them."""

from typing import Any

from orecast.job.costing import check_in
from orecast.workbench.draft import Draft, Question
from orecast.workbench.unfinished import Needs

NEEDS = Needs.ALL


class Query(Question):
    pass


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    found = check_in(draft.graph, draft.resolving)
    return {key: found[key] for key in ("blocks", "cost", "warnings", "serious_warnings")}
