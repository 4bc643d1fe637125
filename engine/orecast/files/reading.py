"""The one door through which every table is read. A new format is a function and a line in `_READERS`."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePath

from orecast.errors import InputError
from orecast.files.decoding import decode
from orecast.files.table import Table
from orecast.files.text_formats import read_text
from orecast.files.typed_formats import read_parquet, read_workbook
from orecast.ledger import Ledger
from orecast.spec.data import Source
from orecast.spec.document import ProjectDocument

Files = Callable[[str], bytes]
"""Gives the bytes of a file that a project names."""

_READERS = {
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), read_workbook),
    **dict.fromkeys((".parquet", ".pq"), read_parquet),
}


def read_source(source: Source, files: Files, ledger: Ledger) -> Table:
    reader = _READERS.get(PurePath(source.file).suffix.lower(), read_text)
    if source.sheet and reader is not read_workbook:
        raise InputError(f"{source.file}: is not a workbook, so it has no sheet {source.sheet}. Remove the sheet key.")
    table = reader(source.file, files(source.file), source.sheet, ledger)
    ledger.add("files", table.name, rows=len(table.cells))
    return replace(table, mapping=source.columns, decimal=source.decimal)


def files_in(folder: Path) -> Files:
    """Files on this machine, by paths relative to `folder`."""
    return lambda name: read_bytes(local_path(folder, name))


def local_path(folder: Path, name: str) -> Path:
    """A project written on Windows may have backslashes."""
    path = name.replace("\\", "/")
    return Path(path).expanduser() if path.startswith("~/") else folder / path


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(
            f"{path}: no such file. Correct the path; in a project, it starts at the project file."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Name a file that you can open.") from None


def read_document(path: Path) -> ProjectDocument:
    ledger = Ledger()
    text = decode(path.name, read_bytes(path), ledger)
    for note in ledger.notes:
        logging.getLogger("orecast").warning(note)
    return ProjectDocument(path.name, text)
