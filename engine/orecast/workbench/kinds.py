"""The kinds of evidence. Each is a module with `NEEDS`, a `Query`, and `evidence(draft, query)`."""

from typing import Any, Protocol

from orecast.workbench import (
    codes,
    cost,
    deposit,
    domains,
    findings,
    grades,
    grid,
    lengths,
    metals,
    search,
    section,
    spacing,
    tables,
    variograms,
)
from orecast.workbench.draft import Draft
from orecast.workbench.unfinished import Needs


class Kind(Protocol):
    @property
    def NEEDS(self) -> Needs: ...  # noqa: N802

    @property
    def Query(self) -> Any: ...  # noqa: N802

    def evidence(self, draft: Draft, query: Any) -> dict[str, Any]:
        """It may hold arrays, sections of a project and dataclasses. NaN reaches the page as null."""


KINDS: dict[str, Kind] = {
    "tables": tables,
    "findings": findings,
    "codes": codes,
    "domains": domains,
    "section": section,
    "lengths": lengths,
    "grades": grades,
    "metals": metals,
    "spacing": spacing,
    "cost": cost,
    "deposit": deposit,
    "variograms": variograms,
    "grid": grid,
    "search": search,
}
