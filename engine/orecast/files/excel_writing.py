"""How Orecast writes Excel."""

import io
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from orecast.files.scratch import temporary_folder

MOST_ROWS, MOST_COLUMNS, MOST_LETTERS = 1_048_575, 16_384, 32_767
_WIDEST = 120
_UNDATED = datetime(2000, 1, 1, tzinfo=UTC)
"""So that the same tables give the same bytes."""


def excel_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """Returns a workbook with a sheet for each table.

    Nulls are blank, and text is never a formula. A table too long for one sheet continues in the next.
    """
    return _workbook(sheets, None)


def readable_excel(sheets: Mapping[str, pd.DataFrame], title: str) -> bytes:
    """Returns the same, with thousands marks, columns as wide as their cells, and the `title` on each printed page."""
    return _workbook(sheets, title)


def _workbook(sheets: Mapping[str, pd.DataFrame], title: str | None) -> bytes:
    with (
        temporary_folder() as scratch,
        xlsxwriter.Workbook(buffer := io.BytesIO(), {"constant_memory": True, "tmpdir": str(scratch)}) as book,
    ):
        book.set_properties({"created": _UNDATED} | ({"title": title} if title else {}))
        for name, table in sheets.items():
            for number, start in enumerate(range(0, len(table) or 1, MOST_ROWS), 1):
                sheet = book.add_worksheet(f"{name} {number}" if number > 1 else name)
                _fill(book, sheet, table.iloc[start : start + MOST_ROWS], bool(title))
                if title:
                    # A header holds 255 letters, and & starts a code in it.
                    sheet.set_header(f"&L{title[-120:].replace('&', '&&')}&R&A")
                    sheet.set_landscape()
                    sheet.fit_to_pages(1, 0)
    return buffer.getvalue()


def _fill(book: xlsxwriter.Workbook, sheet: Worksheet, table: pd.DataFrame, is_formatted: bool) -> None:
    bold, rows = book.add_format({"bold": True}), table.to_numpy(object, na_value=None).tolist()
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    for column, heading in enumerate(table.columns):
        width, style = _look_of([cells[column] for cells in rows]) if is_formatted else (0, {})
        sheet.set_column(column, column, max(len(heading) + 4, 12, width), book.add_format(style) if style else None)
        sheet.write_string(0, column, heading, bold)
    for row, cells in enumerate(rows, 1):
        for column, cell in enumerate(cells):
            if cell is not None:
                (sheet.write_string if isinstance(cell, str) else sheet.write)(row, column, cell)


def _look_of(cells: list[Any]) -> tuple[int, dict[str, Any]]:
    """Returns a column's width and format. Its usual number shows four digits, unless fewer show all of them whole."""
    numbers = np.array([cell for cell in cells if isinstance(cell, int | float) and not isinstance(cell, bool)], float)
    width = max((len(cell) for cell in cells if isinstance(cell, str)), default=0) + 2
    if not len(sizes := np.abs(numbers[numbers != 0])):
        return min(width, _WIDEST), {"text_wrap": True, "valign": "top"} if width > _WIDEST else {}
    enough = int(np.clip(3 - np.floor(np.log10(np.quantile(sizes, 0.1))), 0, 10))
    enough *= bool(np.median(sizes) < 1000)
    exact = (places for places in range(enough + 3) if (numbers.round(places) == numbers).all())
    places = next(exact, enough)
    width = max(width, len(f"{-sizes.max():,.{places}f}") + 2)
    return min(width, _WIDEST), {"num_format": "#,##0" + f".{'0' * places}" * bool(places)}
