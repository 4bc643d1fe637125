"""The whole command, with start-up, files and report; and what a second worker gains."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.deposit import Deposit
from benchmarks.targets import Targets
from orecast.estimation.warm_up import load_kernels
from orecast.pipeline.estimating import estimate_tile
from tests.projects import Modelled

_ROUNDS = 5

# A child inherits its parent's peak memory, so a small process starts the command and reports on it.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)
"""


@dataclass(frozen=True)
class Run:
    cpu_seconds: float
    wall_seconds: float
    gigabytes: float
    chunk_seconds: float = 0.0


def orecast_command(*arguments: object) -> list[object]:
    return [sys.executable, "-m", "orecast_service", *arguments]


def metered(command: list[object], home: Path) -> Run:
    """The usage is that of the command and all its children. It may keep its bytecode, as an installed one has."""
    start, settings = time.monotonic(), os.environ | {"ORECAST_HOME": str(home), "PYTHONDONTWRITEBYTECODE": ""}
    cpu, gigabytes = subprocess.check_output([sys.executable, "-c", _METER, *map(str, command)], env=settings).split()
    return Run(float(cpu), time.monotonic() - start, float(gigabytes))


def run_command(*arguments: object) -> Run:
    """In a new home, so that no chunk is reused."""
    with TemporaryDirectory() as home:
        run = metered(orecast_command(*arguments, "--out", f"{home}/out"), Path(home))
        seconds = json.loads(Path(home, "out/summary.json").read_text())["seconds"]
        return replace(run, chunk_seconds=seconds.get("chunks", 0))


def bare_seconds(run: Modelled, threads: int) -> float:
    """The same tiles on plain threads: no dispatcher, database or storage."""
    tiles = [run.graph.inputs(call)[0] for call in run.graph.calls() if call.step is estimate_tile]
    start = time.monotonic()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda inputs: estimate_tile.compute(*inputs).num_rows, tiles))
    return time.monotonic() - start


def whole_command(targets: Targets, gstat_rate: float) -> None:
    deposit = Deposit(side=40)
    runs: dict[int, list[Run]] = {1: [], 2: []}
    bare: dict[int, list[float]] = {1: [], 2: []}
    with TemporaryDirectory() as folder:
        project = deposit.write_project(Path(folder))
        in_memory = Modelled(project.parent, project.read_text())
        load_kernels()
        for workers in [1, 2] * _ROUNDS:
            runs[workers].append(run_command("run", project, "--workers", workers))
            bare[workers].append(bare_seconds(in_memory, workers))
    cpu, wall = median(run.cpu_seconds for run in runs[2]), median(run.wall_seconds for run in runs[2])
    gain = median(run.chunk_seconds for run in runs[1]) / median(run.chunk_seconds for run in runs[2])
    bare_gain = median(bare[1]) / median(bare[2])
    print(f"\norecast run on {deposit.block_count:,} blocks, two workers: {wall:.1f} s, and {cpu:.1f} CPU seconds")
    print(f"Two workers speed the chunks up {gain:.2f} times, and two bare threads {bare_gain:.2f} times")
    targets.at_least("times gstat's blocks per CPU second", deposit.block_count / cpu / gstat_rate, 10)
    targets.at_most("GB in the largest process", max(run.gigabytes for run in runs[1] + runs[2]), 1.5)
    targets.at_least("share of the bare threads' speed-up", gain / bare_gain, 0.85)
