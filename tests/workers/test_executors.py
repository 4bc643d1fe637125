"""The contract that every executor keeps."""

import asyncio
import os
import signal
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import AsyncMock
from uuid import uuid4

import dask
import distributed  # noqa: F401 (its defaults must be there before one is set)
import psutil
import pytest

from orecast.files.local import read_document
from orecast.versions import code_version
from orecast_service.dispatcher.loop import notice_of
from orecast_service.embedded import snapshot
from orecast_workers.executors.by_url import start_executor
from orecast_workers.executors.dask_scheduler import _SilenceWatcher
from orecast_workers.messages import Cause, PublishWork, StartWork, Task
from orecast_workers.storage.artifacts import Storage
from tests.commands import orecast, wait_until
from tests.jobs import InProcess
from tests.servers import LOOPBACK, free_port
from tests.site import TILES, Site, tiled_project

LOST = PublishWork(model="record:" + "0" * 64, chunks={"total": 0, "computed": 0, "reused": 0}, steps={}, seconds={})
DASK, CELERY = (pytest.param(name, marks=pytest.mark.slow) for name in ("dask", "celery"))


@pytest.fixture(scope="module", params=["local", DASK, CELERY])
def site(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    with Site(folder, request.param, service=False) as site, pytest.MonkeyPatch.context() as patch:
        for name in site.env.keys() & {
            "PYTHONPATH",
            "SABOTAGE",
            "ORECAST_TLS_CA",
            "ORECAST_TLS_CERT",
            "ORECAST_TLS_KEY",
        }:
            patch.setenv(name, str(site.env[name]))
        url = site.env.get("ORECAST_EXECUTOR", "local")
        # Left to this, Dask would give up on a killed worker's successor, as it does on a busy machine.
        site.enter_context(dask.config.set({"distributed.deploy.lost-worker-timeout": "10ms"}))
        site.tasks = site.enter_context(closing(start_executor(url, 2, serving=True)))
        yield site


@pytest.fixture
def executor(site):
    wait_until(lambda: site.tasks.look().slots == 2, "the workers")
    yield site.tasks
    site.release()


@pytest.fixture
def submit(executor, tmp_path):
    def submit(work, version=None):
        executor.submit(
            task_id := uuid4().hex,
            Task(job=1, storage_url=str(tmp_path / "store"), code_version=version or code_version(), work=work),
        )
        return task_id

    return submit


def receipts(executor, *task_ids):
    found = {}
    wait_until(lambda: found.update(executor.receipts(0.1)) or found.keys() >= set(task_ids), "the receipts")
    return [found[task_id] for task_id in task_ids]


@pytest.fixture
def preparing(tmp_path):
    definition = snapshot(read_document(tiled_project(tmp_path)), tmp_path, Storage(str(tmp_path / "store")))
    return StartWork(journal="test", definition=definition)


@pytest.fixture
def plan(tmp_path, preparing):
    return InProcess(Storage(str(tmp_path / "store")), preparing.definition).planned()


def is_computed(receipt):
    [outcome] = receipt.outcomes
    return outcome.is_computed


def test_every_task_gets_its_own_receipt_and_a_repeat_computes_nothing(executor, submit, plan):
    for computed in (True, False):
        found = receipts(executor, *(submit(plan.estimating(n)) for n in range(TILES)))
        assert list(map(is_computed, found)) == [computed] * TILES


@pytest.mark.parametrize("site", ["local", DASK], indirect=True)
def test_dask_keeps_no_timings_of_ended_tasks(executor, submit, plan):
    def spans_with_totals(dask_worker):
        return {key[1] for key in dask_worker.digests_total if isinstance(key, tuple) and key[0] == "execute"} - {None}

    receipts(executor, submit(plan.estimating(0)))
    assert not executor.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.extensions["spans"].spans))
    assert list(executor.client.run(spans_with_totals).values()) == [set(), set()]


def test_dask_gives_up_a_worker_in_the_round_after_its_time_and_spares_one_that_beats():
    workers = {name: SimpleNamespace(last_seen=0) for name in ("silent", "beating")}
    scheduler = SimpleNamespace(workers=workers, restart_workers=AsyncMock())
    watcher = _SilenceWatcher(scheduler, 30)
    for number in range(31):
        scheduler.restart_workers.assert_not_called()
        workers["beating"].last_seen = number // 20
        asyncio.run(watcher.look())
    assert scheduler.restart_workers.await_args.args == (["silent"],)


