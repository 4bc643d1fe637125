"""A project file: drafted, checked and analysed."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from orecast._library.arguments import checked_value, give_warnings
from orecast.drafting.writing import write_draft
from orecast.errors import InputError
from orecast.extracts.reading import read_extracts
from orecast.files.local import files_in, read_document
from orecast.job.costing import check_of
from orecast.ledger import Ledger
from orecast.results.analysing import write_analysis
from orecast.spec.base import Number
from orecast.spec.data import LengthUnit


def init_project(
    files: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    project_file: str | PathLike[str] = "project.yaml",
    force: bool = False,
    length_unit: LengthUnit | None = None,
    density: float | None = None,
) -> dict[str, Any]:
    """As `orecast init --json`: looks at tables and wireframes, or their folder, and writes a commented project.

    It `can_run` unless one of its `questions` stops it. `force` replaces `project_file`. `density` is in t/m3.

    >>> tables = ["collar.csv", "survey.csv", "assay.csv"]
    >>> found = orecast.init_project(tables, project_file="first.yaml", length_unit="m", density=2.7)
    >>> [each["kind"] for each in found["files"]], found["can_run"]
    (['collar', 'survey', 'assay'], True)
    """
    if not (paths := checked_value(list[Path], [files] if isinstance(files, str | PathLike) else files, "files")):
        raise InputError("files: is empty. Name the tables and wireframes, or their folder.")
    found = write_draft(
        paths,
        Path(project_file),
        checked_value(bool, force, "force"),
        checked_value(LengthUnit | None, length_unit, "length_unit"),
        checked_value(Number | None, density, "density"),
    )
    give_warnings(Ledger(warnings=found["warnings"]))
    return found


def check_project(project_file: str | PathLike[str]) -> dict[str, Any]:
    """As `orecast check --json`: the `blocks`, the `cost` of a run, the `warnings` and the `ledger`.

    >>> orecast.check_project("project.yaml")["cost"]["chunks"] > 0
    True
    """
    document = read_document(path := Path(project_file))
    files = files_in(path.parent, read_extracts(document))
    with document.locating_errors():
        found = check_of(document.parse(), files)
    give_warnings(Ledger(warnings=found["warnings"]))
    return found


def analyse_project(
    project_file: str | PathLike[str], *, out: str | PathLike[str], force: bool = False
) -> dict[str, Any]:
    """As `orecast analyse --json`: statistics, outliers, top cuts, variograms and cross-validation, with no blocks.

    The folder `out` gets the report, the composites, the outliers, resolved.yaml and this summary.
    `force` replaces files there that Orecast did not write.

    >>> list(orecast.analyse_project("project.yaml", out="analysis")["analysis"]["cu"])
    ['ore', 'wall']
    """
    summary = write_analysis(Path(project_file), Path(out), force)
    give_warnings(Ledger(warnings=summary["warnings"]))
    return summary
