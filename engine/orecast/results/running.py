"""A whole job in this process, on the same steps as a server's, and the folder that holds its results."""

import json
import time
from functools import partial
from pathlib import Path
from typing import Any

from orecast.columns.model_rows import ModelRows
from orecast.extracts.reading import read_extracts
from orecast.files.local import files_in, input_paths, read_document
from orecast.graph.encoding import encode
from orecast.graph.keys import address_of
from orecast.graph.memory import InMemory
from orecast.graph.steps import Kind
from orecast.job.planning import Model, add_model, collect_model
from orecast.pipeline.chunks import rows_in_memory
from orecast.pipeline.preparing import file_refs, prepare
from orecast.results.writing import REALISATIONS, check_destination, locating, write_outputs
from orecast.spec.document import to_yaml


def write_model(path: Path, out: Path, threads: int, force: bool = False) -> dict[str, Any]:
    """`path` is the project file. Returns the summary."""
    document, graph, start = read_document(path), InMemory(), time.monotonic()
    inputs = input_paths(project := document.parse(), path.parent)
    check_destination(out, inputs.values(), force=force)
    read = files_in(path.parent, read_extracts(document))
    files = file_refs(project, read)
    with document.locating_errors():
        prepared = prepare(graph, project, files)
        add_model(graph, prepared, files)
        chunks, planned = sum(call.step.kind is Kind.CHUNK for call in graph.calls()), time.monotonic()
        graph.compute_all(threads)
        model = graph.result(collect_model).value
    summary = model.summary | {"chunks": {"total": chunks, "computed": chunks, "reused": 0}}
    summary["seconds"] = {"prepare": round(planned - start, 3), "chunks": round(time.monotonic() - planned, 3)}
    save = partial(_save, model, rows_in_memory(graph, prepared.value), summary)
    return write_outputs(save, out, locating(path.parent, out, read), force=force)


def _save(model: Model, rows: ModelRows, summary: dict[str, Any], name: str, to: Path) -> None:
    if name == REALISATIONS:
        if rows.catalogue.realised:
            from orecast.exporting.zarr_store import save_store  # Zarr is slow to import

            save_store(rows, to)
    elif name == "model.parquet":
        with to.open("wb") as file:
            file.writelines(rows.parquet())
    elif name in model.files:
        to.write_bytes(encode(model.files[name].value, address_of)[1])
    else:
        text = to_yaml(model.project) if name == "resolved.yaml" else json.dumps(summary, allow_nan=False)
        to.write_text(text, encoding="utf-8")
