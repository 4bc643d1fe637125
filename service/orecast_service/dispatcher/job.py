"""One job's way through its stages."""

from collections import Counter, deque

from orecast_service.dispatcher.protocol import RecordProgress
from orecast_workers.messages import (
    ChunkCounts,
    ChunkWork,
    Definition,
    MergeWork,
    Planned,
    PrepareWork,
    Stage,
    Stored,
    Work,
)

MOST_STEPS = 64
"""In one task. Its messages can cost more than a quick chunk does."""

FEWEST_TASKS = 100
"""Chunks share a task only in a job that still has so many tasks, for its progress to move smoothly."""


class Job:
    """A stage is a number of steps, each of which needs a task to succeed. Prepare and merge have one step."""

    def __init__(self, job_id: int, definition: Definition, priority: int, now: float) -> None:
        self.id, self.definition, self.priority = job_id, definition, priority
        self.last_turn = -1
        self.restarts = self.computed = self.in_flight = 0
        self.seconds: dict[str, float] = {}
        self.planned = Planned(plan="", total=0, pending=0)
        self.stage, self._since = Stage.PREPARE, now
        self.waiting, self.remaining = deque([0]), 1
        self.failures: Counter[int] = Counter()
        self.resting: dict[int, float] = {}
        """Steps that failed, and when they may be tried again."""
        self.suspects: dict[int, float] = {}
        """Steps whose next attempt runs alone, and until when that is worth waiting for."""

    def take(self, window: int) -> range:
        """The next task's steps. They leave some for each place in the window, and one that has failed goes alone."""
        most = min(MOST_STEPS, self.planned.pending // FEWEST_TASKS, len(self.waiting) // window)
        first = last = self.waiting.popleft()
        while last + 1 - first < most and self.waiting and self.waiting[0] == last + 1:
            if last in self.failures or last + 1 in self.failures:
                break
            last = self.waiting.popleft()
        return range(first, last + 1)

    def work(self, steps: range) -> Work:
        if self.stage is Stage.PREPARE:
            return PrepareWork(definition=self.definition)
        if self.stage is Stage.CHUNKS:
            return ChunkWork(plan=self.planned.plan, number=steps.start, count=len(steps))
        total, computed = self.planned.total, min(self.computed, self.planned.total)
        counts = ChunkCounts(total=total, computed=computed, reused=total - computed)
        return MergeWork(plan=self.planned.plan, chunks=counts, seconds=self.seconds)

    def advance(self, steps: range, receipt: Planned | Stored, now: float) -> None:
        if isinstance(receipt, Planned):
            self.planned = receipt
            self._enter(Stage.CHUNKS, receipt.pending, now)
            self.waiting = deque(range(receipt.pending - sum(receipt.late)))
        else:
            self.computed += receipt.computed
            self.remaining -= receipt.done
            self.waiting.extendleft(reversed(steps[receipt.done :]))
        first, late = self.planned.pending - self.remaining, self.planned.late
        for wave, size in enumerate(late):
            if self.remaining == sum(late[wave:]):
                self.waiting.extend(range(first, first + size))
        if not self.remaining:
            self._enter(Stage.MERGE, 1, now)

    def wake(self, now: float) -> None:
        for step in [step for step, until in self.resting.items() if until <= now]:
            del self.resting[step]
            self.waiting.appendleft(step)
        self.suspects = {step: until for step, until in self.suspects.items() if until > now}

    def restart(self, now: float) -> None:
        self.restarts += 1
        self._enter(Stage.PREPARE, 1, now)

    @property
    def progress(self) -> RecordProgress:
        undone = {Stage.PREPARE: self.planned.total, Stage.CHUNKS: self.remaining, Stage.MERGE: 0}[self.stage]
        return RecordProgress(self.id, self.stage, self.planned.total - undone, self.planned.total, self.planned.plan)

    def _enter(self, stage: Stage, steps: int, now: float) -> None:
        self.seconds[self.stage.value] = round(self.seconds.get(self.stage, 0.0) + now - self._since, 3)
        self.stage, self._since = stage, now
        self.waiting, self.remaining, self.failures = deque(range(steps)), steps, Counter()
        self.resting, self.suspects = {}, {}
