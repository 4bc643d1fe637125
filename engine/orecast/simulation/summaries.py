"""What each block's realisations come to."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats
from orecast.estimation.columns import Status, to_table
from orecast.spec.base import cutoff_name

PERCENTILES = (10, 50, 90)
_VALUES_AT_ONCE = 1 << 16


def summary_columns(cutoffs: Sequence[float]) -> list[str]:
    return ["status", "mean", "variance", *(f"p{each}" for each in PERCENTILES), *map(_above, cutoffs)]


def summarise(batches: Sequence[Floats], count: int, cutoffs: Sequence[Sequence[float]]) -> pa.Table:
    """Returns a table of each row's statistics over the first `count` realisations.

    A batch is indexed by variable, realisation and row. `cutoffs` has a list for each variable.
    """
    variables, rows, step = [], batches[0].shape[2], max(_VALUES_AT_ONCE // count, 1)
    for number, own in enumerate(cutoffs):
        starts = range(0, max(rows, 1), step)
        parts = [
            _of_rows(np.vstack([each[number, :, at : at + step] for each in batches])[:count], own) for at in starts
        ]
        columns = np.hstack(parts)
        statuses = np.where(np.isnan(columns[0]), Status.TOO_FEW_SAMPLES, Status.ESTIMATED).astype(np.int8)
        variables.append(dict(zip(summary_columns(own), [statuses, *columns], strict=True)))
    return to_table(variables)


def _of_rows(values: Floats, cutoffs: Sequence[float]) -> Floats:
    """Returns each row's mean, variance, percentiles and share of realisations at or above each cut-off.

    A cut-off is rounded as the stored grades are, so that a grade that equals it counts.
    """
    rising = np.sort(np.ascontiguousarray(values.T), axis=1)
    exact, places = rising.astype(float), np.array(PERCENTILES) / 100 * (len(values) - 1)
    below, above = (exact[:, each(places).astype(int)] for each in (np.floor, np.ceil))
    shares = [(values >= np.float32(cutoff)).sum(axis=0, dtype=np.int32) / len(values) for cutoff in cutoffs]
    found = np.array([exact.mean(axis=1), exact.var(axis=1), *(below + (above - below) * (places % 1)).T, *shares])
    # A row that is null in any realisation has no summary.
    found[:, np.isnan(found[0])] = np.nan
    return found


def _above(cutoff: float) -> str:
    return f"above_{cutoff_name(cutoff)}"
