"""How Orecast writes Excel."""

import io

import pandas as pd
import xlsxwriter

_MOST_ROWS = 1_048_575


def excel_bytes(table: pd.DataFrame, name: str) -> bytes:
    """Nulls are blank, and text is never a formula. A table too long for one sheet goes on in the next."""
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"constant_memory": True}) as book:
        for number, start in enumerate(range(0, len(table) or 1, _MOST_ROWS), 1):
            sheet, part = book.add_worksheet(name + f" {number}" * (number > 1)), table.iloc[start : start + _MOST_ROWS]
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(part), len(table.columns) - 1)
            for column, title in enumerate(table.columns):
                sheet.set_column(column, column, max(len(title) + 4, 12))
            sheet.write_row(0, 0, table.columns, book.add_format({"bold": True}))
            for row, cells in enumerate(part.to_numpy(object, na_value=None).tolist(), 1):
                for column, cell in enumerate(cells):
                    if cell is not None:
                        (sheet.write_string if isinstance(cell, str) else sheet.write)(row, column, cell)
    return buffer.getvalue()
