"""When freed memory is kept for the next tile's arrays, and when it goes back to the system."""

import ctypes
import os
import platform

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3
"""The numbers of glibc's settings, from malloc.h."""


def keep_freed_memory() -> None:
    """Memory that goes back to the system must be cleared when it is next used. Call this before Arrow is imported."""
    if platform.libc_ver()[0] != "glibc":
        return
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    for setting, megabytes in ((_TRIM_THRESHOLD, 128), (_TOP_PAD, 16), (_MMAP_THRESHOLD, 32)):
        ctypes.CDLL(None).mallopt(setting, megabytes << 20)


def release_freed_memory() -> None:
    """Gives the gaps in the heap back to the system. Very large arrays cannot use them."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
