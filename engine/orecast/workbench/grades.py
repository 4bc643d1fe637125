"""The grades that a cap would cut. A page gets them all, so that it can follow a dragged cap without a request."""

from typing import Any

from orecast.workbench.draft import Draft, Question
from orecast.workbench.unfinished import Needs

NEEDS = Needs.SAMPLES


class Query(Question):
    pass


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """Returns the domains, and how many composites each has."""
    return {"domains": draft.domains, "composites": draft.composites.table.value["domain"].value_counts().to_dict()}
