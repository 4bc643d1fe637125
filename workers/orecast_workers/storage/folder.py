"""Storage in a folder, which several machines may share."""

import errno
import filecmp
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, TypeVar
from uuid import uuid4

from orecast_workers.storage.backend import DISK_IS_FULL, Entry

Result = TypeVar("Result")

RESERVE = 64 * 10**6
"""The bytes that the storage leaves free on its disk, for the database, the logs and all else there."""

_PAUSES = (0.01, 0.04, 0.15, 0.3, 0.5, 1.0)


def free_space(folder: Path) -> float:
    """In bytes. Some mounts report a size of 0, which tells nothing of their room."""
    usage = shutil.disk_usage(folder)
    return usage.free if usage.free or usage.total else float("inf")


class Folder:
    def __init__(self, path: str) -> None:
        self._root = Path(path).expanduser().absolute()
        self.url = str(self._root)

    def write(self, name: str, content: IO[bytes], may_be_lost: bool = False) -> None:
        path = self._root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        start = content.tell()
        size = content.seek(0, os.SEEK_END) - content.seek(start)
        if size and size > self.free_bytes():
            raise OSError(errno.ENOSPC, DISK_IS_FULL, self.url)
        partial = path.with_name(f".{uuid4().hex}.partial")
        try:
            with partial.open("wb") as file:
                shutil.copyfileobj(content, file, 1 << 23)
                if not may_be_lost:
                    file.flush()
                    os.fsync(file.fileno())
            _patiently(lambda: _put_in_place(partial, path))
        finally:
            _delete(partial)

    def open(self, name: str) -> IO[bytes]:
        return _patiently(lambda: (self._root / name).open("rb"))

    def entries(self, prefix: str) -> Iterator[Entry]:
        for path in filter(Path.is_file, (self._root / prefix).rglob("*")):
            with suppress(FileNotFoundError):
                yield self.entry(path.relative_to(self._root).as_posix())

    def entry(self, name: str) -> Entry:
        status = (self._root / name).stat()
        return Entry(name, status.st_size, status.st_mtime)

    def free_bytes(self) -> float:
        return max(0, free_space(self._root) - RESERVE)

    def delete(self, name: str) -> None:
        _delete(self._root / name)


def _put_in_place(partial: Path, path: Path) -> None:
    """Windows replaces no open file, and a download may keep a blob open for long. But it is nearly always the same."""
    try:
        partial.replace(path)
    except PermissionError:
        if not (path.is_file() and filecmp.cmp(partial, path, shallow=False)):
            raise
        os.utime(path)  # gc spares what was written lately


def _delete(path: Path) -> None:
    _patiently(lambda: path.unlink(missing_ok=True))


def _patiently(action: Callable[[], Result]) -> Result:
    """Windows denies access to a file while another process replaces it, reads it or scans it for viruses."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()
