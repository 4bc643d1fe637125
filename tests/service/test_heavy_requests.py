"""A request's heavy work runs in a side process, within limits, and only while its client waits."""

import os
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import httpx
import numpy as np
import psutil
import pytest

from orecast import InputError
from orecast_service.side_processes import SideLimits, SideProcesses, SideWork
from tests.campaign import pattern, write_campaign, write_one_sample_holes
from tests.commands import wait_until
from tests.servers import LOOPBACK
from tests.site import Site

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    limits = {"ORECAST_MAX_SIDE_PROCESS_MIB": "600", "ORECAST_MAX_SIDE_PROCESSES": "1"}
    with Site(folder, "local", workers=1, **limits) as site:
        holes = list(pattern(np.random.default_rng(0)).values())[:40]
        keys = {"domains": None, "density": 2.7, "composite": {"length": 2}}
        site.client.wait(site.submit(write_campaign(folder / "campaign", holes, **keys)).id)
        site.headers = {"Authorization": f"Bearer {site.token}"}
        yield site


def side_processes(site):
    found = []
    for child in psutil.Process(site.service.process.pid).children():
        with suppress(psutil.NoSuchProcess):
            found += [child] if child.cmdline()[-1:] == ["orecast_service.side_processes"] else []
    return found


def test_a_batch_that_takes_too_much_memory_is_refused_and_the_server_stays_small(site, tmp_path):
    server, deep = psutil.Process(site.service.process.pid), write_one_sample_holes(tmp_path, 600, 49_000)
    with ThreadPoolExecutor(1) as user:
        sizes, adding = [], user.submit(site.client.add_drilling, "campaign", **deep)
        wait_until(lambda: sizes.append(server.memory_info().rss) or adding.done(), "the answer")
    assert max(sizes) - sizes[0] < 100e6
    with pytest.raises(InputError, match=r"over 600 MiB of memory.*ORECAST_MAX_SIDE_PROCESS_MIB"):
        adding.result()
    sound = write_one_sample_holes(tmp_path, 1, 5)
    assert site.client.add_drilling("campaign", **sound, dry_run=True).added == ["NEW0"]


def test_work_ends_when_its_client_leaves_and_the_requests_that_waited_are_dropped(site):
    site.client.diff(1, 1)
    [busy] = side_processes(site)
    busy.suspend()
    clients = [socket.create_connection((LOOPBACK, site.service.port)) for _ in range(10)]
    request = f"GET /v1/models/1/diff/1 HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {site.token}\r\n\r\n"
    for client in clients:
        client.sendall(request.encode())
    wait_until(lambda: site.metric("orecast_side_requests") == 10, "all of them to come")
    assert site.client.job(1).status == "done" and side_processes(site) == [busy]
    for client in clients:
        client.close()
    wait_until(lambda: site.metric("orecast_side_requests") == 0, "all of them to go")
    assert not busy.is_running()
    assert site.client.diff(1, 1)["rows"]


def test_a_crowd_is_told_to_come_back_and_leaves_threads_for_other_requests(site):
    site.client.diff(1, 1)
    [busy] = side_processes(site)
    busy.suspend()
    with httpx.Client(headers=site.headers, timeout=120) as http, ThreadPoolExecutor(45) as users:
        asked = [users.submit(http.get, f"{site.service.url}/v1/models/1/diff/1") for _ in range(45)]
        try:
            wait_until(lambda: sum(each.done() for each in asked) == 45 - 17, "the refusals")
            assert site.client.job(1).status == "done"
        finally:
            busy.resume()
    assert sorted(each.result().status_code for each in asked) == [200] * 17 + [503] * 28


def test_work_is_ended_at_its_time_and_a_crash_or_an_error_harms_no_later_work():
    with closing(SideProcesses(SideLimits(processes=1, seconds=5))) as processes:
        side = SideWork(processes, lambda: None)
        with pytest.raises(InputError, match="takes over 5 s"):
            side.run(time.sleep, 600)
        with pytest.raises(InputError, match="broke off"):
            side.run(os._exit, 3)
        first = side.run(os.getpid)
        with pytest.raises(RuntimeError, match="ZeroDivisionError"):
            side.run(divmod, 1, 0)
        assert side.run(print, "noise", flush=True) is None
        assert side.run(os.getpid) == first != os.getpid()
    assert not psutil.pid_exists(first)


def test_work_that_ends_within_its_grace_spares_its_process(tmp_path):
    def leave_once_it_has_begun():
        if (tmp_path / "begun").exists():
            (tmp_path / "left").touch()
            raise ConnectionError

    work = f"cd '{tmp_path}'; touch begun; until [ -e left ]; do sleep 0.05; done"
    with closing(SideProcesses(SideLimits(processes=1))) as processes:
        first = SideWork(processes, lambda: None).run(os.getpid)
        assert SideWork(processes, leave_once_it_has_begun, grace=600).run(os.system, work) == 0
        assert SideWork(processes, lambda: None).run(os.getpid) == first


def test_a_side_process_takes_its_orders_apart_from_its_standard_input():
    """On Windows, importing NumPy or SciPy hangs while another thread waits on that."""
    with closing(SideProcesses(SideLimits(processes=1))) as processes:
        assert os.path.samestat(SideWork(processes, lambda: None).run(os.fstat, 0), Path(os.devnull).stat())


def test_a_side_process_ends_with_its_server(site):
    site.client.diff(1, 1)
    [own] = side_processes(site)
    site.service.process.kill()
    wait_until(lambda: not own.is_running() or own.status() == psutil.STATUS_ZOMBIE, "it to end")
