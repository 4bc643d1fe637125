"""How Orecast writes Parquet, and reads its own."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

_REPETITIVE = {"x", "y", "z", "dx", "dy", "dz", "proportion", "density", "tonnes"}


def write_parquet(sink: Any, tables: Iterable[pa.Table]) -> None:
    """Streams tables of one schema to a path or a buffer, a row group each."""
    tables = iter(tables)
    first = next(tables)
    # A dictionary of grades costs time and saves nothing: hardly two are alike.
    repetitive = [
        field.name
        for field in first.schema
        if field.name in _REPETITIVE or (field.type != pa.float64() and field.name != "block_id")
    ]
    with pq.ParquetWriter(sink, first.schema, use_dictionary=repetitive, write_statistics=["x", "y", "z"]) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


def parquet_bytes(table: pa.Table) -> bytes:
    buffer = pa.BufferOutputStream()
    write_parquet(buffer, [table])
    content: bytes = buffer.getvalue().to_pybytes()
    return content


def parquet_table(content: bytes, columns: list[str] | None = None) -> pa.Table:
    """`columns` may name some that the table lacks."""
    file = pq.ParquetFile(pa.BufferReader(content))
    return file.read(columns and [name for name in columns if name in file.schema_arrow.names], use_threads=False)
