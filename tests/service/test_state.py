"""The dispatcher's decisions, with no cluster and no clock."""

import random
from collections import Counter

import pytest

from orecast.graph.steps import Activity, Kind
from orecast_service.dispatcher.protocol import (
    ExecutorSeen,
    Fail,
    Forget,
    JobArrived,
    JobWithdrawn,
    Publish,
    ReceiptCame,
    RecordProgress,
    Submit,
)
from orecast_service.dispatcher.state import ATTEMPTS, PAUSES, QUARANTINE, SILENCE, State
from orecast_workers.messages import (
    LAST_STEP,
    START,
    Added,
    Cause,
    Definition,
    Done,
    Failed,
    Node,
    Outcome,
    Published,
    StepCounts,
)

DEFINITION = Definition(file_name="p.yaml", text="", files={})


def node(name, kind=Kind.CHUNK, needs=(), reused=None, activity=Activity.ESTIMATING):
    return Node(name, activity, kind, "tile" if "[" in name else "model", list(needs), reused)


def plan_of(nodes, name="plan"):
    """The receipt of a job's first task. The last step waits for all the others."""
    last = node(LAST_STEP, Kind.VERIFIER, [each.name for each in nodes], activity=Activity.REPORTING)
    return Done(outcomes=[Outcome(START, "definition", True, 0.0)], added=Added(plan=name, nodes=[*nodes, last]))


def chunks(pending, total=0):
    return [node(f"chunk[{n}]", reused=None if n < pending else "old") for n in range(max(pending, total))]


def done(work, count=None, seconds=0.0):
    if work.kind == "publish":
        return Published(manifest="m")
    return Done(outcomes=[Outcome(order.name, "new", True, seconds) for order in work.orders[:count]])


def numbers_of(work):
    return [order.number for order in work.orders]


def is_chunk(work):
    return work.kind == "steps" and work.orders[0].name != LAST_STEP


def failure(cause):
    return Failed(cause=cause, problems=("why",))


class Harness:
    """Keeps what the state machine has in flight, and how its jobs ended."""

    def __init__(self, slots=2):
        self.state, self.now, self.slots = State("t"), 0.0, slots
        self.flying, self.ended, self.ids, self.progress, self.silent = {}, [], [], [], []
        self.beat()

    def send(self, event):
        for instruction in self.state.handle(event, self.now):
            if isinstance(instruction, Submit):
                self.flying[instruction.task] = instruction.work
                self.ids.append(instruction.task)
            elif isinstance(instruction, Forget):
                del self.flying[instruction.task]
                self.silent += filter(None, [instruction.silent])
            elif isinstance(instruction, Publish | Fail):
                self.ended.append(instruction)
            elif isinstance(instruction, RecordProgress):
                self.progress.append((instruction.stage, instruction.activity, instruction.done, instruction.total))

    def beat(self, silent=()):
        self.send(ExecutorSeen(self.slots, frozenset(self.flying) - set(silent)))

    def answer(self, receipt=None, task=None):
        task = task or next(iter(self.flying))
        work = self.flying.pop(task)
        self.send(ReceiptCame(task, receipt or done(work)))
        if isinstance(receipt, Failed):
            self.now += max(PAUSES)
            self.beat()
        return work

    def start(self, pending, total=0, job=1):
        return self.plan(chunks(pending, total), job)

    def plan(self, nodes, job=1):
        self.send(JobArrived(job, DEFINITION))
        self.answer(plan_of(nodes, f"plan{job}"), self.ids[-1])
        return self

    def finish(self):
        """Gives the work of the last task."""
        while not self.ended:
            work = self.answer()
        return work

    @property
    def names(self):
        return sorted(order.name for work in self.flying.values() for order in work.orders)

    @property
    def plans(self):
        return Counter(work.orders[0].plan for work in self.flying.values())


def test_a_job_goes_through_its_chunks_and_its_last_step_to_a_model():
    harness = Harness().start(pending=9, total=12)
    numbers = []
    for _ in range(9):
        assert 0 < len(harness.flying) <= 4
        numbers += numbers_of(harness.answer())
    assert numbers == list(range(9)) and harness.names == [LAST_STEP]
    assert harness.finish().chunks.model_dump() == {"total": 12, "computed": 9, "reused": 3}
    assert (harness.ended, harness.flying) == ([Publish(1, "m")], {})


