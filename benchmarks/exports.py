"""Every export of a large model, by the command."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow.parquet as pq

from benchmarks.command import metered, orecast_command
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
            flags = ["--box=" + ",".join(map(str, source.box))] if source.box else []
            run = metered(orecast_command("export", results, file, *flags), Path(folder))
            megabytes = file.stat().st_size / 1e6
        seconds = f"{run.wall_seconds:.1f} s, {run.cpu_seconds:.1f} CPU seconds"
        print(f"{each.title}, {source.rows:,} rows: {seconds}, {megabytes:,.0f} MB")
        targets.at_most(f"GB to export .{extension}", run.gigabytes, 1)


def _box_for_a_sheet(results: Path) -> list[float] | None:
    heights = np.sort(pq.read_table(results / "model.parquet", columns=["z"])["z"].to_numpy())
    if len(heights) <= MOST_ROWS:
        return None
    return [-1e12, -1e12, -1e12, 1e12, 1e12, float(heights[heights < heights[MOST_ROWS]].max())]
