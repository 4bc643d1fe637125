"""A table as read from any kind of file: headers, and cells that are still text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd
import pyarrow as pa

from orecast.errors import InputError, some_of


@dataclass(frozen=True)
class Table:
    name: str
    headers: list[str]
    cells: pd.DataFrame
    """Its columns are positions in `headers`, and its index is the row numbers that the user sees."""
    units: dict[int, str] = field(default_factory=dict)
    """From a row of units under the header."""
    mapping: dict[str, str | None] = field(default_factory=dict)
    """The user's own choice of header, by role or variable."""
    decimal: str | None = None
    typed: bool = False
    """Whether the file holds numbers as numbers, so that a point in one is surely its decimal mark."""

    @classmethod
    def from_arrow(cls, name: str, table: pa.Table) -> "Table":
        cells = pd.DataFrame({position: _as_text(column) for position, column in enumerate(table.columns)})
        return cls(name, table.column_names, cells.set_axis(cells.index + 1), typed=True)

    @classmethod
    def from_frame(cls, name: str, frame: pd.DataFrame) -> "Table":
        if frame.empty:
            raise InputError(f"{name}: has no rows.")
        columns = [column.astype("string") if column.dtype == object else column for _, column in frame.items()]
        arrays = [pa.array(column, from_pandas=True) for column in columns]
        return cls.from_arrow(name, pa.table(arrays, names=[str(header) for header in frame.columns]))

    def place(self, rows: Iterable[int]) -> str:
        return place(self.name, rows)


def place(file: str, rows: Iterable[int]) -> str:
    """Such as `assay.csv, rows 118-119`."""
    numbers: Sequence[int] = sorted(set(rows))
    if len(numbers) == 1:
        return f"{file}, row {numbers[0]}"
    if numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"{file}, rows {numbers[0]}-{numbers[-1]}"
    return f"{file}, rows {some_of(numbers)}"


def _as_text(column: pa.ChunkedArray) -> pd.Series:
    try:
        text = column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        text = pa.array([None if value is None else str(value) for value in column.to_pylist()], pa.string())
    return text.fill_null("").to_pandas()
