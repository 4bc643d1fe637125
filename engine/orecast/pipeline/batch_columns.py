"""Which column of a batch's table would be taken for each role and variable, so that a user can choose others."""

from typing import Any

from orecast.drillholes.batches import with_usual_columns
from orecast.files.reading import Files, read_source
from orecast.ledger import Ledger
from orecast.pipeline.table_columns import positions_in
from orecast.spec.project import Project
from orecast.spec.sources import Source


def columns_of_table(project: Project, kind: str, source: Source, files: Files) -> dict[str, Any]:
    """Returns the `headers`, and the header or None for each of the `columns`.

    A table that names any column is read without the project's names. So `others` has those that are not offered.
    """
    ledger = Ledger()
    usual = [read_source(each, files, ledger) for each in getattr(project.data, kind)[:1]]
    [table] = with_usual_columns({kind: [read_source(source, files, ledger)]}, {kind: usual}, ledger)[kind]
    collars = (read_source(each, files, ledger) for each in project.data.collar)
    has_codes = kind in ("geology", "points") or (kind == "assay" and not project.data.geology)
    code = project.domains.column if has_codes and project.domains else None
    positions = positions_in(table, kind, project, collars, code)
    offered = set(map(str.casefold, positions))
    return {
        "headers": [*dict.fromkeys(filter(None, table.headers))],
        "columns": {name: None if at is None else table.headers[at] for name, at in positions.items()},
        "others": {name: header for name, header in table.mapping.items() if name.casefold() not in offered},
    }