def test_with_nothing_to_compute_the_last_step_follows_the_first():
    assert Harness().start(pending=0, total=5).names == [LAST_STEP]


def test_an_accident_is_retried_under_a_new_id_and_then_fails_the_job():
    harness = Harness().start(pending=1)
    assert [numbers_of(harness.answer(failure(Cause.ACCIDENT))) for _ in range(ATTEMPTS)] == [[0]] * ATTEMPTS
    assert len(set(harness.ids)) == len(harness.ids)
    problem = "The step chunk[0] failed 4 times. why"
    assert harness.ended == [Fail(1, Failed(cause=Cause.ACCIDENT, problems=(problem,)))]


def test_bad_input_is_not_retried():
    harness = Harness().start(pending=9)
    harness.answer(failure(Cause.BAD_INPUT))
    assert (harness.ended, harness.flying) == ([Fail(1, failure(Cause.BAD_INPUT))], {})


def test_the_faults_of_all_the_files_are_told_together_in_their_order():
    files = [node(name, Kind.PLAIN, activity=Activity.READING) for name in "abc"]
    harness = Harness().plan([*files, node("fit", Kind.PLAIN, ["b"])])
    tasks = {work.orders[0].name: task for task, work in harness.flying.items()}
    for name in "cba":
        assert not harness.ended
        harness.answer(None if name == "b" else Failed(cause=Cause.BAD_INPUT, problems=(name,)), tasks[name])
    assert ([each.failure.problems for each in harness.ended], harness.flying) == ([("a", "c")], {})


def test_damage_starts_the_job_again_with_care_but_not_for_ever():
    harness = Harness().start(pending=9)
    harness.answer(failure(Cause.DAMAGE))
    assert [(work.kind, work.is_careful) for work in harness.flying.values()] == [("start", True)]
    for _ in range(2):
        harness.answer(failure(Cause.DAMAGE))
    assert [each.failure.cause for each in harness.ended] == [Cause.DAMAGE]


def test_what_a_job_computed_before_a_restart_is_not_counted_as_reused():
    harness = Harness().start(pending=3)
    harness.answer()
    harness.answer(failure(Cause.DAMAGE))
    assert harness.progress[-1] == ("prepare", Activity.READING, 1, 3)
    harness.answer(plan_of([node("chunk[0]", reused="new"), *chunks(3)[1:]]))
    assert harness.finish().chunks.model_dump() == {"total": 3, "computed": 3, "reused": 0}


def test_a_step_waits_for_what_it_needs_and_for_nothing_else():
    later = [node("vote[0]", needs=["chunk[0]"]), node("limits", needs=["chunk[0]", "chunk[1]"])]
    harness, flying = Harness().plan([*chunks(2), *later]), []
    for _ in range(3):
        flying.append(harness.names)
        harness.answer()
    assert flying == [["chunk[0]", "chunk[1]"], ["chunk[1]", "vote[0]"], ["limits", "vote[0]"]]


def test_chunks_wait_for_the_planners_unless_a_planner_waits_for_them():
    assert Harness().plan([*chunks(2), node("plan", Kind.PLANNER)]).names == ["plan"]
    assert Harness().plan([*chunks(1), node("plan", Kind.PLANNER, ["chunk[0]"])]).names == ["chunk[0]"]


def test_a_step_that_no_planner_adds_fails_the_job_by_its_name():
    [ended] = Harness().plan([node("total", needs=["forgotten"])]).ended
    assert "never planned: forgotten" in ended.failure.problems[0]


def test_the_critical_path_is_the_longest_chain_and_not_the_sum():
    harness = Harness().plan([node("a"), node("b"), node("c", needs=["a", "b"]), node("d", needs=["a"])])
    seconds = {"a": 1.0, "b": 4.0, "c": 2.0, "d": 3.0, LAST_STEP: 0.5}
    while (work := next(iter(harness.flying.values()))).kind == "steps":
        harness.answer(done(work, seconds=seconds[work.orders[0].name]))
    assert work.seconds["critical_path"] == 6.5
    assert work.steps["b"] == StepCounts(total=1, computed=1, reused=0, cpu_seconds=4, longest_seconds=4)


