"""Versions of the code, taken from its text so that nobody has to remember to raise them."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

SUMMARY_FORMAT = 1
"""Of summary.json and the files beside it. Raise it when an earlier release would misread them."""

_ENGINE = Path(__file__).parent


@cache
def source_hash(*names: str) -> str:
    """Of folders, or of single files."""
    digest = hashlib.sha256()
    for name in names:
        for path in sorted(_ENGINE.glob(name if name.endswith(".py") else f"{name}/**/*.py"), key=Path.as_posix):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]


def numerical_version() -> str:
    """Changes whenever code that could change a chunk's values does."""
    return source_hash("compiled", "blocks", "variography", "estimation", "pipeline/prepared.py")


def simulation_version() -> str:
    """Apart, so that a change to simulation alone costs no estimate."""
    return numerical_version() + source_hash("simulation", "pipeline/simulator.py")


@cache
def code_version() -> str:
    """The release and the whole engine's hash. A job, its workers and its model all carry the same one."""
    return f"{version('orecast')}+{source_hash('.')}"
