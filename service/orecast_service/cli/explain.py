"""orecast explain."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from orecast.arrays import Floats
from orecast.errors import InputError
from orecast.estimation.fitted import FITTED, Fitted
from orecast.files.local import read_document, require_results
from orecast.pipeline.explaining import dimensions_of, explain, rows_at, usual_estimate
from orecast.reporting.explanation import explanation_page, heading, sentences, tables_of
from orecast.spec.base import advise
from orecast_service.cli.display import show_table

_PLACING = ["x", "y", "z", "dx", "dy", "dz"]


def explain_command(folder: Path, at: list[float], name: str | None, out: Path | None, as_json: bool) -> None:
    require_results(folder, "model.parquet", "composites.parquet", "resolved.yaml", FITTED)
    project, composites = (
        read_document(folder / "resolved.yaml").parse(),
        pd.read_parquet(folder / "composites.parquet"),
    )
    name = name or usual_estimate(project) or ""
    if name not in project.grades:
        raise InputError(
            f"--estimate: {name} is no estimate. {advise(name, list(project.grades))}"
            if project.grades
            else f"{folder}: has no estimate to explain."
        )
    if len(at) < (dimensions := dimensions_of(project, composites)) or len(at) > 3 or not np.isfinite(at).all():
        raise InputError(f"--at: needs {dimensions} numbers for this model.")
    rows = _rows(folder / "model.parquet", np.array([*at, 0.0][:3]), project.blocks.rotation, dimensions)
    fitted = Fitted.from_bytes(str(folder / FITTED), (folder / FITTED).read_bytes())
    found = [explain(project, composites, fitted, name, row) for row in rows]
    (page := out or folder / f"block-{rows[0]['block_id']}.html").write_text(explanation_page(found), encoding="utf-8")
    if as_json:
        print(json.dumps(found, indent=2))
        return
    for each in found:
        print(f"{heading(each)}.", *sentences(each), sep="\n")
        for table in tables_of(each):
            show_table(table)
    print(f"Open {page} to see it.")


def _rows(path: Path, place: Floats, rotation: float, dimensions: int) -> list[dict[str, Any]]:
    """A row group at a time."""
    file = pq.ParquetFile(path)
    groups = {
        n: rows_at(file.read_row_group(n, _PLACING).to_pandas(), place, rotation, dimensions)
        for n in range(file.num_row_groups)
    }
    if (found := rows_at(pd.concat(groups), place, rotation, dimensions)).empty:
        raise InputError(
            "--at: no block of the model holds that place. It is outside the grid or the domains, or in the air."
        )
    return [file.read_row_group(group).slice(row, 1).to_pylist()[0] for group, row in found.index]