def test_a_job_has_no_progress_until_a_worker_answers_and_keeps_that_of_an_earlier_dispatcher():
    harness = Harness()
    harness.send(JobArrived(1, DEFINITION, chunks=(7, 9)))
    assert harness.flying and not harness.progress
    harness.answer(plan_of([*chunks(2, 9), node("plan", Kind.PLANNER, activity=Activity.FITTING)]))
    harness.finish()
    stages = [("prepare", Activity.FITTING, 7, 9), *(("chunks", Activity.ESTIMATING, n, 9) for n in (7, 8))]
    assert harness.progress == [*stages, *[("merge", Activity.REPORTING, 9, 9)] * 2]


def test_a_silent_task_is_sent_again_and_its_late_receipt_is_ignored():
    harness = Harness().start(pending=2)
    (silent, work), (slow, _) = harness.flying.items()
    harness.now = SILENCE + 1
    harness.beat(silent=[silent])
    assert silent not in harness.flying and slow in harness.flying
    assert harness.silent == [{"job": 1, "steps": ["chunk[0]"]}]
    harness.send(ReceiptCame(silent, done(work)))
    harness.answer(task=slow)
    assert not harness.flying
    harness.now += PAUSES[0]
    harness.beat()
    assert harness.names == ["chunk[0]"]


def test_a_withdrawn_job_leaves_nothing_in_flight():
    harness = Harness().start(pending=9)
    harness.send(JobWithdrawn(1))
    assert (harness.flying, harness.ended, harness.state.jobs) == ({}, [], {})


def test_a_small_job_does_not_wait_behind_a_large_one():
    harness = Harness().start(pending=1000)
    harness.send(JobArrived(2, DEFINITION))
    harness.answer()
    harness.answer(plan_of(chunks(5), "plan2"), harness.ids[-1])
    harness.answer()
    assert harness.plans == {"plan1": 2, "plan2": 2}


def test_jobs_take_turns_when_they_outnumber_the_places():
    harness = Harness(slots=1)
    for job in range(1, 6):
        harness.send(JobArrived(job, DEFINITION))
    served = []
    while len(served) < 20:
        task, work = next(iter(harness.flying.items()))
        served += [work.orders[0].plan] if is_chunk(work) else []
        harness.answer(None if is_chunk(work) else plan_of(chunks(99), task))
    assert sorted(Counter(served).values()) == [4] * 5


def test_a_higher_priority_takes_every_free_place():
    harness = Harness().start(pending=100)
    harness.send(JobArrived(2, DEFINITION, priority=1))
    harness.answer()
    harness.answer(plan_of(chunks(50), "urgent"), harness.ids[-1])
    for _ in range(3):
        harness.answer()
    assert set(harness.plans) == {"urgent"}


def test_a_chunk_that_kills_every_task_beside_it_fails_only_its_own_job():
    harness = Harness(slots=4).start(pending=1, job=1).start(pending=3, job=2)
    while harness.flying:
        is_fatal = any(is_chunk(work) and work.orders[0].plan == "plan1" for work in harness.flying.values())
        for task, work in list(harness.flying.items()):
            del harness.flying[task]
            harness.send(ReceiptCame(task, failure(Cause.DEATH) if is_fatal else done(work)))
        harness.now += max(PAUSES)
        harness.beat()
    assert {each.job: type(each) for each in harness.ended} == {1: Fail, 2: Publish}


def test_a_long_task_does_not_let_a_suspect_stall_every_job_for_ever():
    harness = Harness().start(pending=1, job=1).start(pending=1, job=2)
    for _ in range(ATTEMPTS - 1):
        harness.answer(failure(Cause.DEATH), harness.ids[-1])
    assert len(harness.flying) == 1
    harness.now += QUARANTINE
    harness.beat()
    assert len(harness.flying) == 2


