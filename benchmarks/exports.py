"""Every export of a large model, by the command."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow.parquet as pq

from benchmarks.command import _METER
from benchmarks.targets import Targets
from orecast.exporting.formats import FORMATS
from orecast.files.excel_writing import MOST_ROWS
from orecast.results.folder import Results


def memory(targets: Targets, results: Path) -> None:
    """`results` is a finished run. Excel gets as many of its lowest benches as fit a sheet."""
    whole, box = Results(results).source(), _box_for_a_sheet(results)
    print(f"\norecast export of {whole.rows:,} rows and {len(whole.columns)} columns")
    for extension, each in FORMATS.items():
        source = whole.in_box(box) if extension == "xlsx" else whole
        if refusal := each.refusal(source):
            print(f"{each.title} is left out. {refusal}")
            continue
        with TemporaryDirectory() as folder:
            file = Path(folder, f"model.{extension}")
            command = [sys.executable, "-c", _METER, sys.executable, "-m", "orecast_service", "export", results, file]
            command += ["--box=" + ",".join(map(str, source.box))] if source.box else []
            start = time.monotonic()
            cpu, gigabytes = map(float, subprocess.check_output(command).split())
            seconds, megabytes = time.monotonic() - start, file.stat().st_size / 1e6
        print(f"{each.title}, {source.rows:,} rows: {seconds:.1f} s, {cpu:.1f} CPU seconds, {megabytes:,.0f} MB")
        targets.at_most(f"GB to export .{extension}", gigabytes, 1)


def _box_for_a_sheet(results: Path) -> list[float] | None:
    heights = np.sort(pq.read_table(results / "model.parquet", columns=["z"])["z"].to_numpy())
    if len(heights) <= MOST_ROWS:
        return None
    return [-1e12, -1e12, -1e12, 1e12, 1e12, float(heights[heights < heights[MOST_ROWS]].max())]
