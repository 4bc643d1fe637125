"""Telling the files that Orecast wrote from the user's own of the same name."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from orecast.errors import InputError, some_of

REALISATIONS = "realisations.zarr"

_MARK_IN_SUMMARY = {
    "model.parquet": "chunks",
    "fitted.parquet": "chunks",
    REALISATIONS: "simulations",
    "composites.parquet": "project",
    "resolved.yaml": "project",
    "outliers.csv": "exploration",
}
"""For each file, a key that is filled in the summary of a command that wrote it."""

_OWN_PAGE = re.compile(
    rb'<meta name="generator" content="Orecast">'
    rb'|<link rel="icon" href="data:,">\s+<style>\s+body \{ font: 15px/1.5 system-ui'  # release 0.1.0
)
_NEVER_SAVED = re.compile(rb"<dcterms:modified[^>]*>2000-01-01T")
"""Orecast gives every workbook this date, and a program that saves it again gives it today's."""


def refuse_users_files(out: Path, names: Iterable[str]) -> None:
    """Raises if one of these files in `out` is not one that Orecast wrote, or is a workbook that was saved since."""
    summary = _own_summary(out)
    if theirs := [name for name in names if (out / name).exists() and not _is_own(out / name, summary)]:
        raise InputError(
            f"{out}: holds {some_of(theirs, 10)}, which Orecast did not write or which has been changed since. Move "
            "that, put the results elsewhere, or replace it with --force (force=True in Python)."
        )


def check_page(file: Path, what: str) -> None:
    """Finds out before the work whether its page may go to `file`. `what` is the flag or argument that named it."""
    if file.is_dir() or not file.absolute().parent.is_dir():
        raise InputError(f"{what}: {file} cannot be written. Name a file in a folder that exists, such as page.html.")
    if not (file.is_file() and file.stat().st_size):
        return
    if not _is_own_page(file):
        raise InputError(f"{what}: {file} exists, and is not a page that Orecast wrote. Name another file.")
    if (real := file.resolve()).name.casefold() == "report.html" and _own_summary(real.parent):
        raise InputError(f"{what}: {file} is the report of the results in its folder. Name another file.")


def _own_summary(out: Path) -> Mapping[str, Any]:
    """Empty unless a run, an analysis or a study wrote it."""
    try:
        summary = json.loads((out / "summary.json").read_bytes())
    except (OSError, ValueError):
        return {}
    marks = {"format", "code_version", "ledger"}, {"study", "fields", "seed"}
    return summary if isinstance(summary, dict) and any(each <= summary.keys() for each in marks) else {}


def _is_own(path: Path, summary: Mapping[str, Any]) -> bool:
    if path.suffix == ".html":
        return _is_own_page(path)
    if path.suffix == ".xlsx":
        return _is_own_workbook(path)
    return bool(summary if path.name == "summary.json" else summary.get(_MARK_IN_SUMMARY[path.name]))


def _is_own_page(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(_OWN_PAGE.search(file.read(4096)))


def _is_own_workbook(path: Path) -> bool:
    try:
        with ZipFile(path) as book:
            return bool(_NEVER_SAVED.search(book.read("docProps/core.xml")))
    except (BadZipFile, KeyError):
        return False