@pytest.mark.parametrize("dies_alone", [False, True])
def test_a_step_fails_of_a_death_only_after_it_has_run_alone(dies_alone):
    """A full disk may have used up its attempts, before it was queued behind a task that killed the worker."""
    harness = Harness().start(pending=1)
    for cause in [Cause.ACCIDENT] * (ATTEMPTS - 1) + [Cause.DEATH]:
        harness.answer(failure(cause))
    assert not harness.ended
    if dies_alone:
        harness.answer(failure(Cause.DEATH))
        assert [each.failure.problems for each in harness.ended] == [("The step chunk[0] failed 5 times. why",)]
    else:
        assert harness.finish().chunks.computed == 1


def test_with_no_worker_nothing_is_sent():
    harness = Harness(slots=0)
    harness.send(JobArrived(1, DEFINITION))
    assert not harness.flying


@pytest.mark.parametrize("seed", range(20))
def test_in_any_order_and_with_repeated_receipts_each_chunk_counts_once(seed):
    chance, harness = random.Random(seed), Harness(slots=3).start(pending=40)
    ended, failed = [], Counter()
    while is_chunk(work := harness.flying[task := chance.choice(list(harness.flying))]):
        if chance.random() < 0.3 and failed[numbers_of(work)[0]] < ATTEMPTS - 1:
            failed.update(numbers_of(harness.answer(failure(Cause.ACCIDENT), task)))
        else:
            ended += numbers_of(harness.answer(task=task))
        harness.send(ReceiptCame(task, done(work)))
    assert sorted(ended) == list(range(40))
    assert (len(harness.flying), harness.finish().chunks.computed) == (1, 40)


@pytest.mark.parametrize("slots", [1, 1000])
def test_quick_chunks_share_tasks_and_still_leave_work_for_every_slot(slots):
    harness = Harness(slots).start(pending=100_000)
    assert len(harness.flying) == 2 * slots
    while is_chunk(harness.flying[task := next(reversed(harness.flying))]):
        harness.answer(task=task)
    assert harness.finish().chunks.computed == 100_000
    assert len(harness.ids) < 15_000


@pytest.mark.parametrize("seed", range(10))
def test_shared_tasks_that_fail_or_stop_early_do_each_chunk_once_and_after_what_it_needs(seed):
    later = [node("limits", needs=[each.name for each in chunks(800)])]
    later += [node(f"vote[{n}]", needs=["limits"]) for n in range(700)]
    chance, harness = random.Random(seed), Harness(slots=3).plan([*chunks(800), *later])
    ended, failed = [], Counter()
    while is_chunk(work := harness.flying[task := chance.choice(list(harness.flying))]):
        own = numbers_of(work)
        assert len(ended) >= max(first for first in (0, 800, 801) if first <= max(own))
        assert len(own) == 1 or not any(map(failed.get, own))
        if chance.random() < 0.1 and failed[own[0]] < ATTEMPTS - 1:
            failed.update(own)
            harness.answer(failure(chance.choice([Cause.ACCIDENT, Cause.DEATH])), task)
        else:
            ended += (some := own[: chance.randint(1, len(own))])
            harness.answer(done(work, len(some)), task)
    assert sorted(ended) == list(range(1501))
    assert (harness.state.jobs[1].in_flight, harness.finish().chunks.computed) == (1, 1501)


def test_the_failure_of_a_shared_task_is_traced_to_its_chunk():
    harness = Harness().start(pending=1000)
    while harness.flying:
        work = next(iter(harness.flying.values()))
        harness.answer(failure(Cause.ACCIDENT) if 5 in numbers_of(work) else None)
    assert [each.failure.problems for each in harness.ended] == [("The step chunk[5] failed 4 times. why",)]


def test_with_many_workers_quick_steps_wait_to_fill_a_task_and_none_is_left_behind():
    totals = [node(f"total[{n}]", Kind.PLAIN, [f"chunk[{n}]"], activity=Activity.TOTALLING) for n in range(1000)]
    harness, sizes = Harness(slots=100).plan([*chunks(1000), *totals]), []
    while not harness.ended:
        work = next(iter(harness.flying.values()))
        is_total = work.kind == "steps" and work.orders[0].name.startswith("total")
        harness.answer(done(work, seconds=0.01 if is_total else 1.0))
        sizes += [len(work.orders)] if is_total else []
    assert sum(sizes) == 1000 and min(sizes) >= 10
    assert isinstance(harness.ended[0], Publish)
