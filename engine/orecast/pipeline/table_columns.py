"""Which column a run would take for each role and variable, also in a table that it would refuse."""

from collections.abc import Iterable
from contextlib import suppress

from orecast.drillholes.hole_ids import collar_ids, joined_to
from orecast.drillholes.reading import TABLE_ROLES
from orecast.errors import InputError
from orecast.files.columns import columns_named, find_roles, find_variable
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.spec.project import Project
from orecast.spec.sample_formulas import with_inputs


def positions_in(
    table: Table, kind: str, project: Project, collars: Iterable[Table], code: str | None = None
) -> dict[str, int | None]:
    """Returns the position, or None, of each role, each variable that such a table holds, and the rock `code`."""
    if kind in ("survey", "assay", "geology"):
        with suppress(InputError):
            table = joined_to([each for each in map(collar_ids, collars) if each], table, Ledger())
    variables = with_inputs(project.all_variables, project.composite) if kind in ("assay", "points") else {}
    measured = [name for name, variable in variables.items() if not variable.formula]
    positions = _roles(table, kind, project)
    for name in [*measured, code] if code else measured:
        positions[name] = None
        with suppress(InputError):
            positions[name] = find_variable(table, name)
    return positions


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
