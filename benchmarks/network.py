"""Copper Creek on eight workers, each on a host of its own, with one cut off in mid-job. It needs root, on Linux.

The server, the broker and S3 are on a ninth host. All the hosts are network namespaces of this machine.
"""

import filecmp
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from benchmarks import real_job
from benchmarks.command import metered, orecast_command
from benchmarks.namespaces import HUB_ADDRESS, bridged_hosts, host_of, inside, set_link
from benchmarks.targets import Targets
from tests.commands import wait_until
from tests.servers import S3, Process, Redis, Scheduler
from tests.site import Site

_WORKERS, _PATIENCE = 8, 600
_DEATHS = 'orecast_tasks_total{outcome="death"}'
_COMPOSE = Path(__file__).parents[1] / "docker-compose.yml"
_BLOCKS = {"origin": [547500, 3622800, 0], "size": [30, 30, 15], "count": [80, 77, 95]}


def worker_cut_off(targets: Targets) -> None:
    if sys.platform != "linux" or os.geteuid() or not shutil.which("ip") or not real_job.DATA.is_dir():
        sys.exit("The group network needs root on Linux, iproute2, and Copper Creek in ../shared/data.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the hosts are removed then too
    with TemporaryDirectory() as name:
        folder = Path(name)
        metered(orecast_command("run", _write_project(folder), "--out", folder / "undisturbed"), folder / "home")
        for executor in ("dask", "celery"):
            with bridged_hosts(_WORKERS) as (hub, hosts):
                command = [*inside(hub), sys.executable, "-m", __name__, name, executor, hub, *hosts]
                found = json.loads(subprocess.check_output(command, timeout=4 * _PATIENCE))
            print(
                "\n{executor} on {workers} hosts: {chunks} chunks in {seconds:.0f} s. The link was cut with {left} "
                "left, and the job stood still for {still:.0f} s.".format(executor=executor, workers=_WORKERS, **found)
            )
            is_same = filecmp.cmp(folder / "undisturbed/model.parquet", folder / f"{executor}.parquet", shallow=False)
            targets.at_least("models that are an undisturbed local run's, byte for byte", is_same, 1)
            targets.at_most("seconds from the cut until its task was given up", found["given_up"], 45)
            targets.at_most("seconds from mending the link until the worker was back", found["back"], 60)


def _write_project(folder: Path) -> Path:
    """With its tables beside it, as an upload needs."""
    project = real_job.project() | {"blocks": _BLOCKS}
    for kind in ("collar", "survey", "assay", "geology"):
        project["data"][kind] = Path(shutil.copy(project["data"][kind], folder)).name
    (folder / "project.yaml").write_text(yaml.safe_dump(project))
    return folder / "project.yaml"


def _start_site(stack: ExitStack, folder: Path, executor: str, hosts: list[str]) -> Site:
    folder.mkdir()
    s3 = stack.enter_context(closing(S3(folder, HUB_ADDRESS)))
    settings = s3.settings | {"ORECAST_STORAGE_URL": s3.new_bucket()}
    if executor == "dask":
        advised = yaml.safe_load(_COMPOSE.read_text())["services"]["scheduler"]["environment"]
        scheduler = stack.enter_context(closing(Scheduler(folder, os.environ | advised, HUB_ADDRESS)))
        settings |= scheduler.settings | {"ORECAST_EXECUTOR": scheduler.url}
    else:
        settings["ORECAST_EXECUTOR"] = stack.enter_context(closing(Redis(folder, address=HUB_ADDRESS))).url
    site = stack.enter_context(Site(folder, "local", **settings))  # which then starts no broker of its own
    for host in hosts:
        command = [*inside(host), *orecast_command("worker", "--workers", 1)]
        stack.enter_context(closing(Process(command, folder / f"{host}.log", env=site.env)))
    _seconds_until_all_work(site)
    return site


def _seconds_until_all_work(site: Site) -> float:
    start = time.monotonic()
    wait_until(lambda: site.metric("orecast_worker_slots") >= _WORKERS or time.sleep(0.5), "the workers", _PATIENCE)
    return time.monotonic() - start


def _run_with_a_cut(site: Site, folder: Path, executor: str, hub: str) -> dict[str, float]:
    """After a quarter of them, chunks wait until the link is cut, so that the worker is sure to hold one."""

    def is_under_way() -> bool:
        time.sleep(0.25)
        now = site.client.job(job.id)
        return now.has_ended or now.chunks_done > now.chunks_total / 4

    job = site.submit(folder / "project.yaml")
    wait_until(is_under_way, "the first chunks", _PATIENCE)
    site.hold("chunks")
    set_link(hub, host := host_of(site.held()[0]), is_up=False)
    deaths = site.metric(_DEATHS)
    site.release()
    job, cut_at = site.client.job(job.id), time.monotonic()
    left, moved_at, still, given_up = job.chunks_total - job.chunks_done, cut_at, 0.0, float("inf")
    while not job.has_ended:
        time.sleep(0.5)
        before, job, now = job, site.client.job(job.id), time.monotonic()
        assert now - cut_at < _PATIENCE, "the job did not end"
        if job.chunks_done != before.chunks_done:
            still, moved_at = max(still, now - moved_at), now
        if site.metric(_DEATHS) > deaths:
            given_up = min(given_up, now - cut_at)
    site.client.save_blocks(site.client.wait(job.id).id, folder / f"{executor}.parquet")
    assert site.metric("orecast_worker_slots") < _WORKERS, "the worker was never missed"
    set_link(hub, host, is_up=True)
    found = {"chunks": job.chunks_total, "seconds": (job.ended_at - job.created_at).total_seconds(), "left": left}
    return found | {"still": still, "given_up": given_up, "back": _seconds_until_all_work(site)}


def _on_the_hub(name: str, executor: str, hub: str, *hosts: str) -> None:
    with ExitStack() as stack:
        site = _start_site(stack, Path(name, executor), executor, list(hosts))
        print(json.dumps(_run_with_a_cut(site, Path(name), executor, hub)))


if __name__ == "__main__":
    _on_the_hub(*sys.argv[1:])
