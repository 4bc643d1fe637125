"""A file beside an SQLite database that holds space for it, in case another program fills the disk.

With that space the database can still end a job, take a cancel, and let gc free the storage.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

SIZE = 8 * 2**20
"""SQLite's log grows to about half of this."""

_NEARLY_FULL, _ROOMY = 2 * 2**20, 4 * SIZE


def keep_or_spend(database: Path) -> None:
    """Deletes the file when the disk is nearly full, and makes it again when there is room."""
    reserve = database.with_name(f"{database.name}-reserve")
    with suppress(OSError):
        if (free := shutil.disk_usage(database.parent).free) < _NEARLY_FULL:
            reserve.unlink(missing_ok=True)
        elif free > _ROOMY and not reserve.exists():
            reserve.write_bytes(os.urandom(SIZE))  # a disk that compresses would keep no space for zeros
