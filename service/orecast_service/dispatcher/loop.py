"""The dispatcher's I/O: it carries events to the state machine, and its instructions to the executor and database."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from uuid import uuid4

from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from orecast.versions import code_version
from orecast_service.database import jobs, leases
from orecast_service.database.connection import Database
from orecast_service.database.containing import contained
from orecast_service.dispatcher.protocol import (
    Event,
    ExecutorSeen,
    Fail,
    Forget,
    JobArrived,
    JobWithdrawn,
    Publish,
    ReceiptCame,
    Record,
    RecordProgress,
    Submit,
)
from orecast_service.dispatcher.state import State
from orecast_workers.executors.interface import Executor, Sighting
from orecast_workers.logs import log
from orecast_workers.messages import Cause, Failed, Task
from orecast_workers.storage.artifacts import Storage

BEAT = 0.25
"""Seconds between visits to the database."""


class Dispatcher:
    """Any number may exist. The one that holds the lease runs every job, and the others wait to take over."""

    def __init__(self, database: Database, storage: Storage, start_executor: Callable[[], Executor]) -> None:
        self._database, self._storage, self._start_executor = database, storage, start_executor
        self._holder, self._state = leases.new_holder(), State(uuid4().hex)
        self._executor: Executor | None = None
        self._records: dict[int, Record] = {}
        self._retries: dict[int, int] = {}
        self._verifiers: dict[str, Submit] = {}
        self.sighting: Sighting | None = None
        """The executor as last seen. None while another dispatcher holds the lease."""
        self.receipts: Counter[str] = Counter()

    def step(self) -> None:
        """Works for one beat, or until it has news. If the database is away, this raises and loses nothing."""
        if (events := self._synchronise()) is None:
            self._stand_down()
            time.sleep(BEAT)
            return
        if self._executor is None:
            log("dispatching", holder=self._holder)
            self._executor = self._start_executor()
        for event in events:
            self._handle(event)
        while self._verifiers:
            self._submit(self._verifiers.popitem()[1])
        # Receipts come between the look and its verdict, so that a task that has ended is not taken for lost.
        self.sighting = self._executor.look()
        self._hear(0)
        self._handle(ExecutorSeen(self.sighting.slots, self.sighting.alive))
        deadline = time.monotonic() + BEAT
        while (left := deadline - time.monotonic()) > 0 and not (self._verifiers or self._has_ended_a_job()):
            self._hear(left)

    def job_of(self, task: str) -> int | None:
        """Any thread may ask. It is None once the task has ended."""
        job = self._state.describe(task).get("job")
        return job if isinstance(job, int) else None

    def close(self) -> None:
        try:
            with suppress(SQLAlchemyError), self._database.transaction() as session:
                leases.release(session, leases.DISPATCHER, self._holder)
        finally:
            self._stand_down()

    def _synchronise(self) -> list[Event] | None:
        """Writes what has happened, and reads which jobs came and went. None if another holds the lease."""
        with self._database.transaction() as session:
            if not leases.claim(session, leases.DISPATCHER, self._holder):
                return None
            retried = {job.id for job in jobs.unfinished(session) if self._retries.get(job.id) != job.retries}
            published: list[str] = []
            for record in [record for record in self._records.values() if record.job not in retried]:
                with contained(session, partial(_give_up, session, record.job)):
                    published += filter(None, [_write(session, record)])
            runnable = {job.id: job for job in jobs.runnable(session, code_version())}
            known = [job for job in self._state.jobs if job in runnable and job not in retried]
            events: list[Event] = [JobWithdrawn(job) for job in self._state.jobs if job not in known]
            for job in runnable.values():
                job.notice = notice_of(self.sighting)
                if job.id not in known:
                    chunks = job.chunks_done, job.chunks_total
                    with contained(session, partial(_give_up, session, job.id)):
                        events.append(JobArrived(job.id, jobs.definition_of(job), job.priority, chunks))
        self._records, self._retries = {}, {job.id: job.retries for job in runnable.values()}
        for manifest in published:
            with suppress(OSError):
                self._storage.add_model(manifest)
        return events

    def _stand_down(self) -> None:
        executor, self._executor, self.sighting = self._executor, None, None
        self._state, self._records, self._verifiers = State(uuid4().hex), {}, {}
        if executor:
            executor.close()

    def _has_ended_a_job(self) -> bool:
        return any(not isinstance(record, RecordProgress) for record in self._records.values())

    def _hear(self, timeout: float) -> None:
        assert self._executor is not None
        for task, receipt in self._executor.receipts(timeout):
            self.receipts[receipt.cause if isinstance(receipt, Failed) else "done"] += 1
            if isinstance(receipt, Failed):
                log("task failed", logging.WARNING, task=task, **self._state.describe(task), **receipt.model_dump())
            self._handle(ReceiptCame(task, receipt))

    def _handle(self, event: Event) -> None:
        assert self._executor is not None
        for instruction in self._state.handle(event, time.monotonic()):
            match instruction:
                case Submit(task, verifies=True):
                    # It waits for the next transaction. After that, gc has seen the journal, and spares those blobs.
                    self._verifiers[task] = instruction
                case Submit():
                    self._submit(instruction)
                case Forget(task, silent):
                    if silent:
                        self.receipts[Cause.DEATH] += 1
                        log("task failed", logging.WARNING, task=task, cause=Cause.DEATH, reason="silence", **silent)
                    self._verifiers.pop(task, None)
                    self._executor.forget(task)
                case _:
                    self._records[instruction.job] = instruction

    def _submit(self, order: Submit) -> None:
        assert self._executor is not None
        task = Task(job=order.job, storage_url=self._storage.url, code_version=code_version(), work=order.work)
        self._executor.submit(order.task, task)


def notice_of(sighting: Sighting | None) -> str | None:
    if sighting is None or sighting.slots:
        return None
    if sighting.starts_its_workers:
        return "The server is starting a new worker. If this lasts, its log has the cause."
    if not sighting.is_reachable:
        return "No worker: the executor cannot be reached. Check Redis or the Dask scheduler."
    if sighting.workers:
        return f"No worker runs Orecast {code_version()}, as this job needs. Start orecast worker with that version."
    return "No worker is connected. Start one with orecast worker."


def _give_up(session: Session, job: int, problem: str) -> None:
    jobs.fail(session, job, Failed(cause=Cause.ACCIDENT, problems=(problem,)))


def _write(session: Session, record: Record) -> str | None:
    """Gives the manifest of a new model version."""
    match record:
        case RecordProgress(job, stage, activity, done, total, journal):
            jobs.record_progress(session, job, stage, activity, done, total, journal)
        case Publish(job, manifest, content):
            log("job done", job=job)
            return manifest if jobs.publish(session, job, manifest, content, code_version()) else None
        case Fail(job, failure):
            jobs.fail(session, job, failure)
            log("job failed", logging.ERROR, job=job, problems=failure.problems)
    return None
