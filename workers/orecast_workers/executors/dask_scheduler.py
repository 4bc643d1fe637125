"""Preloaded in a Dask scheduler, so that it remembers no ended task, and gives up a silent worker on time.

Sites name this module: do not move it.
"""

from importlib import import_module
from typing import Any

from distributed import Scheduler
from distributed.scheduler import heartbeat_interval
from distributed.spans import SpansSchedulerExtension
from tornado.ioloop import PeriodicCallback

_ROUND, _NANNY_ANSWERS_IN = 1.0, 5.0
"""In seconds."""


class _NoSpans(SpansSchedulerExtension):  # type: ignore[misc]
    """Dask keeps a span of timings for each busy spell, for ever, and its workers keep totals for each span.

    The extension cannot just be removed, as the workers' heartbeats are addressed to it.
    """

    def observe_tasks(self, *_: Any, **__: Any) -> dict[str, Any]:
        return {}

    def heartbeat(self, *_: Any, **__: Any) -> None:
        pass


class _SilenceWatcher:
    """Dask looks only once in each `worker-ttl`, and then waits 30 s for a nanny that may be cut off too.

    This counts its own rounds and not the clock, so a scheduler that has slept blames no worker when it wakes.
    """

    def __init__(self, scheduler: Scheduler, seconds: float) -> None:
        self._scheduler, self._most_rounds = scheduler, seconds / _ROUND
        self._rounds: dict[tuple[str, float], int] = {}
        """By a worker's address, and the time of its last heartbeat."""

    async def look(self) -> None:
        beats = ((address, each.last_seen) for address, each in self._scheduler.workers.items())
        self._rounds = {each: self._rounds.get(each, 0) + 1 for each in beats}
        # With very many workers, Dask asks for heartbeats less often.
        most = max(self._most_rounds, 10 * heartbeat_interval(len(self._rounds)) / _ROUND)
        if silent := [address for (address, _), rounds in self._rounds.items() if rounds > most]:
            await self._scheduler.restart_workers(
                silent, timeout=_NANNY_ANSWERS_IN, wait_for_workers=False, on_error="return", stimulus_id="silence"
            )


def dask_setup(scheduler: Scheduler) -> None:
    # The scheduler unpickles each task. Left until the first, this import could keep a dispatcher waiting too long.
    import_module("orecast_workers.executors.dask")
    scheduler.extensions["spans"] = _NoSpans(scheduler)
    if scheduler.worker_ttl:
        watcher = _SilenceWatcher(scheduler, scheduler.worker_ttl)
        scheduler.periodic_callbacks["worker-ttl"] = PeriodicCallback(watcher.look, 1000 * _ROUND)
