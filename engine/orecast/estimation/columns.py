"""The columns that an estimate gives, and their names in a model."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
import pyarrow as pa

from orecast.arrays import Columns
from orecast.estimation.methods import METHODS
from orecast.spec.estimate import Estimate, Parameters


class Status(IntEnum):
    """Stored chunks hold these numbers, so they never change."""

    ESTIMATED = 0
    TOO_FEW_SAMPLES = 1
    SINGULAR = 2


_STATUS_WORDS = pa.array([status.name.lower() for status in Status])
_COUNTS = ("pass", "samples", "holes")


def model_columns(name: str, estimate: Estimate) -> dict[str, str]:
    """From each of an estimate's public columns to its name in the model."""
    return {"grade": name} | {suffix: f"{name}_{suffix}" for suffix in _suffixes(estimate.variants)}


def _suffixes(variants: Sequence[Parameters]) -> list[str]:
    diagnostics = (name for variant in variants for name in METHODS[variant.method].diagnostics)
    return ["status", *_COUNTS, "nearest", *dict.fromkeys(diagnostics)]


def unestimated(variants: Sequence[Parameters], targets: int) -> Columns:
    """Columns with no grade in them yet, for all the ways in which an estimate's domains are estimated.

    Two are private: `neighbour`, the nearest sample's grade, to check the model against; and `uncorrected`, which
    measures the metal that correcting the weights adds.
    """
    is_corrected = any(variant.negative_weights in ("shift", "clip") for variant in variants)
    names = ["grade", *_suffixes(variants), "neighbour", *["uncorrected"] * is_corrected]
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
