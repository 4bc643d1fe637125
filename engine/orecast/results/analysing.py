"""A project's evidence with no blocks, and the folder that holds it."""

import json
import time
from hashlib import sha256
from pathlib import Path
from typing import Any

import pyarrow as pa

from orecast.chapters.report import render_report
from orecast.extracts.reading import read_extracts
from orecast.files.csv_writing import csv_pieces, warn_of_marks
from orecast.files.excel_writing import excel_bytes
from orecast.files.local import files_in, input_paths, read_document
from orecast.files.parquet import parquet_bytes
from orecast.graph.memory import InMemory
from orecast.job.planning import add_analysis
from orecast.ledger import Ledger
from orecast.pipeline.exploring import explore
from orecast.pipeline.preparing import file_refs, prepare
from orecast.pipeline.reading import composite_samples
from orecast.results.rock_codes import record_rock_codes
from orecast.results.writing import check_destination, locating, write_outputs
from orecast.spec.document import to_yaml

_FILES = ("composites.parquet", "outliers.csv", "outliers.xlsx", "resolved.yaml", "report.html", "summary.json")


def write_analysis(path: Path, out: Path, force: bool = False) -> dict[str, Any]:
    """`path` is the project file. Gives the summary."""
    document, start = read_document(path), time.monotonic()
    project = document.parse()
    check_destination(out, input_paths(project, path.parent).values(), _FILES, force)
    read, names = files_in(path.parent, read_extracts(document)), project.file_names
    with document.locating_errors():
        files = file_refs(project, read)
        prepared = prepare(graph := InMemory(), project, files, with_blocks=False)
        project, data = prepared.value.project, graph.result(composite_samples).value
    findings, resolved = add_analysis(graph, prepared).value, to_yaml(project)
    findings.summary["data_files"] = {name: sha256(read(name)).hexdigest() for name in names}
    record_rock_codes(project, files, data, findings)
    flagged = explore(project, data, findings)
    outliers, ledger = pa.Table.from_pandas(flagged, preserve_index=False), Ledger()
    warn_of_marks(outliers.column_names, [outliers], ledger)
    findings.summary["warnings"] += [f"outliers.csv: {warning}" for warning in ledger.warnings]
    seconds = {"seconds": {"analyse": round(time.monotonic() - start, 3)}}
    contents = {
        "composites.parquet": parquet_bytes(pa.Table.from_pandas(data.table.value, preserve_index=False)),
        "outliers.csv": b"".join(csv_pieces([outliers])),
        "outliers.xlsx": excel_bytes({"Outliers": flagged}),
        "resolved.yaml": resolved.encode(),
        "report.html": render_report(findings).encode(),
        "summary.json": json.dumps(findings.summary | seconds, allow_nan=False).encode(),
    }

    def save(name: str, to: Path) -> None:
        to.write_bytes(contents[name])

    return write_outputs(save, out, locating(path.parent, out, read), _FILES, force)
