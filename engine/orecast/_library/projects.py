"""A project file, checked."""

from os import PathLike
from pathlib import Path
from typing import Any

from orecast._library.arguments import give_warnings
from orecast.files.local import files_in, read_document
from orecast.ledger import Ledger
from orecast.pipeline.costing import check_of
from orecast.pipeline.preparing import prepare


def check_project(project_file: str | PathLike[str]) -> dict[str, Any]:
    """As `orecast check --json`: the `blocks`, the `cost` of a run, the `warnings` and the `ledger`.

    >>> orecast.check_project("project.yaml")["cost"]["chunks"] > 0
    True
    """
    document = read_document(path := Path(project_file))
    with document.locating_errors():
        found = check_of(prepare(document.parse(), files_in(path.parent)))
    give_warnings(Ledger(warnings=found["warnings"]))
    return found
