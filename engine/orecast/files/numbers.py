"""From text to numbers, with either decimal mark, any digits, and grouped thousands."""

import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from orecast.arrays import Floats
from orecast.errors import cured_by_key
from orecast.files.table import Table

_PLAIN = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
_SIGNS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u066b": ".", "\u066c": "'", "\u2019": "'", "\u200e": None, "\u200f": None}
)
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}([ ']\d{3})+([.,]\d+)?")
_OTHER = {",": ".", ".": ","}
_TRIAL_CELLS = 200


def _either(mark: str) -> str:
    """Returns a pattern for numbers in which this mark could be decimal or could group thousands."""
    return rf"[-+]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}"


def _grouped(mark: str) -> str:
    """Returns a pattern for numbers in which this mark can only group thousands."""
    group, decimals = rf"([{mark}][0-9]{{3}})", rf"[{_OTHER[mark]}][0-9]+"
    return rf"[-+]?[1-9][0-9]{{0,2}}({group}+{decimals}|{group}{{2,}})"


def to_numbers(table: Table, position: int, cells: pd.Series | None = None) -> Floats:
    """Returns a column's numbers, with NaN for any other cell. `cells`, if given, replaces the column's text."""
    cells = table.cells[position] if cells is None else cells
    if (numbers := plain_numbers(table, cells)) is not None:
        return numbers
    cells = cells.str.strip()
    plain = cells.str.fullmatch(_PLAIN)
    unusual = ~plain & (cells != "")
    if unusual.any():
        cells = cells.mask(unusual, cells[unusual].map({text: _tidy(text) for text in cells[unusual].unique()}))
    if unusual.any() or _may_have_decimal_commas(table):
        cells = _with_decimal_points(table, position, cells)
        plain = cells.str.fullmatch(_PLAIN)
    values: Floats = cells.where(plain).astype("float64[pyarrow]").to_numpy(float, na_value=np.nan, copy=True)
    values[np.isinf(values)] = np.nan
    return values


def plain_numbers(table: Table, cells: pd.Series) -> Floats | None:
    """Converts plain numbers quickly, with NaN for empty cells.

    Returns None if any other cell is not a plain number, or if the table may have decimal commas.
    """
    numbers = _cast(cells)
    return None if numbers is None or _may_have_decimal_commas(table) else numbers


def _cast(cells: pd.Series) -> Floats | None:
    """Returns the cells as numbers, or None unless every cell is empty or a finite number.

    Apart from what `_PLAIN` matches, Arrow accepts only forms of inf and nan.
    """
    text = pa.array(cells)
    if pc.any(empty := pc.equal(text, "")).as_py():
        text = pc.if_else(empty, None, text)
    try:
        # Arrow goes on after a cell fails, and each failure is slow, so a few cells are tried first.
        text.take(np.arange(0, len(text), len(text) // _TRIAL_CELLS + 1)).cast(pa.float64())
        numbers = np.array(text.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None
    return numbers if np.isfinite(numbers).sum() == len(text) - text.null_count else None


def _may_have_decimal_commas(table: Table) -> bool:
    return "," in (table.decimal, table.usual_decimal) or _has_decimals(table, ",")


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).strip()
    if not text.isascii():
        text = "".join(str(unicodedata.decimal(letter, letter)) for letter in text)
    return text.replace(" ", "").replace("'", "") if _SPACED_THOUSANDS.fullmatch(text) else text


def _with_decimal_points(table: Table, position: int, cells: pd.Series) -> pd.Series:
    result = cells
    for mark in ",.":
        grouped, either = cells.str.fullmatch(_grouped(mark)), cells.str.fullmatch(_either(mark))
        if either.any() and not _is_decimal(table, position, cells, mark, grouped.any()):
            grouped |= either
        result = result.mask(grouped, cells.str.replace(mark, "", regex=False))
    return result.str.replace(",", ".", regex=False)


def _is_decimal(table: Table, position: int, cells: pd.Series, mark: str, groups: bool) -> bool:
    """Returns whether `mark` is decimal in numbers such as 1,234, judged by the column and then by the table."""
    if mark == "." and position in table.typed:
        return True
    if table.decimal:
        return mark == table.decimal
    if _shows_decimals(cells, mark) != groups:
        return not groups
    if (
        not groups
        and not _has_decimals(table, _OTHER[mark])
        and (mark == table.usual_decimal or _has_decimals(table, mark))
    ):
        return True
    doubtful = cells[cells.str.fullmatch(_either(mark))]
    raise cured_by_key(
        f"{table.place(doubtful.index)}: {doubtful.iloc[0]} in the column {table.headers[position]} could be a "
        "decimal or a whole number.",
        f"Give the decimal mark beside the file, as in {{file: ..., decimal: '{mark}'}}.",
        "Choose the decimal mark.",
    )


def _shows_decimals(cells: pd.Series, mark: str) -> bool:
    """Returns whether some number surely uses this mark as its decimal, or groups thousands with the other mark."""
    if mark == "," and _cast(cells) is not None:
        return False
    cells = cells[cells.str.contains(rf"[{mark}]|[{_OTHER[mark]}][0-9]{{3}}[{_OTHER[mark]}]")]  # which is far quicker
    sure = cells[cells.str.fullmatch(rf"\s*([-+]?[0-9]*[{mark}][0-9]+|{_grouped(_OTHER[mark])})\s*")]
    return not sure.str.strip().str.fullmatch(_either(mark)).all()


def _has_decimals(table: Table, mark: str) -> bool:
    if mark not in table.marks_seen:
        text = (cells for position, cells in table.cells.items() if position not in table.typed or mark == ",")
        table.marks_seen[mark] = any(_shows_decimals(cells, mark) for cells in text)
    return table.marks_seen[mark]
