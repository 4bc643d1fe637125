"""The dispatcher's I/O: it carries events to the state machine, and its instructions to the executor and database."""

import time
from collections.abc import Callable
from uuid import uuid4

from sqlalchemy.orm import Session

from orecast.versions import code_version
from orecast_service.database import jobs, leases
from orecast_service.database.connection import Database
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
from orecast_workers.executors.interface import Executor
from orecast_workers.messages import Definition, Task

BEAT = 0.25
"""Seconds between visits to the database."""


class Dispatcher:
    """Any number may exist. The one that holds the lease runs every job, and the others wait to take over."""

    def __init__(self, database: Database, storage_url: str, start_executor: Callable[[], Executor]) -> None:
        self._database, self._storage_url, self._start_executor = database, storage_url, start_executor
        self._holder, self._state = leases.new_holder(), State(uuid4().hex)
        self._executor: Executor | None = None
        self._records: dict[int, Record] = {}

    def step(self) -> None:
        """Works for one beat, or until a job ends."""
        if (events := self._synchronise()) is None:
            time.sleep(BEAT)
            return
        executor = self._executor = self._executor or self._start_executor()
        for event in [ExecutorSeen(executor.slots, frozenset(executor.heartbeats())), *events]:
            self._handle(event)
        deadline = time.monotonic() + BEAT
        while (left := deadline - time.monotonic()) > 0:
            for task, receipt in executor.receipts(left):
                self._handle(ReceiptCame(task, receipt))
            if any(not isinstance(record, RecordProgress) for record in self._records.values()):
                self._synchronise()
                return

    def close(self) -> None:
        try:
            with self._database.transaction() as session:
                leases.release(session, leases.DISPATCHER, self._holder)
        finally:
            if self._executor:
                self._executor.close()

    def _synchronise(self) -> list[Event] | None:
        """Writes what has happened, and reads which jobs came and went. None if another holds the lease."""
        records, self._records = self._records, {}
        with self._database.transaction() as session:
            if leases.claim(session, leases.DISPATCHER, self._holder):
                for record in records.values():
                    _write(session, record)
                runnable = {job.id: job for job in jobs.runnable(session, code_version())}
                gone: list[Event] = [JobWithdrawn(job) for job in self._state.jobs if job not in runnable]
                new = (job for job in runnable.values() if job.id not in self._state.jobs)
                return gone + [JobArrived(job.id, Definition(**job.revision.definition)) for job in new]
        self._handle(ExecutorSeen(0, frozenset()))
        for job in list(self._state.jobs):
            self._handle(JobWithdrawn(job))
        self._records.clear()
        return None

    def _handle(self, event: Event) -> None:
        for instruction in self._state.handle(event, time.monotonic()):
            assert self._executor is not None
            match instruction:
                case Submit(task, work):
                    self._executor.submit(
                        task, Task(storage_url=self._storage_url, code_version=code_version(), work=work)
                    )
                case Forget(task):
                    self._executor.forget(task)
                case _:
                    self._records[instruction.job] = instruction


def _write(session: Session, record: Record) -> None:
    match record:
        case RecordProgress(job, stage, done, total):
            jobs.record_progress(session, job, stage, done, total)
        case Publish(job, manifest):
            jobs.publish(session, job, manifest)
        case Fail(job, failure):
            jobs.fail(session, job, failure)
