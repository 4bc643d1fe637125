"""Tables whose cells have types: Excel and Parquet."""

import io
import re
from dataclasses import replace
from typing import Any
from zipfile import ZipFile, is_zipfile

import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from orecast.errors import InputError
from orecast.files.header import table_from_rows
from orecast.files.table import Table
from orecast.ledger import Ledger

_ERROR_OR_PERCENTAGE = re.compile(rb' t="e"|<xf numFmtId="(9|10)"|formatCode="[^"]*%')


def read_workbook(name: str, content: bytes, sheet: str | None, ledger: Ledger) -> Table:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        title = _choose_sheet(name, book, sheet)
        rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(
            f"{name}: cannot be opened as a workbook ({error}). Save it again, with no password."
        ) from None
    if _hides_from_calamine(content):
        rows = _as_shown(content, title)
    numbered = ((number, [_as_text(cell) for cell in row]) for number, row in enumerate(rows, start=1))
    table = table_from_rows(f"{name}, sheet {title}" if sheet else name, numbered, ledger)
    return replace(table, typed=frozenset(table.cells.columns))


def _hides_from_calamine(content: bytes) -> bool:
    """calamine is fast, but gives #REF! as a blank, and the 0.0085 behind a cell that shows 0.85%."""
    if not is_zipfile(io.BytesIO(content)):
        return False
    with ZipFile(io.BytesIO(content)) as book:
        parts = [name for name in book.namelist() if re.fullmatch(r"xl/(styles|worksheets/[^/]+)\.xml", name)]
        return any(_ERROR_OR_PERCENTAGE.search(book.read(part)) for part in parts)


def _as_shown(content: bytes, title: str) -> list[list[Any]]:
    from openpyxl import load_workbook

    def shown(cell: Any) -> Any:
        if isinstance(cell.value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
            return f"{cell.value * 100:.15g}%"
        return "" if cell.value is None else cell.value

    sheet = load_workbook(io.BytesIO(content), read_only=True, data_only=True)[title]
    sheet.reset_dimensions()
    rows = [[shown(cell) for cell in row] for row in sheet.iter_rows()]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _choose_sheet(name: str, book: CalamineWorkbook, wanted: str | None) -> str:
    if wanted is None:
        titles = [title for title in book.sheet_names if book.get_sheet_by_name(title).height] or book.sheet_names[:1]
    else:
        titles = [title for title in book.sheet_names if title.strip().casefold() == wanted.strip().casefold()]
    if len(titles) != 1:
        fault = f"has no sheet {wanted}" if wanted else "has several sheets"
        raise InputError(f"{name}: {fault}. Set sheet to one of: {', '.join(book.sheet_names)}.")
    return titles[0]


def _as_text(cell: object) -> str:
    """Excel keeps the hole 7 as 7.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else str(cell)


def read_parquet(name: str, content: bytes, sheet: str | None, ledger: Ledger) -> Table:
    try:
        table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
    except (pa.ArrowException, OSError):
        raise InputError(f"{name}: is not a whole Parquet file. Export it again.") from None
    if not table.num_rows:
        raise InputError(f"{name}: has no rows. Export the table again.")
    return Table.from_arrow(name, table)
