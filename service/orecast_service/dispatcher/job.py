"""One job's way through its graph: which steps are ready, which go into the next task, and how far it has come."""

from collections import Counter, deque
from math import ceil

from orecast.graph.steps import Activity, Kind
from orecast_service.dispatcher.graph import Costs, JobGraph, Planned
from orecast_service.dispatcher.protocol import JobArrived, RecordProgress
from orecast_workers.messages import (
    LAST_STEP,
    PUBLISH,
    START,
    Added,
    ChunkCounts,
    Done,
    Node,
    PublishWork,
    Stage,
    StartWork,
    StepsWork,
    Work,
)

MOST_STEPS = 64
"""In one task. Its messages can cost more than a quick step does."""

FEWEST_TASKS = 100
"""Chunks share a task only in a job that still has so many tasks, for its progress to move smoothly."""

TASKS_PER_SLOT = 2
"""One runs and one is ready, so that no worker waits for the dispatcher."""

FEW_SLOTS = 8
"""With so few, the dispatcher always keeps up, and one worker that is held up matters."""

SECONDS_PER_SLOT = 0.008
"""Sending a task takes about half of this. With many workers, tasks must be long enough for the sending to keep up."""

_UNTRIED_SECONDS, _LONG_ENOUGH = 0.05, 0.5
"""The time assumed for a step before any has ended, and the most that a task is filled up to, in seconds."""

_FIRST_AND_LAST = [
    Node(START, Activity.READING, Kind.PLANNER, "model", []),
    Node(PUBLISH, Activity.REPORTING, Kind.PLAIN, "model", [LAST_STEP]),
]


