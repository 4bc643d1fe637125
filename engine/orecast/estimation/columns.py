"""The columns that an estimate gives, and their names in a model."""

from enum import IntEnum

import numpy as np
import pyarrow as pa

from orecast.arrays import Columns
from orecast.estimation.methods import METHODS
from orecast.spec.estimate import Estimate


class Status(IntEnum):
    """Stored chunks hold these numbers, so they never change."""

    ESTIMATED = 0
    TOO_FEW_SAMPLES = 1
    SINGULAR = 2


_STATUS_WORDS = pa.array([status.name.lower() for status in Status])
_COUNTS = ("pass", "samples", "holes")


def model_columns(name: str, estimate: Estimate) -> dict[str, str]:
    """From each of an estimate's public columns to its name in the model."""
    suffixes = ("status", *_COUNTS, "nearest", *METHODS[estimate.method].diagnostics)
    return {"grade": name} | {suffix: f"{name}_{suffix}" for suffix in suffixes}


def unestimated(estimate: Estimate, targets: int) -> Columns:
    """Columns with no grade in them yet. `uncorrected` is private: it measures the metal that a correction adds."""
    names = [*model_columns("", estimate), *["uncorrected"] * (estimate.negative_weights in ("shift", "clip"))]
    columns: Columns = {n: np.zeros(targets, np.int32) if n in _COUNTS else np.full(targets, np.nan) for n in names}
    columns["status"] = np.full(targets, Status.TOO_FEW_SAMPLES, np.int8)
    return columns


def to_table(columns: Columns) -> pa.Table:
    """NaN becomes null, and so do the counts of an unestimated block."""
    missing = columns["status"] != Status.ESTIMATED
    return pa.table(
        {
            name: pa.array(values, mask=missing) if name in _COUNTS else pa.array(values, from_pandas=True)
            for name, values in columns.items()
        }
    )


def named(table: pa.Table, name: str, estimate: Estimate) -> dict[str, pa.ChunkedArray]:
    """A stored table's public columns under their names in the model, with the status in words."""
    return {
        title: _STATUS_WORDS.take(table[column]) if column == "status" else table[column]
        for column, title in model_columns(name, estimate).items()
    }
