"""The folder that a run wrote, as a source."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from orecast.errors import InputError
from orecast.exporting.cells import EDGES, XYZ, cells_of_grid, centres_of, sizes_of
from orecast.exporting.selecting import Box, within
from orecast.exporting.source import Source, TableName
from orecast.files.local import read_document, require_results
from orecast.pipeline.assembling import columns_of_model
from orecast.spec.project import Project

_FILES = {"blocks": "model.parquet", "composites": "composites.parquet"}
_ROWS_AT_ONCE = 1 << 15


def source_in(folder: Path, table: TableName) -> Source:
    require_results(folder, _FILES[table], "resolved.yaml", "summary.json")
    project = read_document(folder / "resolved.yaml").parse()
    with _reading(folder):
        summary = json.loads((folder / "summary.json").read_bytes())
        if table == "composites":
            return Source.of_composites(project, summary, pq.ParquetFile(folder / _FILES[table]).read())
        # Every pass reads this one open file, also if a new run replaces it meanwhile.
        file = pq.ParquetFile(folder / _FILES[table], pre_buffer=False)
        if not _belong_together(file, project, summary):
            raise _changed(folder)
    return Source(project, summary, table, file.schema_arrow.names, summary["blocks"], partial(_read, folder, file))


def _belong_together(file: pq.ParquetFile, project: Project, summary: Mapping[str, Any]) -> bool:
    """A grid that was edited in resolved.yaml would put every value in the wrong place."""
    if file.metadata.num_rows != summary["blocks"] or not {*columns_of_model(project)} <= {*file.schema_arrow.names}:
        return False
    if project.blocks.file:
        return True
    cells, rows = cells_of_grid(project.blocks), pa.table(next(file.iter_batches(columns=[*XYZ, *EDGES, *"ijk"])))
    i, j, k = indices = np.array([rows[name].to_numpy() for name in "ijk"])
    ids = next(file.iter_batches(columns=["block_id"]))[0].to_numpy()
    return bool(
        np.allclose(cells.centres(indices.T), centres_of(rows), 0, 1e-6)
        and (sizes_of(rows) == cells.size).all()
        and (ids == i + cells.count[0] * (j + cells.count[1] * k)).all()
    )


def _read(folder: Path, file: pq.ParquetFile, columns: Sequence[str], box: Box | None) -> Iterator[pa.Table]:
    needed = list(dict.fromkeys([*columns, *(XYZ if box else ())]))
    with _reading(folder):
        for batch in file.iter_batches(_ROWS_AT_ONCE, columns=needed, use_threads=False):
            yield within(pa.table(batch), box).select(columns)


@contextmanager
def _reading(folder: Path) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError, AssertionError, OSError, pa.ArrowException) as error:
        raise _changed(folder) from error


def _changed(folder: Path) -> InputError:
    return InputError(f"{folder}: a file is damaged, or was changed after the run. Run or fetch that model again.")
