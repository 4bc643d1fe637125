"""Temporary folders that do not pile up when their process is killed. Each has that process's id in its name."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

import psutil

_TEMPORARY = "orecast-scratch-"
"""The same for every use, so that any use clears what any other left."""


def temporary_folder() -> AbstractContextManager[Path]:
    """Gives a scratch folder among the system's temporary files."""
    return scratch_folder(Path(gettempdir()), _TEMPORARY)


def clear_temporary_folders() -> None:
    """For a process that is starting, and so has no folder yet. In a container, a killed one had the same id."""
    _clear(Path(gettempdir()), _TEMPORARY, lambda owner: owner == os.getpid() or _has_ended(owner))


@contextmanager
def scratch_folder(parent: Path, prefix: str) -> Iterator[Path]:
    """Yields a temporary folder, after removing those that dead processes left."""
    _clear(parent, prefix, _has_ended)
    with TemporaryDirectory(prefix=f"{prefix}{os.getpid()}-", dir=parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def _clear(parent: Path, prefix: str, is_gone: Callable[[int], bool]) -> None:
    for folder in parent.glob(f"{prefix}*-*"):
        owner = folder.name.removeprefix(prefix).split("-")[0]
        if owner.isdecimal() and is_gone(int(owner)):
            shutil.rmtree(folder, ignore_errors=True)


def _has_ended(process: int) -> bool:
    """A killed process keeps its id until its parent collects it, which in a container may be never."""
    try:
        return not psutil.pid_exists(process) or psutil.Process(process).status() == psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)
