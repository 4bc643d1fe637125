"""Which column of a batch's table would be taken for each role and variable, so that a user can choose others."""

from contextlib import suppress
from typing import Any

from orecast.drillholes.batches import with_usual_columns
from orecast.drillholes.hole_ids import collar_ids, joined_to
from orecast.drillholes.reading import TABLE_ROLES
from orecast.errors import InputError
from orecast.files.columns import columns_named, find_roles, find_variable
from orecast.files.reading import Files, read_source
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.spec.project import Project
from orecast.spec.sample_formulas import with_inputs
from orecast.spec.sources import Source


def columns_of_table(project: Project, kind: str, source: Source, files: Files) -> dict[str, Any]:
    """Returns the `headers`, and the header or None for each of the `columns`.

    A table that names any column is read without the project's names. So `others` has those that are not offered.
    """
    ledger = Ledger()
    usual = [read_source(each, files, ledger) for each in getattr(project.data, kind)[:1]]
    [table] = with_usual_columns({kind: [read_source(source, files, ledger)]}, {kind: usual}, ledger)[kind]
    if kind in ("survey", "assay", "geology"):
        with suppress(InputError):
            collars = (collar_ids(read_source(each, files, ledger)) for each in project.data.collar)
            table = joined_to([each for each in collars if each], table, ledger)
    positions = _roles(table, kind, project)
    for name in _variables(project, kind):
        positions[name] = None
        with suppress(InputError):
            positions[name] = find_variable(table, name)
    offered = set(map(str.casefold, positions))
    return {
        "headers": [*dict.fromkeys(filter(None, table.headers))],
        "columns": {name: None if at is None else table.headers[at] for name, at in positions.items()},
        "others": {name: header for name, header in table.mapping.items() if name.casefold() not in offered},
    }


def _roles(table: Table, kind: str, project: Project) -> dict[str, int | None]:
    """Where the table cannot be read as it is, each role has the column with its name, if there is just one."""
    required, optional = TABLE_ROLES[kind]
    found: dict[str, int | None] = dict.fromkeys((*required, *optional))
    with suppress(InputError):
        return found | find_roles(table, project.length_unit, required, optional, table.mapping)
    for role in found:
        with suppress(InputError):
            named = columns_named(table, role, vaguely=role in required)
            found[role] = named[0] if len(named) == 1 else None
    return found


def _variables(project: Project, kind: str) -> list[str]:
    variables = with_inputs(project.all_variables, project.composite) if kind in ("assay", "points") else {}
    names = [name for name, variable in variables.items() if not variable.formula]
    has_codes = kind in ("geology", "points") or (kind == "assay" and not project.data.geology)
    if has_codes and project.domains and project.domains.column:
        names.append(project.domains.column)
    return names
