"""The block at a place in a run's model, explained."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from orecast.arrays import Floats
from orecast.errors import InputError
from orecast.exporting.cells import EDGES, XYZ
from orecast.pipeline.explaining import dimensions_of, explain, explained, refitted_samples, rows_at, usual_estimate
from orecast.results.folder import Results
from orecast.spec.base import advise


def explain_at(results: Results, at: Sequence[float], name: str | None) -> list[dict[str, Any]]:
    """Returns an account of each row of the block. The grade `name` defaults to the classified one or the first."""
    project, catalogue, composites = results.project, results.source().catalogue, results.composites.to_pandas()
    grades = explained(catalogue)
    if (name := name or usual_estimate(project) or next(iter(project.simulated))) not in grades:
        raise InputError(f"{name} is no estimate of this model. {advise(name, grades)}")
    if not (dimensions := dimensions_of(project, composites)) <= len(at) <= 3 or not np.isfinite(at).all():
        raise InputError(f"A place in this model needs {dimensions} numbers.")
    numbers = _rows_at(results, np.array([*at, 0.0][:3]), dimensions)
    samples_of = partial(refitted_samples, project, composites, results.fitted)
    return [
        explain(
            project,
            catalogue,
            composites,
            samples_of,
            partial(_realisations, results, number),
            partial(_rows_near, results, row),
            name,
            row,
        )
        for number, row in zip(numbers, map(results.row, numbers), strict=True)
    ]


def _rows_near(results: Results, row: dict[str, Any], columns: list[str], reach: float) -> pd.DataFrame:
    found, place = [], [row[axis] for axis in XYZ]
    for piece in results.pieces([*columns, "domain"]):
        rows = piece.to_pandas()
        found.append(rows[((rows[[*XYZ]] - place).abs() <= reach).all(axis=1) & (rows["domain"] == row["domain"])])
    return pd.concat(found)


def _realisations(results: Results, row: int, name: str) -> Floats:
    import zarr  # slow to import

    store = results.folder / "realisations.zarr"
    try:
        return np.asarray(zarr.open_array(store, path=name, mode="r")[:, row], float)
    except (OSError, ValueError, LookupError):
        raise InputError(f"{store}: is missing, or is another model's. Run or fetch that model again.") from None


def _rows_at(results: Results, place: Floats, dimensions: int) -> list[int]:
    rotation, start, found = results.project.blocks.rotation, 0, []
    for piece in results.pieces([*XYZ, *EDGES]):
        rows = piece.to_pandas().set_axis(pd.RangeIndex(start, start := start + len(piece)))
        found.append(rows_at(rows, place, rotation, dimensions))
    if (rows := rows_at(pd.concat(found), place, rotation, dimensions)).empty:
        raise InputError("There is no block of the model there. It is outside the grid or the domains, or in the air.")
    return list(rows.index)
