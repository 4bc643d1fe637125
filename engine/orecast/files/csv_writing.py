"""How Orecast writes CSV."""

from collections.abc import Iterable, Iterator

import pyarrow as pa
from pyarrow import csv


def csv_pieces(tables: Iterable[pa.Table]) -> Iterator[bytes]:
    """One file from tables of one schema. Nulls are blank, and numbers read back exactly."""
    for number, table in enumerate(tables):
        csv.write_csv(table, buffer := pa.BufferOutputStream(), csv.WriteOptions(include_header=number == 0))
        yield buffer.getvalue().to_pybytes()
