"""How the cost grows with the deposit and with empty ground; and 50 million blocks from samples to a pit."""

import json
import re
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow.parquet as pq

from benchmarks.command import Run, metered, orecast_command, run_command
from benchmarks.deposit import BLOCK, DEPTH, FINE_BLOCK, HOLE_SPACING, Deposit
from benchmarks.targets import Targets
from tests.site import Site

LARGER_SIDE, LARGEST_SIDE = 63, 100
_SMALLER_SHARE = 20 / 63
_MOST_GIGABYTES = 2


def growth(targets: Targets, side: int = LARGER_SIDE) -> None:
    small, large = Deposit(round(side * _SMALLER_SHARE)), Deposit(side)
    _run(small)  # which compiles the kernels
    print()
    few, many = _run(small), _run(large)
    times = large.block_count / small.block_count
    targets.at_most(f"times the CPU, for {times:.3g} times the deposit", many.cpu_seconds / few.cpu_seconds, 11)
    targets.at_most("GB in the largest process", max(few.gigabytes, many.gigabytes), 1.5)


def empty_ground(targets: Targets, side: int = LARGER_SIDE) -> None:
    """A small deposit, classified, in the middle of ever larger grids. Every block has a row, estimated or not."""
    deposit, runs = Deposit(10), []
    print()
    for across in (5 * side, 10 * side):
        corner = (deposit.side * HOLE_SPACING - across * BLOCK) // 2
        blocks = {"origin": [corner, corner, -DEPTH], "size": BLOCK, "count": [across, across, 3 * DEPTH // BLOCK]}
        runs.append(_run(deposit, f"a grid of {across**2 * 3 * DEPTH // BLOCK:,}", blocks=blocks, classification={}))
    targets.at_most("times the CPU, for 4 times the empty ground", runs[1].cpu_seconds / runs[0].cpu_seconds, 4.4)
    targets.at_most("GB in the largest process", max(run.gigabytes for run in runs), 1.5)


def _run(deposit: Deposit, title: str = "", **keys: object) -> Run:
    with TemporaryDirectory() as folder:
        run = run_command("run", deposit.write_project(Path(folder), **keys), "--workers", 2)
    title = title or f"{deposit.block_count:,}"
    print(f"{title} blocks: {run.wall_seconds:.1f} s, {run.cpu_seconds:.1f} CPU seconds, {run.gigabytes:.2f} GB")
    return run


def largest_model(targets: Targets, side: int = LARGEST_SIDE) -> None:
    """At its full size this needs about 20 GB in the temporary folder."""
    deposit = Deposit(side, FINE_BLOCK)
    count = deposit.block_count
    print(
        f"\n{len(deposit.samples):,} composites and {count:,} blocks, with a shell, classes and a pit, on two workers"
    )
    with TemporaryDirectory() as name:
        project, results = deposit.write_mine(folder := Path(name)), folder / "results"
        _command(targets, folder, "run", project, "--out", results, "--workers", 2)
        summary = json.loads((results / "summary.json").read_bytes())
        print(f"Seconds by stage: {summary['seconds']}; {summary['chunks']['total']:,} chunks")
        show_steps(summary["steps"])
        pit, triangles = summary["pits"]["pit"], {each["name"]: each["triangles"] for each in summary["wireframes"]}
        print(f"Triangles: {triangles}. The pit has {pit['tonnes'] / 1e6:,.0f} Mt")
        chain = summary["seconds"]["critical_path"] / sum(each["cpu_seconds"] for each in summary["steps"].values())
        targets.at_most("share of the CPU time in the longest chain of steps", chain, 0.04)
        rows = max(pq.read_metadata(results / "model.parquet").num_rows, count)  # a block at the shell's wall has two
        targets.at_least("share of the rows estimated", summary["estimates"]["ok"]["blocks"]["estimated"] / rows, 1)
        classified = sum(summary["classification"]["amounts"].values()) / summary["estimates"]["ok"]["tonnes"]
        targets.at_least("share of the tonnes with a class", round(classified, 9), 1)
        _query(targets, folder, summary["model"], side * HOLE_SPACING)
        _command(targets, folder, "export", results, exported := folder / "exported.parquet")
        targets.at_least("share of the rows exported", pq.read_metadata(exported).num_rows / rows, 1)
        places = {"storage": folder / "home/storage", "model.parquet": results / "model.parquet", "export": exported}
        print("Bytes a block: " + ", ".join(f"{title} {_bytes(path) / count:.1f}" for title, path in places.items()))
        print(f"report.html has {_bytes(results / 'report.html') / 1e6:.1f} MB")


def show_steps(steps: dict[str, dict[str, float]]) -> None:
    for name, each in sorted(steps.items(), key=lambda item: -item[1]["cpu_seconds"]):
        print(
            "    {}: {total:,} in {cpu_seconds:.1f} CPU seconds, the longest {longest_seconds:.2f}".format(name, **each)
        )


def _command(targets: Targets, folder: Path, *arguments: object) -> None:
    run = metered(orecast_command(*arguments), folder / "home")
    print(f"orecast {arguments[0]}: {run.wall_seconds:.1f} s, and {run.cpu_seconds:.1f} CPU seconds")
    targets.at_most(f"GB in the largest process of orecast {arguments[0]}", run.gigabytes, _MOST_GIGABYTES)


def _query(targets: Targets, folder: Path, model: int, width: float) -> None:
    """Through a server on the run's own database and storage."""
    middle, columns, file = width / 2, ["x", "y", "z", "ok", "class"], folder / "query.parquet"
    boxes = {
        "a box 200 m wide": [middle - 100, middle - 100, 0, middle + 100, middle + 100, DEPTH],
        "a bench": [0, 0, 150, width, width, 150 + FINE_BLOCK[2]],
    }
    with Site(folder, "local", workers=1) as site:
        for title, box in boxes.items():
            seconds = _timed(site.client.save_blocks, model, file, columns=columns, box=box)
            print(f"Query of {title}, {pq.read_metadata(file).num_rows:,} rows: {seconds:.2f} s")
        status = Path(f"/proc/{site.service.process.pid}/status")
        if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
            targets.at_most("GB in the server", int(peak[1]) * 1024 / 1e9, _MOST_GIGABYTES)


def _timed(call: Callable[..., object], *arguments: object, **options: object) -> float:
    start = time.monotonic()
    call(*arguments, **options)
    return time.monotonic() - start


def _bytes(path: Path) -> int:
    return sum(each.stat().st_size for each in (path, *path.rglob("*")) if each.is_file())