class Job:
    def __init__(self, arrived: JobArrived, prefix: str, now: float) -> None:
        self.id, self.definition, self.priority = arrived.job, arrived.definition, arrived.priority
        self.last_turn = -1
        self.restarts = self.in_flight = 0
        self._prefix, self._costs, self._chunks = prefix, Costs(), arrived.chunks
        self._stage, self._since, self._seconds = Stage.PREPARE, now, dict.fromkeys(Stage, 0.0)
        self._begin()

    def _begin(self) -> None:
        self.graph, self._journal = JobGraph(), f"{self._prefix}-{self.restarts}"
        self.failures: Counter[str] = Counter()
        self.resting: dict[str, float] = {}
        """Steps that failed, and when they may be tried again."""
        self.suspects: dict[str, float] = {}
        """Steps whose next attempt runs alone, and until when that is worth waiting for."""
        self.accused: set[str] = set()
        """Steps that have been suspects."""
        self.faults: dict[str, tuple[str, ...]] = {}
        """What is wrong with the files, by the step that read each. The others are still read, to tell of all."""
        self._queues: dict[str, deque[Planned]] = {}
        self._under_way: Counter[Activity] = Counter()
        self._release(self.graph.add(Added(plan="", nodes=_FIRST_AND_LAST)))

    def restart(self, now: float) -> None:
        self.restarts += 1
        self._begin()
        self._update_stage(now)

    def next_step(self, slots: int = 1) -> Node | None:
        """Planners go first, then the steps of the whole model, which are the longest, and then the tiles'."""
        nodes = [queue[0].node for queue in self._queues.values() if queue]
        if self.in_flight > max(FEW_SLOTS, slots // 10):
            # More steps are about to become ready, so quick ones wait until they fill a task.
            nodes = [node for node in nodes if len(self._queues[node.step]) >= self._worth_a_task(node, slots)]
        if len(self.graph.unfinished) > 1:
            nodes = [node for node in nodes if node.name != PUBLISH]
        if self.faults:
            nodes = [node for node in nodes if node.activity is Activity.READING]
        # Until the planners have ended, the job does not know its count of chunks, or whether it has room for them.
        if self.graph.left[Kind.PLANNER]:
            others = [node for node in nodes if node.kind is not Kind.CHUNK]
            nodes = others if others or self.in_flight or self.resting else nodes
        return min(nodes, key=lambda node: (node.kind is not Kind.PLANNER, node.scope == "tile"), default=None)

    def _worth_a_task(self, node: Node, slots: int) -> int:
        """Returns how many such steps a task should carry at least."""
        if slots <= FEW_SLOTS or node.scope != "tile":
            return 1
        seconds = self._costs.mean_seconds(node.step) or _UNTRIED_SECONDS
        return min(MOST_STEPS, ceil(min(slots * SECONDS_PER_SLOT, _LONG_ENOUGH) / seconds))

    def take(self, slots: int) -> list[str]:
        """Returns the next task's steps. They leave some for each place in the window, and a failed one goes alone."""
        node = self.next_step(slots)
        assert node
        queue, most = self._queues[node.step], MOST_STEPS if node.scope == "tile" else 1
        if node.kind is Kind.CHUNK:
            most = min(most, self.graph.total[Kind.CHUNK] // FEWEST_TASKS)
        share = max(len(queue) // (TASKS_PER_SLOT * slots), self._worth_a_task(node, slots))
        most, names = min(most, share, len(queue)), [queue.popleft().node.name]
        while len(names) < most and node.name not in self.failures and queue[0].node.name not in self.failures:
            names.append(queue.popleft().node.name)
        return names

    def work(self, names: list[str]) -> Work:
        results, is_careful = self.graph.results, self.restarts > 0
        if names == [START]:
            return StartWork(journal=self._journal, is_careful=is_careful, definition=self.definition)
        if names == [PUBLISH]:
            return self._publishing()
        steps = [self.graph.unfinished[name] for name in names]
        return StepsWork(
            journal=self._journal,
            is_careful=is_careful,
            definition=results[START],
            orders=[each.order for each in steps],
            known={name: results[name] for each in steps for name in each.node.needs},
        )

    def advance(self, names: list[str], done: Done, now: float) -> None:
        for outcome in done.outcomes:
            node = self.graph.unfinished[outcome.name].node
            self._under_way[node.activity] -= 1
            self._costs.take(node.step, outcome)
            self._release(self.graph.finish(outcome))
        if done.added:
            self._release(self.graph.add(done.added, names[0]))
        self._put_back(names[len(done.outcomes) :])
        self._update_stage(now)

    def wake(self, now: float) -> None:
        self._put_back([name for name, until in self.resting.items() if until <= now])
        self.resting = {name: until for name, until in self.resting.items() if until > now}
        self.suspects = {name: until for name, until in self.suspects.items() if until > now}

    @property
    def progress(self) -> RecordProgress:
        activity = next((each for each in Activity if self._under_way[each]), Activity.REPORTING)
        if activity is Activity.TOTALLING and self._stage is Stage.PREPARE:
            activity = Activity.PLANNING
        return RecordProgress(self.id, self._stage, activity, *self._chunks, self._journal)

    def _release(self, ready: list[Planned]) -> None:
        for each in ready:
            self._queues.setdefault(each.node.step, deque()).append(each)
            self._under_way[each.node.activity] += 1

    def _put_back(self, names: list[str]) -> None:
        for each in (self.graph.unfinished[name] for name in reversed(names)):
            self._queues[each.node.step].appendleft(each)

    def _update_stage(self, now: float) -> None:
        """While it plans, a job that has begun again keeps the counts of chunks that it had."""
        self._seconds[self._stage] += now - self._since
        total, left, self._since = self.graph.total[Kind.CHUNK], self.graph.left[Kind.CHUNK], now
        self._stage = Stage.PREPARE if self.graph.left[Kind.PLANNER] else Stage.CHUNKS if left else Stage.MERGE
        if self._stage is not Stage.PREPARE:
            self._chunks = total - left, total

    def _publishing(self) -> PublishWork:
        graph = self.graph
        steps = {step: self._costs.counts(step, total) for step, total in graph.steps.items() if step != PUBLISH}
        total, computed = graph.total[Kind.CHUNK], sum(steps[step].computed for step in graph.chunk_steps)
        seconds = {stage.value: each for stage, each in self._seconds.items()} | {"critical_path": graph.critical_path}
        return PublishWork(
            model=graph.results[LAST_STEP],
            chunks=ChunkCounts(total=total, computed=computed, reused=total - computed),
            steps=steps,
            seconds={name: round(each, 3) for name, each in seconds.items()},
        )
