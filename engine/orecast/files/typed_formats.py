"""Tables whose cells have types: Excel and Parquet."""

import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any
from zipfile import BadZipFile, ZipFile, is_zipfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from orecast.errors import InputError, cured_by_key, some_of
from orecast.files.header import table_from_rows
from orecast.files.table import Table
from orecast.ledger import Ledger

_DAMAGE = (CalamineError, BadZipFile, zlib.error, EOFError, NotImplementedError, SyntaxError)
"""calamine passes over a damaged part that it does not need, and zipfile and openpyxl do not."""
_XLSX_PARTS, _ODS_PART = r"xl/(styles|worksheets/[^/]+)\.xml", r"content\.xml"
# calamine is fast, but gives #REF! as a blank, and the 0.0085 behind a cell that shows 0.85%.
_ODS_ERROR_OR_PERCENTAGE = re.compile(rb'value-type="(error|percentage)"|<text:p>(#|Err:)')
_ERROR_OR_PERCENTAGE = re.compile(rb' t="e"|<xf numFmtId="(9|10)"|formatCode="[^"]*%')


def read_workbook(name: str, content: bytes, sheet: str | None, ledger: Ledger) -> Table:
    with _opened(name, content) as book:
        title = _choose_sheet(name, book, sheet)
        rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        if _has_part(content, _XLSX_PARTS, _ERROR_OR_PERCENTAGE):
            rows = _as_shown(content, title)
        hides_formats = not _has_part(content, _XLSX_PARTS) and not _is_plain_ods(content)
    numbered = ((number, [_as_text(cell) for cell in row]) for number, row in enumerate(rows, start=1))
    table = table_from_rows(f"{name}, sheet {title}" if sheet else name, numbered, ledger)
    if hides_formats:
        _warn_of_hidden_formats(table, ledger)
    return replace(table, typed=frozenset(n for n in table.cells if any(_is_fraction(row[n]) for row in rows)))


def _is_fraction(cell: object) -> bool:
    """Returns whether a cell holds a number with a fractional part, or a percentage.

    In a column with no such cell, 1.300 was pasted as text, and its point may group thousands.
    """
    return (isinstance(cell, float) and not cell.is_integer()) or (isinstance(cell, str) and cell.endswith("%"))


def filled_sheets(name: str, content: bytes) -> list[str]:
    with _opened(name, content) as book:
        return _filled(book)


def _filled(book: CalamineWorkbook) -> list[str]:
    return [title for title in book.sheet_names if book.get_sheet_by_name(title).height]


@contextmanager
def _opened(name: str, content: bytes) -> Iterator[CalamineWorkbook]:
    try:
        yield CalamineWorkbook.from_filelike(io.BytesIO(content))
    except _DAMAGE as error:
        raise InputError(
            f"{name}: cannot be opened as a workbook ({error}). Save it again, with no password."
        ) from None


def _has_part(content: bytes, names: str, holding: re.Pattern[bytes] | None = None) -> bool:
    if not is_zipfile(io.BytesIO(content)):
        return False
    with ZipFile(io.BytesIO(content)) as book:
        parts = [name for name in book.namelist() if re.fullmatch(names, name)]
        return any(not holding or holding.search(book.read(part)) for part in parts)


def _is_plain_ods(content: bytes) -> bool:
    return _has_part(content, _ODS_PART) and not _has_part(content, _ODS_PART, _ODS_ERROR_OR_PERCENTAGE)


def _warn_of_hidden_formats(table: Table, ledger: Ledger) -> None:
    """Warns of cells that may be percentages or errors. Only in .xlsx can Orecast see how a cell is shown."""
    cure = "If so, save the workbook as .xlsx, where it is read as shown."
    numbers = table.cells.apply(pd.to_numeric, errors="coerce")
    if small := [table.headers[n] for n in numbers if 0 < numbers[n].max() <= 1 and (numbers[n] % 1 > 0).any()]:
        ledger.warn(
            f"{table.name}: are the cells of {some_of(small)} formatted as percentages? "
            f"One that shows 0.85% is read as 0.0085. {cure}"
        )
    if blanks := int((table.cells == "").to_numpy().sum()):
        ledger.warn(f"{table.name}: {blanks:,} cells are read as blank. Does any show an error such as #REF!? {cure}")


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
        titles = _filled(book) or book.sheet_names[:1]
    else:
        titles = [title for title in book.sheet_names if title.strip().casefold() == wanted.strip().casefold()]
    if len(titles) != 1:
        fault = f"has no sheet {wanted}" if wanted else "has several sheets"
        names = ", ".join(book.sheet_names)
        raise cured_by_key(f"{name}: {fault}.", f"Set sheet to one of: {names}.", f"Under Sheet, type one of: {names}.")
    return titles[0]


def _as_text(cell: object) -> str:
    """Returns a cell's text. A whole number loses its decimals, because Excel stores hole 7 as 7.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else str(cell)


def read_parquet(name: str, content: bytes, sheet: str | None, ledger: Ledger) -> Table:
    try:
        table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
    except (pa.ArrowException, OSError):
        raise InputError(f"{name}: is not a whole Parquet file. Export it again.") from None
    if not table.num_rows:
        raise InputError(f"{name}: has no rows. Export the table again.")
    return Table.from_arrow(name, table)
