"""A server whose SQLite database and storage share a disk that fills up."""

import json
import os
import shutil

import httpx
import pytest

from tests.commands import orecast, run, wait_until
from tests.deposits import KRIGING, UTM
from tests.disks import fill, small_disk
from tests.site import Site, tiled_project

pytestmark = pytest.mark.slow


@pytest.fixture
def disk(tmp_path):
    with small_disk(tmp_path / "home", 150) as disk:
        yield disk


def leave_free(disk, megabytes):
    filler = fill(disk)
    os.truncate(filler, filler.stat().st_size - megabytes * 10**6)


def test_a_server_on_a_full_disk_says_so_ends_its_jobs_and_recovers(disk, tmp_path):
    with Site(tmp_path, "local", workers=1) as site:
        client = site.client
        site.hold("chunks")
        failing = site.submit(tiled_project(tmp_path / "a", "a"))
        site.held()
        cancelled = site.submit(tiled_project(tmp_path / "b", "b", estimates={"cu": KRIGING | {"top_cut": 2}}))
        filler = fill(disk)
        ready = httpx.get(f"{site.service.url}/readyz")
        assert ready.status_code == 507 and "disk is full" in ready.json()["detail"]
        assert client.cancel(cancelled.id).status == "cancelled"
        site.release()
        wait_until(lambda: client.job(failing.id).has_ended, "the job to fail", patience=60)
        assert "disk is full" in client.job(failing.id).failure.problems[0]
        site.service.restart()
        assert json.loads(orecast("gc", "--grace", 0, "--json", env=site.env).stdout)["bytes"] > 0
        filler.unlink()
        assert httpx.get(f"{site.service.url}/readyz").status_code == 200
        assert client.wait(client.retry(failing.id).id).version == 1
        assert (disk / "orecast.db-reserve").exists()


def test_gc_frees_space_on_a_disk_that_filled_while_nothing_ran(disk, tmp_path):
    for top_cut in (1, 2):
        run(tiled_project(tmp_path / "pit", estimates={"cu": KRIGING | {"top_cut": top_cut}}), tmp_path / "out")
    fill(disk)
    assert json.loads(orecast("gc", "--keep", 1, "--grace", 0, "--json").stdout)["bytes"] > 500_000


@pytest.mark.parametrize("where", ["the storage", "the disk of"])
def test_an_estimate_that_would_not_fit_is_refused_before_its_first_chunk(disk, tmp_path, monkeypatch, where):
    project = tiled_project(tmp_path / "pit", blocks={"origin": UTM.tolist(), "size": 1, "count": [200, 200, 60]})
    home, out = (disk, tmp_path / "out") if where == "the storage" else (tmp_path / "roomy", disk / "out")
    monkeypatch.setenv("ORECAST_HOME", str(home))
    leave_free(disk, 90 if where == "the storage" else 20)
    message = orecast("run", project, "--out", out, status=2).stderr
    assert "estimates.cu" in message and f"GB in {where}" in message
    assert shutil.disk_usage(disk).free > 10e6 and not out.exists()
    assert where != "the storage" or not list(home.glob("storage/chunks/*/*"))
