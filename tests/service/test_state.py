"""The dispatcher's decisions, with no cluster and no clock."""

import random
from collections import Counter

import pytest

from orecast_service.dispatcher.protocol import (
    ExecutorSeen,
    Fail,
    Forget,
    JobArrived,
    JobWithdrawn,
    Publish,
    ReceiptCame,
    Submit,
)
from orecast_service.dispatcher.state import ATTEMPTS, PAUSES, QUARANTINE, SILENCE, State
from orecast_workers.messages import Cause, Definition, Failed, Merged, Planned, Stored

DEFINITION = Definition(file_name="p.yaml", text="", files={})
STORED = Stored(computed=1)


def failure(cause):
    return Failed(cause=cause, problems=("why",))


class Harness:
    """Keeps what the state machine has in flight, and how its jobs ended."""

    def __init__(self, slots=2):
        self.state, self.now, self.slots = State("t"), 0.0, slots
        self.flying, self.ended, self.ids = {}, [], []
        self.beat()

    def send(self, event):
        for instruction in self.state.handle(event, self.now):
            if isinstance(instruction, Submit):
                self.flying[instruction.task] = instruction.work
                self.ids.append(instruction.task)
            elif isinstance(instruction, Forget):
                del self.flying[instruction.task]
            elif isinstance(instruction, Publish | Fail):
                self.ended.append(instruction)

    def beat(self, silent=()):
        self.send(ExecutorSeen(self.slots, frozenset(self.flying) - set(silent)))

    def answer(self, receipt, task=None):
        task = task or next(iter(self.flying))
        work = self.flying.pop(task)
        self.send(ReceiptCame(task, receipt))
        if isinstance(receipt, Failed):
            self.now += max(PAUSES)
            self.beat()
        return work

    def start(self, pending, total=None, job=1):
        self.send(JobArrived(job, DEFINITION))
        self.answer(Planned(plan=f"plan{job}", total=total or pending, pending=pending), self.ids[-1])
        return self


def test_a_job_goes_from_prepare_through_chunks_and_merge_to_a_model():
    harness = Harness().start(pending=9, total=12)
    numbers = []
    for _ in range(9):
        assert 0 < len(harness.flying) <= 4
        numbers.append(harness.answer(STORED).number)
    merge = harness.answer(Merged(manifest="m"))
    assert numbers == list(range(9))
    assert merge.chunks.model_dump() == {"total": 12, "computed": 9, "reused": 3}
    assert (harness.ended, harness.flying) == ([Publish(1, "m")], {})


def test_with_nothing_to_compute_merge_follows_prepare():
    assert [work.kind for work in Harness().start(pending=0, total=5).flying.values()] == ["merge"]


def test_an_accident_is_retried_under_a_new_id_and_then_fails_the_job():
    harness = Harness().start(pending=1)
    assert [harness.answer(failure(Cause.ACCIDENT)).number for _ in range(ATTEMPTS)] == [0] * ATTEMPTS
    assert len(set(harness.ids)) == len(harness.ids)
    assert harness.ended == [Fail(1, Failed(cause=Cause.ACCIDENT, problems=("Chunk 0 failed 4 times. why",)))]


def test_bad_input_is_not_retried():
    harness = Harness().start(pending=9)
    harness.answer(failure(Cause.BAD_INPUT))
    assert (harness.ended, harness.flying) == ([Fail(1, failure(Cause.BAD_INPUT))], {})


def test_damage_sends_the_job_back_to_prepare_but_not_for_ever():
    harness = Harness().start(pending=9)
    harness.answer(failure(Cause.DAMAGE))
    assert [work.kind for work in harness.flying.values()] == ["prepare"]
    for _ in range(2):
        harness.answer(failure(Cause.DAMAGE))
    assert [each.failure.cause for each in harness.ended] == [Cause.DAMAGE]


def test_a_later_wave_waits_for_all_the_chunks_before_it():
    harness = Harness().start(pending=1)
    harness.answer(failure(Cause.DAMAGE))
    harness.answer(Planned(plan="plan", total=5, pending=5, late=[1, 2]))
    flying = []
    for _ in range(5):
        flying.append(sorted(work.number for work in harness.flying.values()))
        harness.answer(STORED)
    assert flying == [[0, 1], [1], [2], [3, 4], [4]]


def test_a_silent_task_is_sent_again_and_its_late_receipt_is_ignored():
    harness = Harness().start(pending=2)
    silent, slow = harness.flying
    harness.now = SILENCE + 1
    harness.beat(silent=[silent])
    assert silent not in harness.flying and slow in harness.flying
    harness.send(ReceiptCame(silent, STORED))
    harness.answer(STORED, slow)
    assert not harness.flying
    harness.now += PAUSES[0]
    harness.beat()
    assert [(work.kind, work.number) for work in harness.flying.values()] == [("chunk", 0)]


def test_a_withdrawn_job_leaves_nothing_in_flight():
    harness = Harness().start(pending=9)
    harness.send(JobWithdrawn(1))
    assert (harness.flying, harness.ended, harness.state.jobs) == ({}, [], {})


