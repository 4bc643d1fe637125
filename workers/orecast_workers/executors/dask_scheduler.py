"""Preloaded in a Dask scheduler, so that it remembers no ended task. Sites name this module: do not move it."""

from typing import Any

from distributed import Scheduler
from distributed.spans import SpansSchedulerExtension


class _NoSpans(SpansSchedulerExtension):  # type: ignore[misc]
    """Dask keeps a span of timings for each busy spell, for ever, and its workers keep totals for each span.

    The extension cannot just be removed, as the workers' heartbeats are addressed to it.
    """

    def observe_tasks(self, *_: Any, **__: Any) -> dict[str, Any]:
        return {}

    def heartbeat(self, *_: Any, **__: Any) -> None:
        pass


def dask_setup(scheduler: Scheduler) -> None:
    scheduler.extensions["spans"] = _NoSpans(scheduler)
