"""Tasks on a real Dask cluster."""

from contextlib import closing

import psutil
import pytest

from orecast.files.reading import read_document
from orecast.versions import code_version
from orecast_service.embedded import snapshot
from orecast_workers.executors.local import start_local
from orecast_workers.messages import Cause, ChunkWork, PrepareWork, Task
from orecast_workers.storage import Storage
from tests.commands import wait_until
from tests.deposits import write_project


@pytest.fixture(scope="module")
def executor():
    with closing(start_local(2)) as started:
        yield started


@pytest.fixture
def perform(executor, tmp_path):
    def perform(name, work, version=None):
        task = Task(storage_url=str(tmp_path / "store"), code_version=version or code_version(), work=work)
        executor.submit(f"{tmp_path.name}-{name}", task)
        [(task_id, receipt)] = wait_until(lambda: executor.receipts(1), "a receipt")
        assert task_id == f"{tmp_path.name}-{name}"
        return receipt

    return perform


@pytest.fixture
def preparing(tmp_path):
    return PrepareWork(
        definition=snapshot(read_document(write_project(tmp_path)), tmp_path, Storage(str(tmp_path / "store")))
    )


def test_a_chunk_that_runs_twice_is_computed_once(perform, preparing):
    planned = perform("prepare", preparing)
    work = ChunkWork(plan=planned.plan, number=0)
    assert [perform(name, work).computed for name in "ab"] == [True, False]
    assert perform("again", preparing).pending == planned.pending - 1


def test_a_worker_with_other_code_refuses_the_task(perform, preparing):
    assert "needs 0.0.1" in perform("prepare", preparing, "0.0.1").problems[0]


def test_a_failure_comes_back_as_a_receipt(perform):
    assert perform("lost", ChunkWork(plan="0" * 64, number=0)).cause is Cause.DAMAGE


def test_the_cluster_listens_on_loopback_with_tls(executor):
    listening = [each.laddr.ip for each in psutil.Process().net_connections() if each.status == "LISTEN"]
    assert set(listening) == {"127.0.0.1"}
    assert executor.client.scheduler.address.startswith("tls://127.0.0.1:")