def test_a_small_job_does_not_wait_behind_a_large_one():
    harness = Harness().start(pending=1000)
    harness.send(JobArrived(2, DEFINITION))
    harness.answer(STORED)
    harness.answer(Planned(plan="plan2", total=5, pending=5), harness.ids[-1])
    harness.answer(STORED)
    assert Counter(work.plan for work in harness.flying.values()) == {"plan1": 2, "plan2": 2}


def test_jobs_take_turns_when_they_outnumber_the_places():
    harness = Harness(slots=1)
    for job in range(1, 6):
        harness.send(JobArrived(job, DEFINITION))
    served = []
    while len(served) < 20:
        task, work = next(iter(harness.flying.items()))
        served += [work.plan] if work.kind == "chunk" else []
        harness.answer(STORED if work.kind == "chunk" else Planned(plan=task, total=99, pending=99))
    assert sorted(Counter(served).values()) == [4] * 5


def test_a_higher_priority_takes_every_free_place():
    harness = Harness().start(pending=100)
    harness.send(JobArrived(2, DEFINITION, priority=1))
    harness.answer(STORED)
    harness.answer(Planned(plan="urgent", total=50, pending=50), harness.ids[-1])
    for _ in range(3):
        harness.answer(STORED)
    assert {work.plan for work in harness.flying.values()} == {"urgent"}


def test_a_chunk_that_kills_every_task_beside_it_fails_only_its_own_job():
    harness = Harness(slots=4).start(pending=1, job=1).start(pending=3, job=2)
    while harness.flying:
        is_fatal = any(work.plan == "plan1" for work in harness.flying.values())
        for task, work in list(harness.flying.items()):
            del harness.flying[task]
            success = STORED if work.kind == "chunk" else Merged(manifest="m")
            harness.send(ReceiptCame(task, failure(Cause.DEATH) if is_fatal else success))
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


def test_with_no_worker_nothing_is_sent():
    harness = Harness(slots=0)
    harness.send(JobArrived(1, DEFINITION))
    assert not harness.flying


@pytest.mark.parametrize("seed", range(20))
def test_in_any_order_and_with_repeated_receipts_each_chunk_counts_once(seed):
    chance, harness = random.Random(seed), Harness(slots=3).start(pending=40)
    done, failed = [], Counter()
    while (work := harness.flying[task := chance.choice(list(harness.flying))]).kind == "chunk":
        if chance.random() < 0.3 and failed[work.number] < ATTEMPTS - 1:
            failed[harness.answer(failure(Cause.ACCIDENT), task).number] += 1
        else:
            done.append(harness.answer(STORED, task).number)
        harness.send(ReceiptCame(task, STORED))
    assert sorted(done) == list(range(40))
    assert (work.chunks.computed, len(harness.flying)) == (40, 1)


def numbers_of(work):
    return range(work.number, work.number + work.count)


@pytest.mark.parametrize("slots", [1, 1000])
def test_quick_chunks_share_tasks_and_still_leave_work_for_every_slot(slots):
    harness = Harness(slots).start(pending=100_000)
    assert len(harness.flying) == 2 * slots
    while (work := harness.flying[task := next(reversed(harness.flying))]).kind == "chunk":
        harness.answer(Stored(done=work.count, computed=work.count), task)
    assert work.chunks.computed == 100_000
    assert len(harness.ids) < 15_000


@pytest.mark.parametrize("seed", range(10))
def test_shared_tasks_that_fail_or_stop_early_do_each_chunk_once_and_keep_the_waves_apart(seed):
    chance, harness = random.Random(seed), Harness(slots=3)
    harness.send(JobArrived(1, DEFINITION))
    harness.answer(Planned(plan="plan", total=1501, pending=1501, late=[1, 700]))
    done, failed = [], Counter()
    while (work := harness.flying[task := chance.choice(list(harness.flying))]).kind == "chunk":
        own = numbers_of(work)
        assert len(done) >= max(first for first in (0, 800, 801) if first <= own[-1])
        assert len(own) == 1 or not any(map(failed.get, own))
        if chance.random() < 0.1 and failed[own[0]] < ATTEMPTS - 1:
            failed.update(own)
            harness.answer(failure(chance.choice([Cause.ACCIDENT, Cause.DEATH])), task)
        else:
            done += (some := own[: chance.randint(1, len(own))])
            harness.answer(Stored(done=len(some), computed=len(some)), task)
    assert sorted(done) == list(range(1501))
    assert (work.chunks.computed, harness.state.jobs[1].in_flight) == (1501, 1)


def test_the_failure_of_a_shared_task_is_traced_to_its_chunk():
    harness = Harness().start(pending=1000)
    while harness.flying:
        work = next(iter(harness.flying.values()))
        harness.answer(failure(Cause.ACCIDENT) if 5 in numbers_of(work) else Stored(done=work.count, computed=0))
    assert [each.failure.problems for each in harness.ended] == [("Chunk 5 failed 4 times. why",)]
