"""orecast analyse."""

import json
import sys
import time
from functools import partial
from hashlib import sha256
from pathlib import Path

import pyarrow as pa

from orecast.errors import InputError
from orecast.files.csv_writing import csv_pieces, warn_of_marks
from orecast.files.excel_writing import excel_bytes
from orecast.files.local import files_in, input_paths, local_path, read_document
from orecast.files.parquet import parquet_bytes
from orecast.ledger import Ledger
from orecast.pipeline.analysing import analyse
from orecast.pipeline.exploring import explore
from orecast.pipeline.preparing import prepare
from orecast.reporting.erratic_tables import outliers_table
from orecast.reporting.evidence_tables import scores_table, statistics_table
from orecast.reporting.report import render_report
from orecast.spec.document import to_yaml
from orecast_service.cli.display import show_comparisons, show_table, show_warnings
from orecast_service.outputs import check_destination, write_outputs

_FILES = ("composites.parquet", "outliers.csv", "outliers.xlsx", "resolved.yaml", "report.html", "summary.json")


def analyse_command(path: Path, out: Path, as_json: bool) -> None:
    document, start = read_document(path), time.monotonic()
    project = document.parse()
    check_destination(out, (inputs := input_paths(project, path.parent)).values(), _FILES)
    if (out / "model.parquet").exists():
        raise InputError(f"--out: {out} holds a model, whose summary and report this would replace. Choose another.")
    print("Reading the data, and fitting what is left to auto.", file=sys.stderr)
    with document.locating_errors():
        prepared = prepare(project, files_in(path.parent), with_blocks=False)
    findings, resolved = analyse(prepared), to_yaml(prepared.project)
    findings.summary["data_files"] = {name: sha256(each.read_bytes()).hexdigest() for name, each in inputs.items()}
    flagged = explore(prepared, findings)
    outliers, ledger = pa.Table.from_pandas(flagged, preserve_index=False), Ledger()
    warn_of_marks(outliers.column_names, [outliers], ledger)
    findings.summary["warnings"] += [f"outliers.csv: {warning}" for warning in ledger.warnings]
    seconds = {"seconds": {"analyse": round(time.monotonic() - start, 3)}}
    contents = {
        "composites.parquet": parquet_bytes(pa.Table.from_pandas(prepared.composites, preserve_index=False)),
        "outliers.csv": b"".join(csv_pieces([outliers])),
        "outliers.xlsx": excel_bytes({"Outliers": flagged}),
        "resolved.yaml": resolved.encode(),
        "report.html": render_report(findings, resolved).encode(),
        "summary.json": json.dumps(findings.summary | seconds, allow_nan=False).encode(),
    }

    def save(name: str, to: Path) -> None:
        to.write_bytes(contents[name])

    summary = write_outputs(save, out, partial(local_path, path.parent), _FILES)
    show_warnings(summary["warnings"])
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    for variable, exploration in summary["exploration"].items():
        print(f"{variable}: the outliers, and then the top cut")
        show_table(outliers_table(exploration))
        print(
            *(f"{domain}: {each['top_cut']['verdict']}" for domain, each in exploration["domains"].items()),
            "",
            sep="\n",
        )
    for name, analysis in summary["analysis"].items():
        print(f"{name}: the samples, and then their cross-validation")
        show_table(statistics_table(analysis))
        show_table(scores_table(summary["validation"][name], "cross_validation"))
    show_comparisons(summary)
    print(f"Open {out / 'report.html'} to see the plots. Beside it are outliers.xlsx and resolved.yaml.")
