"""Reading the folder that a run wrote."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from orecast.changes.basis import Version
from orecast.errors import InputError
from orecast.files.local import read_document, require_results


def read_version(folder: Path) -> Version:
    require_results(folder, "model.parquet", "composites.parquet", "resolved.yaml", "summary.json")
    project = read_document(folder / "resolved.yaml").parse()
    changed = "was changed after the run. Run or fetch that model again."
    try:
        summary, composites = (
            json.loads((folder / "summary.json").read_bytes()),
            pd.read_parquet(folder / "composites.parquet"),
        )
        model = pq.ParquetFile(folder / "model.parquet")
    except (ValueError, OSError, pa.ArrowException):
        raise InputError(f"{folder}: a file is damaged, or {changed}") from None

    def pieces(columns: Sequence[str]) -> Iterator[pa.Table]:
        if lacking := [name for name in columns if name not in model.schema_arrow.names]:
            raise InputError(f"{folder}: model.parquet has no column {lacking[0]}, so it or resolved.yaml {changed}")
        return (model.read_row_group(group, columns) for group in range(model.num_row_groups))

    return Version(project, summary, composites, pieces)
