"""Compiling kernels before they are called, for the kinds of arguments that `signatures.json` lists.

`python -m orecast.compiled.ahead` compiles them all, as the image does.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from numba import types

from orecast.compiled.compiling import cache_folder

SIGNATURES = Path(__file__).with_name("signatures.json")
"""For each kernel, the kinds of arguments that jobs give it, with the most usual first."""

_NEEDED_LATE = (
    "orecast.estimation.kernels.kriging:krige",
    "orecast.classification.kernels.hull:ways_to_hull",
    "orecast.classification.kernels.holes:nearest_holes",
    "orecast.mining.kernels.pseudoflow:find_closure",
)
"""The large kernels that a usual first job comes to only after it has compiled its search."""


def compile_every_kernel() -> None:
    """Those that are on disk already are only loaded."""
    for name, signatures in json.loads(SIGNATURES.read_text(encoding="utf-8")).items():
        for signature in signatures:
            _compile(name, signature)


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """On a new machine with a core to spare, another process meanwhile compiles what a job will need later."""
    folder = cache_folder("orecast.estimation.kernels")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if cores < 2 or any(folder.glob("*/*.nbi")):
        yield
        return
    command, nothing = [sys.executable, "-P", "-m", __name__, *_NEEDED_LATE], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing) as process:
        try:
            yield
        finally:
            process.kill()


def _compile(name: str, signature: list[Any]) -> None:
    resolve_name(name).compile(tuple(map(kind_from, signature)))


def kind_from(written: Any) -> Any:
    """Reads `float64`, `int32 2C` for an array, a list for a tuple, and a mapping from a named tuple to its fields."""
    if isinstance(written, dict):
        [(name, fields)] = written.items()
        return types.BaseTuple.from_types(list(map(kind_from, fields)), resolve_name(name))
    if isinstance(written, list):
        return types.BaseTuple.from_types(list(map(kind_from, written)))
    name, *array = written.split()
    if not array:
        return getattr(types, name)
    return types.Array(getattr(types, name), int(array[0][:-1]), array[0][-1], readonly="readonly" in array)


if __name__ == "__main__":
    import gc

    gc.disable()
    for wanted in sys.argv[1:]:
        _compile(wanted, json.loads(SIGNATURES.read_text(encoding="utf-8"))[wanted][0])
    if not sys.argv[1:]:
        compile_every_kernel()
