"""Freeing a worker's slot from a task that is cancelled, stalled or stopped.

No thread can be made to leave a kernel, so the whole process is ended. Dask and Celery each start another.
The watchers count their own rounds and not the clock, so a machine that has slept blames nothing when it wakes.
"""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

import psutil

from orecast_workers.logs import log

ROUND = 1.0
"""In seconds. The limits below are in rounds."""

UNWANTED_ROUNDS = 5
"""Most tasks end by themselves within these, which costs less than a new process and keeps their results."""

STOPPED_ROUNDS = 10
STALLED_ROUNDS = 600
"""A task that takes no processor time for so long waits for something that will not come, such as a lost mount."""

_SILENCE = 20.0
"""The seconds without a round after which the dispatcher may have taken a task for lost."""


@contextmanager
def repeating(action: Callable[[], None], seconds: float) -> Iterator[None]:
    """Calls `action` on another thread, at that interval, for as long as the block lasts."""
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(seconds):
            action()

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def watching_task(is_wanted: Callable[[], bool]) -> AbstractContextManager[None]:
    """Ends this process if the task on the calling thread goes on unwanted, or makes no progress."""
    return repeating(_TaskWatcher(is_wanted).look, ROUND)


class _TaskWatcher:
    def __init__(self, is_wanted: Callable[[], bool]) -> None:
        self._is_wanted, self._thread, self._looked_at = is_wanted, threading.get_native_id(), time.monotonic()
        self._unwanted = self._stalled = 0
        self._worked: float | None = None
        self._was_silent = False

    def look(self) -> None:
        # A task that kept the GIL may have been given up for its silence. Its next attempt reuses what it finishes.
        self._was_silent |= time.monotonic() - self._looked_at > _SILENCE
        self._looked_at = time.monotonic()
        self._unwanted = 0 if self._was_silent or self._is_wanted() else self._unwanted + 1
        before, self._worked = self._worked, _seconds_worked(self._thread)
        self._stalled = self._stalled + 1 if before is not None and before == self._worked else 0
        if self._unwanted >= UNWANTED_ROUNDS or self._stalled >= STALLED_ROUNDS:
            reason = "is no longer wanted" if self._unwanted else "makes no progress"
            log(f"ending a worker process whose task {reason}", logging.WARNING, process=os.getpid())
            os._exit(1)


def _seconds_worked(thread: int) -> float | None:
    """Returns None where the system does not tell, as on macOS."""
    with suppress(psutil.Error):
        return next(
            (each.user_time + each.system_time for each in psutil.Process().threads() if each.id == thread), None
        )
    return None


def killing_stopped(processes: Callable[[], Iterable[int | None]]) -> AbstractContextManager[None]:
    """Kills those of this worker's processes that stay stopped, as by SIGSTOP. They cannot watch themselves."""
    rounds: dict[int, int] = {}

    def look() -> None:
        nonlocal rounds
        rounds = {each: rounds.get(each, 0) + 1 for each in processes() if each and _is_stopped(each)}
        for process in [each for each, count in rounds.items() if count >= STOPPED_ROUNDS]:
            log("killing a worker process that is stopped", logging.WARNING, process=process)
            with suppress(psutil.Error):
                psutil.Process(process).kill()

    return repeating(look, ROUND)


def own_children() -> list[int]:
    return [child.pid for child in psutil.Process().children()]


def _is_stopped(process: int) -> bool:
    with suppress(psutil.Error):
        return psutil.Process(process).status() in (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP)
    return False
