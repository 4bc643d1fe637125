"""How soon the command answers, when it has little to do."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.targets import Targets
from tests.deposits import write_project

_ROUNDS = 5


def small_commands(targets: Targets) -> None:
    print(f"\nThe median of {_ROUNDS} runs, each in a new home, with the kernels compiled")
    with TemporaryDirectory() as folder:
        project = write_project(Path(folder))
        targets.at_most("seconds for orecast --help", _usual_seconds("--help"), 0.3)
        targets.at_most("seconds to krige 9,600 blocks from 300 samples", _usual_seconds("run", project), 4)
        targets.at_most("seconds for orecast demo", _usual_seconds("demo"), 15)
        waits = [_seconds("demo", ORECAST_CACHE=f"{folder}/cache-{number}") - _seconds("demo") for number in range(3)]
        targets.at_most("seconds that compiling adds to a new machine's first demo", median(waits), 15)


def _usual_seconds(*arguments: object) -> float:
    """The first run does not count: it compiles the kernels, and the bytecode that an installer would have written."""
    return median([_seconds(*arguments) for _ in range(1 + _ROUNDS)][1:])


def _seconds(*arguments: object, **settings: str) -> float:
    with TemporaryDirectory() as home:
        env = os.environ | {"ORECAST_HOME": home, "PYTHONDONTWRITEBYTECODE": ""} | settings
        command, start = [sys.executable, "-m", "orecast_service", *map(str, arguments)], time.monotonic()
        subprocess.run(command, env=env, cwd=home, check=True, capture_output=True)
        return time.monotonic() - start
