"""The dispatcher's decisions: events in, instructions out, and no I/O, not even a clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from orecast.errors import some_of
from orecast.graph.steps import Activity, Kind
from orecast_service.dispatcher.job import FEW_SLOTS, TASKS_PER_SLOT, Job
from orecast_service.dispatcher.protocol import (
    Event,
    ExecutorSeen,
    Fail,
    Forget,
    Instruction,
    JobArrived,
    JobWithdrawn,
    Publish,
    ReceiptCame,
    Submit,
)
from orecast_workers.messages import Cause, Failed, Published, Receipt, death

PAUSES = (1.0, 3.0, 9.0)
"""Seconds before each further attempt."""

OUTAGE_PAUSES = (10.0, 30.0, 50.0)
ATTEMPTS = len(PAUSES) + 1
QUARANTINE = 120.0
"""The most seconds for which other tasks are held back, so that one can run alone."""

RESTARTS = 2
SILENCE = 15.0
"""Seconds without a heartbeat after which a task is taken for lost."""


@dataclass
class _Attempt:
    job: Job
    steps: list[str]
    heard_at: float
    is_long: bool


class State:
    def __init__(self, prefix: str) -> None:
        """`prefix` keeps this dispatcher's task ids apart from those of any before it."""
        self.jobs: dict[int, Job] = {}
        self._attempts: dict[str, _Attempt] = {}
        self._slots = 0
        self._prefix, self._turns = prefix, count()

    def handle(self, event: Event, now: float) -> list[Instruction]:
        return [*self._react(event, now), *self._fail_the_stuck(), *self._fill_window(now)]

    def describe(self, task: str) -> dict[str, int | list[str]]:
        """For a log."""
        if (attempt := self._attempts.get(task)) is None:
            return {}
        return {"job": attempt.job.id, "steps": attempt.steps}

    def _react(self, event: Event, now: float) -> Iterator[Instruction]:
        match event:
            case JobArrived(job_id) if job_id not in self.jobs:
                self.jobs[job_id] = Job(event, f"{self._prefix}-{next(self._turns)}", now)
            case JobWithdrawn(job_id) if job_id in self.jobs:
                yield from self._drop(self.jobs[job_id])
            case ReceiptCame(task, receipt) if task in self._attempts:
                yield from self._settle(self._end(task), receipt, now)
            case ExecutorSeen(slots, alive):
                self._slots = slots
                yield from self._check_heartbeats(alive, now)
                for job in self.jobs.values():
                    job.wake(now)

    def _settle(self, attempt: _Attempt, receipt: Receipt, now: float) -> Iterator[Instruction]:
        job = attempt.job
        if isinstance(receipt, Failed):
            yield from self._recover(attempt, receipt, now)
        elif isinstance(receipt, Published):
            yield from self._drop(job)
            yield Publish(job.id, receipt.manifest, receipt.content)
        else:
            job.advance(attempt.steps, receipt, now)
            yield job.progress

    def _recover(self, attempt: _Attempt, failure: Failed, now: float) -> Iterator[Instruction]:
        # Only steps that have never failed share a task, so all of these have the same count.
        job, step = attempt.job, attempt.steps[0]
        job.failures.update(attempt.steps)
        # A task can die of its neighbour. It then gets a last attempt alone, so that only the culprit's job fails.
        is_suspect = failure.cause is Cause.DEATH and job.failures[step] >= ATTEMPTS - 1 and step not in job.accused
        may_pass = failure.cause in (Cause.ACCIDENT, Cause.OUTAGE, Cause.DEATH)
        if is_suspect or (may_pass and job.failures[step] < ATTEMPTS):
            pauses = OUTAGE_PAUSES if failure.cause is Cause.OUTAGE else PAUSES
            job.resting |= dict.fromkeys(attempt.steps, now + pauses[min(job.failures[step], len(pauses)) - 1])
            if is_suspect:
                job.accused.add(step)
                job.suspects[step] = job.resting[step] + QUARANTINE
        elif failure.cause is Cause.DAMAGE and job.restarts < RESTARTS:
            yield from self._forget_tasks(job)
            job.restart(now)
            yield job.progress
        elif failure.cause is Cause.BAD_INPUT and (job.faults or _reads_files(job, step)):
            job.faults[step] = failure.problems
        else:
            yield from self._drop(job)
            yield Fail(job.id, _with_context(failure, job, step))

    def _fail_the_stuck(self) -> Iterator[Instruction]:
        for job in [job for job in self.jobs.values() if not (job.in_flight or job.resting or job.next_step())]:
            del self.jobs[job.id]
            yield Fail(job.id, _dead_end(job))

    def _check_heartbeats(self, alive: frozenset[str], now: float) -> Iterator[Instruction]:
        for task, attempt in list(self._attempts.items()):
            if task in alive:
                attempt.heard_at = now
            elif now - attempt.heard_at > SILENCE and task in self._attempts:
                yield Forget(task, silent=self.describe(task))
                yield from self._recover(self._end(task), death("it gave no heartbeat"), now)

    def _fill_window(self, now: float) -> Iterator[Instruction]:
        """A free place goes to the highest priority; there, to the job with the fewest tasks; and then by turns."""
        while len(self._attempts) < self._room():
            jobs = sorted(self.jobs.values(), key=lambda each: (-each.priority, each.in_flight, each.last_turn))
            if not (ready := next(((job, node) for job in jobs if (node := job.next_step(self._slots))), None)):
                return
            job, node = ready
            if self._attempts and (node.name in job.suspects or self._runs_a_suspect()):
                return
            job.last_turn, steps = next(self._turns), job.take(self._slots)
            self._attempts[task := f"{self._prefix}-{job.last_turn}"] = _Attempt(
                job, steps, now, node.activity is Activity.VALIDATING
            )
            job.in_flight += 1
            yield Submit(task, job.id, job.work(steps), node.kind is Kind.VERIFIER)

    def _room(self) -> int:
        """While a long step runs, a task is sent only for a free worker, or it might be left to wait behind it."""
        is_held_up = self._slots <= FEW_SLOTS and any(each.is_long for each in self._attempts.values())
        return self._slots if is_held_up else TASKS_PER_SLOT * self._slots

    def _runs_a_suspect(self) -> bool:
        """A suspect starts only when nothing is in flight, and then nothing joins it."""
        return len(self._attempts) == 1 and any(a.steps[0] in a.job.suspects for a in self._attempts.values())

    def _end(self, task: str) -> _Attempt:
        attempt = self._attempts.pop(task)
        attempt.job.in_flight -= 1
        return attempt

    def _drop(self, job: Job) -> Iterator[Instruction]:
        del self.jobs[job.id]
        yield from self._forget_tasks(job)

    def _forget_tasks(self, job: Job) -> Iterator[Instruction]:
        for task in [task for task, attempt in self._attempts.items() if attempt.job is job]:
            self._end(task)
            yield Forget(task)


def _reads_files(job: Job, step: str) -> bool:
    return job.graph.unfinished[step].node.activity is Activity.READING


def _dead_end(job: Job) -> Failed:
    """Returns why a job has no step left that could run. Faults come in the order in which the files were planned."""
    if problems := [problem for name in job.graph.unfinished for problem in job.faults.get(name, ())]:
        return Failed(cause=Cause.BAD_INPUT, problems=tuple(dict.fromkeys(problems)))
    problem = f"The job waits for steps that were never planned: {some_of(job.graph.never_added)}. Please report this."
    return Failed(cause=Cause.ACCIDENT, problems=(problem,))


def _with_context(failure: Failed, job: Job, step: str) -> Failed:
    if failure.cause is Cause.BAD_INPUT:
        return failure
    times = job.restarts + 1 if failure.cause is Cause.DAMAGE else job.failures[step]
    problem = f"The step {step} failed {times} times. {' '.join(failure.problems)}"
    return failure.model_copy(update={"problems": (problem,)})
