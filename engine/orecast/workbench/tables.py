"""A table's first rows, and the column that is taken for each role and variable."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd

from orecast.drillholes.reading import TABLE_ROLES
from orecast.errors import InputError
from orecast.files.columns import columns_named, find_roles, find_variable
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.pipeline.reading import SourceFile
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
            found |= {"count": len(table.cells), "roles": _roles(table, kind, project)}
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


def _roles(table: Table, kind: str, project: Project) -> list[dict[str, Any]]:
    required, optional = TABLE_ROLES[kind]
    variables = [name for name, each in project.all_variables.items() if not each.formula]
    try:
        positions: dict[str, int | None] = {**find_roles(table, project.length_unit, required, optional, variables)}
    except InputError:
        positions = {role: _unless_refused(partial(_named, table, role)) for role in required}
    if kind in ("assay", "points"):
        optional = (*optional, *variables)
        positions |= {name: _unless_refused(partial(find_variable, table, name)) for name in variables}
    return [
        {"role": role, "is_required": role in required, "position": positions.get(role)}
        for role in (*required, *optional)
    ]


def _named(table: Table, role: str) -> int | None:
    return found[0] if len(found := columns_named(table, role)) == 1 else None


def _unless_refused(find: Callable[[], int | None]) -> int | None:
    """The findings say why a column cannot be told."""
    with suppress(InputError):
        return find()
    return None
