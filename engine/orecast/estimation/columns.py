"""The columns that an estimate gives, and their names in a model."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
import pyarrow as pa

from orecast.arrays import Columns
from orecast.estimation.methods.base import Method
from orecast.files.parquet import to_arrow
from orecast.spec.estimate import Estimate


class Status(IntEnum):
    """Whether a block was estimated, or why not. Stored chunks hold these numbers, so they never change."""

    ESTIMATED = 0
    TOO_FEW_SAMPLES = 1
    SINGULAR = 2
    NO_CLUSTER = 3


_COUNTS = ("pass", "samples", "holes", "clusters")


def model_columns(name: str, estimate: Estimate) -> dict[str, str]:
    """Returns the name in the model of each of a grade's public columns."""
    return {"grade": name} | {suffix: f"{name}_{suffix}" for suffix in _suffixes(estimate.variants)}


def _suffixes(variants: Sequence[Method]) -> list[str]:
    diagnostics = (name for variant in variants for name in variant.diagnostics)
    return ["status", "pass", "samples", "holes", "nearest", *dict.fromkeys(diagnostics)]


def chunk_columns(variants: Sequence[Method]) -> list[str]:
    """Returns the names of a chunk's columns, for all the ways in which an estimate's domains are estimated.

    The model does not show `neighbour`, which is the nearest sample's grade, or the methods' private columns.
    """
    private = {name for variant in variants for name in variant.private_columns}
    return ["grade", *_suffixes(variants), "neighbour", *sorted(private, reverse=True)]


def unestimated(names: Sequence[str], targets: int) -> Columns:
    """Returns columns with no grade in them yet."""
    columns: Columns = {n: np.zeros(targets, np.int32) if n in _COUNTS else np.full(targets, np.nan) for n in names}
    columns["status"] = np.full(targets, Status.TOO_FEW_SAMPLES, np.int8)
    return columns | {name: np.zeros(targets) for name in names if name.partition(".")[0] == "removed"}


def row_bytes(names: Sequence[str]) -> int:
    """Returns about what an estimated row takes in a stored chunk. Its counts and its status pack to almost nothing."""
    return 8 * sum(name not in (*_COUNTS, "status") for name in names)


def to_table(variables: Sequence[Columns]) -> pa.Table:
    """Returns the variables' columns as one table, in which NaN and a count of 0 become null.

    A count is 0 if the block has no grade, or if its method has no such count.
    """
    return pa.table(
        {
            stored_name(name, number): to_arrow(values, values == 0 if name in _COUNTS else None)
            for number, columns in enumerate(variables)
            for name, values in columns.items()
        }
    )


def stored_name(column: str, variable: int) -> str:
    """Returns a column's name in a chunk: grade for the first variable, then grade.1, grade.2 and so on."""
    return f"{column}.{variable}" if variable else column


def of_variable(table: pa.Table, variable: int) -> pa.Table:
    """Returns one variable's part of a chunk, as if it were the only one."""
    columns = (name.partition(".") for name in table.column_names)
    names = [name for name, _, number in columns if int(number or 0) == variable]
    return table.select([stored_name(name, variable) for name in names]).rename_columns(names)
