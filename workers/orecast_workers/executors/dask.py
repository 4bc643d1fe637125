"""Tasks on a Dask cluster."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, Future, get_worker

from orecast.versions import code_version
from orecast_workers.executors.interface import Sighting, Worker
from orecast_workers.executors.watching import watching_task
from orecast_workers.logs import log
from orecast_workers.messages import Receipt, Task, death, parse_receipt
from orecast_workers.tasks import run_task

PATIENCE = 5.0
"""Seconds for which a scheduler may keep the dispatcher waiting."""

_CENSUS_EVERY = 1.0


def resources_of(slots: int) -> dict[str, int]:
    """A task needs one unit of a resource named for its code, so it goes only to a worker that has that code."""
    return {f"orecast {code_version()}": slots}


def _run_watched(message: str) -> str:
    """When its future is dropped or its client has gone, Dask marks a running task as cancelled, and lets it run."""
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    with watching_task(lambda: task.state != "cancelled"):
        return run_task(message)


class DaskExecutor:
    """Dask's scheduler hears the workers' heartbeats, and fails the tasks of a worker that falls silent."""

    def __init__(self, connect: Callable[[], Client], own_cluster: ExitStack | None = None) -> None:
        self._connect, self._own_cluster = connect, own_cluster
        self.client: Client | None = None
        self._futures: dict[str, Future | None] = {}
        self._ended: SimpleQueue[str] = SimpleQueue()
        self._workers: list[dict[str, Any]] = []
        self._counted_at = float("-inf")

    def look(self) -> Sighting:
        if self.client and self.client.status != "running":
            self._disconnect()
        if time.monotonic() - self._counted_at > _CENSUS_EVERY:
            self._count_workers()
        [resource] = resources_of(1)
        seen = (Worker(f"{w['name']} on {w['host']}", int(w["resources"].get(resource, 0))) for w in self._workers)
        return Sighting(tuple(seen), frozenset(self._futures), self.client is not None, bool(self._own_cluster))

    def submit(self, task_id: str, task: Task) -> None:
        self._futures[task_id] = None
        try:
            assert self.client is not None
            future = self.client.submit(_run_watched, task.model_dump_json(), key=task_id, resources=resources_of(1))
        except Exception:
            self._disconnect()
        else:
            self._futures[task_id] = future
            future.add_done_callback(lambda _: self._ended.put(task_id))

    def receipts(self, timeout: float) -> list[tuple[str, Receipt]]:
        ended = []
        with suppress(Empty):
            ended.append(self._ended.get(timeout=timeout))
            while True:
                ended.append(self._ended.get_nowait())
        futures = {each: self._futures.pop(each) for each in ended if each in self._futures}
        results = self._gather(futures)
        return [(each, self._receipt(future, results.get(each))) for each, future in futures.items()]

    def forget(self, task_id: str) -> None:
        if future := self._futures.pop(task_id, None):
            future.release()

    def close(self) -> None:
        self._disconnect()
        if self._own_cluster:
            self._own_cluster.close()

    def _count_workers(self) -> None:
        try:
            self.client = self.client or self._connect()
            found = self.client.sync(self.client.scheduler.identity, n_workers=-1, callback_timeout=PATIENCE)
            self._workers = list(found["workers"].values())
        except Exception as error:
            log("the Dask scheduler cannot be reached", logging.WARNING, reason=str(error))
            self._disconnect()
        self._counted_at = time.monotonic()

    def _disconnect(self) -> None:
        """A client that has lost its scheduler is closed for good, and its tasks are gone."""
        client, self.client, self._workers = self.client, None, []
        for task_id in self._futures:
            self._futures[task_id] = None
            self._ended.put(task_id)
        if client:
            with suppress(Exception):
                client.close(timeout=PATIENCE)

    def _gather(self, futures: dict[str, Future | None]) -> dict[str, str]:
        """The results in one round trip. After any trouble there are none, and each is asked for by itself."""
        finished = {task_id: future for task_id, future in futures.items() if future and future.status == "finished"}
        if self.client and len(finished) > 1:
            with suppress(Exception):
                gather = partial(self.client.gather, finished, asynchronous=True)
                return dict(self.client.sync(gather, callback_timeout=PATIENCE))
        return {}

    def _receipt(self, future: Future | None, result: str | None) -> Receipt:
        if future is None:
            return death("the connection to the scheduler was lost")
        try:
            return parse_receipt(result or future.result(timeout=PATIENCE))
        except Exception as error:
            return death(type(error).__name__)
        finally:
            future.release()
