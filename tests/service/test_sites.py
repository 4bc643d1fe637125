"""Whole jobs on the parts that a company has, with workers that start as they do on Windows."""

import json

import psutil
import pytest

from tests.commands import wait_until
from tests.servers import self_signed
from tests.site import TILES, Site, tiled_project

pytestmark = pytest.mark.slow


def start_spawning_worker(site, monkeypatch, scratch):
    scratch.mkdir()
    with monkeypatch.context() as patch:
        patch.setenv("COLD_COMMANDS", "1")
        patch.setattr(site, "env", site.env | {"LIKE_WINDOWS": "1", "TMPDIR": str(scratch)})
        return site.start_worker(1)


def run_a_job(site, project, meanwhile=lambda process: None):
    site.hold("chunks")
    job, [process] = site.submit(project), site.held()
    assert "spawn_main" in " ".join(psutil.Process(process).cmdline())
    meanwhile(psutil.Process(process))
    site.release()
    wait_until(lambda: site.client.job(job.id).has_ended, "the job to end")
    assert site.client.summary(site.client.wait(job.id).id)["chunks"]["total"] == TILES


def assert_that_it_stops_cleanly(worker, scratch):
    worker.process.terminate()
    assert worker.process.wait(180) == 0 and not [*scratch.glob("orecast-*")]
    logged = [json.loads(line) for line in worker.log.read_text().splitlines() if "task ended" in line]
    assert "start" in {each["work"] for each in logged} and "pymp-" not in worker.log.read_text()


def test_celery_with_tls_pgbouncer_and_a_real_s3_server(tmp_path, monkeypatch, pgbouncer, seaweedfs):
    storage = {"ORECAST_STORAGE_URL": seaweedfs.new_bucket(), **seaweedfs.settings}
    tls = self_signed(tmp_path, "redis")
    with Site(tmp_path, "celery", pgbouncer.new_database(), workers=0, redis_tls=tls, **storage) as site:
        worker = start_spawning_worker(site, monkeypatch, tmp_path / "scratch")
        run_a_job(site, tiled_project(tmp_path / "pit"), psutil.Process.kill)
        assert_that_it_stops_cleanly(worker, tmp_path / "scratch")


def test_dask(tmp_path, monkeypatch):
    with Site(tmp_path, "dask", workers=0) as site:
        worker = start_spawning_worker(site, monkeypatch, tmp_path / "scratch")
        run_a_job(site, tiled_project(tmp_path / "pit"))
        assert_that_it_stops_cleanly(worker, tmp_path / "scratch")


def test_a_server_and_a_worker_clear_what_killed_processes_left(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    with Site(tmp_path, "celery", workers=1, service=False, TMPDIR=str(scratch)) as site:
        first = wait_until(lambda: next(scratch.glob("orecast-scratch-*"), None), "the worker's folder")
        site.worker.restart()
        second = wait_until(lambda: {*scratch.glob("orecast-scratch-*")} - {first}, "the next worker's folder").pop()
        assert not first.exists()
        site.worker.close()
        site.start_service()
        assert not second.exists()