def test_queued_and_running_tasks_have_heartbeats(site, executor, submit, plan):
    site.hold("chunks")
    task_ids = [submit(plan.estimating(n)) for n in range(4, 9)]
    site.held()
    wait_until(lambda: executor.look().alive >= set(task_ids), "their heartbeats")
    assert executor.receipts(0.1) == []
    site.release()
    assert all(map(is_computed, receipts(executor, *task_ids)))


def test_a_forgotten_task_that_has_not_started_never_runs(site, executor, submit, plan):
    site.hold("chunks")
    busy = [submit(plan.estimating(n)) for n in (4, 5)]
    wait_until(lambda: len(site.held()) == 2, "both workers to be busy")
    executor.forget(submit(plan.estimating(6)))
    wait_until(lambda: executor.look() and executor.receipts(1.5) == [], "the executor to hear of it")
    site.release()
    receipts(executor, *busy)
    assert len(list(plan.storage.backend.entries("chunks"))) == 2


def test_a_killed_workers_task_still_gets_a_receipt(site, executor, submit, plan):
    site.hold("chunks")
    task_id = submit(plan.estimating(4))
    os.kill(site.held()[0], signal.SIGKILL)
    site.release()
    [receipt] = receipts(executor, task_id)
    assert receipt.kind == "done" or receipt.cause is Cause.DEATH


@pytest.mark.parametrize("site", [CELERY], indirect=True)
def test_tasks_that_end_while_redis_is_away_give_their_slots_back(site, executor, submit, plan):
    def ended():
        return site.worker.log.read_text().count("task ended")

    site.hold("chunks")
    for tile in (4, 5):
        submit(plan.estimating(tile))
    wait_until(lambda: len(site.held()) == 2, "both workers to be busy")
    before = ended()
    site.queue.close()
    site.release()
    wait_until(lambda: ended() >= before + 2, "both tasks to end")
    # The worker looks for its broker only once a slot is free.
    wait_until(lambda: "Cannot connect" in site.worker.log.read_text(), "the worker to miss Redis")
    site.queue.restart()
    wait_until(lambda: executor.look().slots == 2, "the workers")
    # A task that is sent on a dead connection is lost, and a dispatcher would send it again.
    wait_until(lambda: submit(LOST) and executor.receipts(1), "a new task to run")


def test_only_a_server_without_workers_of_its_own_asks_for_one(site, executor):
    notice = notice_of(replace(executor.look(), workers=()))
    assert ("is starting a new worker" if site.executor == "local" else "Start one with orecast worker") in notice


def test_a_worker_with_other_code_refuses_the_task(executor, submit, preparing):
    assert "needs 0.0.1" in receipts(executor, submit(preparing, "0.0.1"))[0].problems[0]


def test_a_failure_comes_back_as_a_receipt(executor, submit):
    assert receipts(executor, submit(LOST))[0].cause is Cause.DAMAGE


def test_nothing_listens_beyond_loopback(executor):
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    connections = (each for process in family if process.status() != "zombie" for each in process.net_connections())
    assert {each.laddr.ip for each in connections if each.status == "LISTEN"} == {LOOPBACK}


@pytest.mark.parametrize("scheme", ["redis", "tcp"])
def test_an_executor_that_is_away_raises_nothing(scheme):
    with closing(start_executor(f"{scheme}://{LOOPBACK}:{free_port()}", None)) as executor:
        assert not executor.look().is_reachable
        executor.submit("lost", Task(job=1, storage_url="none", code_version="any", work=LOST))
        assert all(receipt.cause is Cause.DEATH for _, receipt in executor.receipts(0.1))
        assert not executor.look().alive


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("local", "needs a queue"),
        ("amqp://x", "must be local"),
        (f"redis://:a/b@{LOOPBACK}:1", "write / as %2F"),
        (f"tls://{LOOPBACK}:1", "ORECAST_TLS_CA"),
    ],
)
def test_a_worker_without_a_usable_executor_says_so(url, message):
    assert message in orecast("worker", status=2, env=os.environ | {"ORECAST_EXECUTOR": url}).stderr
