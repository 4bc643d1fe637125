"""A table's first rows, and the column that is taken for each role and variable."""

from typing import Any

import pandas as pd

from orecast.drillholes.reading import TABLE_ROLES
from orecast.errors import InputError
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.pipeline.reading import SourceFile
from orecast.pipeline.table_columns import positions_in
from orecast.spec.data import TABLE_KINDS
from orecast.spec.project import Project
from orecast.spec.sources import Source
from orecast.workbench.draft import Draft, Question
from orecast.workbench.unfinished import Needs

NEEDS = Needs.DATA
_FIRST_ROWS = 8
_LONGEST_CELL = 60


class Query(Question):
    pass


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """Returns every table, also while its columns are in doubt. One that cannot be read has `faults` and no rows."""
    project, tables = draft.project, []
    for kind, number, source in sources_of(project):
        found: dict[str, Any] = {"kind": kind, "number": number, "name": source.file}
        try:
            table = SourceFile.of(source, draft.files).table(Ledger())
        except InputError as error:
            found["faults"] = error.problems
        else:
            found |= {"count": len(table.cells), "roles": _roles(table, kind, draft)}
            found |= shown(table, table.cells.head(_FIRST_ROWS))
        tables.append(found)
    return {"tables": tables, "variables": list(project.all_variables)}


def sources_of(project: Project) -> list[tuple[str, int, Source]]:
    return [(kind, number, each) for kind in TABLE_KINDS for number, each in enumerate(getattr(project.data, kind))]


def shown(table: Table, cells: pd.DataFrame) -> dict[str, Any]:
    """Returns some rows as the file has them, each after its number."""
    rows = [[row, *(_short(str(cell)) for cell in own)] for row, *own in cells.itertuples(name=None)]
    return {"name": table.name, "headers": table.headers, "rows": rows}


def _short(cell: str) -> str:
    return cell if len(cell) <= _LONGEST_CELL else f"{cell[:_LONGEST_CELL]}…"


def _roles(table: Table, kind: str, draft: Draft) -> list[dict[str, Any]]:
    collars = (SourceFile.of(each, draft.files).table(Ledger()) for each in draft.project.data.collar)
    return [
        {"role": role, "is_required": role in TABLE_ROLES[kind][0], "position": position}
        for role, position in positions_in(table, kind, draft.project, collars).items()
    ]
