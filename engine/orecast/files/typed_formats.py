"""Tables whose cells have types: Excel and Parquet."""

import io
from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from orecast.errors import InputError
from orecast.files.header import table_from_rows
from orecast.files.table import Table
from orecast.ledger import Ledger


def read_workbook(name: str, content: bytes, sheet: str | None, ledger: Ledger) -> Table:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        title = _choose_sheet(name, book, sheet)
        rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(
            f"{name}: cannot be opened as a workbook ({error}). Save it again, with no password."
        ) from None
    numbered = ((number, [_as_text(cell) for cell in row]) for number, row in enumerate(rows, start=1))
    return replace(table_from_rows(f"{name}, sheet {title}" if sheet else name, numbered, ledger), typed=True)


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
