"""A worker's only slot works again after its task is cancelled, or its process is stopped."""

import os
import signal
from itertools import count

import psutil
import pytest

from tests.commands import wait_until
from tests.deposits import KRIGING
from tests.site import Site, tiled_project

pytestmark = pytest.mark.slow
_TOP_CUTS = count(1)


@pytest.fixture(scope="module", params=["local", "celery", "dask"])
def site(request, tmp_path_factory):
    with Site(tmp_path_factory.mktemp(request.param), request.param, workers=1, QUICK_ROUNDS="1") as site:
        yield site


@pytest.fixture
def held(site, tmp_path):
    """A job, and the process that waits in its fifth chunk for as long as the test lasts."""
    site.hold("chunks")
    job = site.submit(tiled_project(tmp_path, "long", estimates={"cu": KRIGING | {"top_cut": next(_TOP_CUTS)}}))
    yield job, site.held()[0]
    site.release()


def is_done(site, job):
    wait_until(lambda: site.client.job(job.id).has_ended, "the job to end", patience=90)
    return site.client.job(job.id).status == "done"


def test_a_cancelled_task_is_ended_for_the_next_job(site, held, tmp_path):
    job, process = held
    site.client.cancel(job.id)
    assert is_done(site, site.submit(tiled_project(tmp_path / "urgent", "urgent", blocks={"size": 50})))
    assert not psutil.pid_exists(process)


def test_a_stopped_process_is_replaced_and_its_job_goes_on(site, held):
    job, process = held
    os.kill(process, signal.SIGSTOP)
    site.release()
    assert is_done(site, job) and not psutil.pid_exists(process)
