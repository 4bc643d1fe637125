"""Many mixed jobs on PostgreSQL, while the soak kills or stops its own processes, and fills its own disk, in turn."""

import hashlib
import shutil
import signal
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import numpy as np
import psutil
import psycopg
import pytest

from benchmarks.targets import Targets
from orecast_service.client import JobStatus
from tests.commands import orecast, wait_until
from tests.deposits import KRIGING, UTM, random_metals, write_project
from tests.disks import fill, resize, small_disk
from tests.fuzzing import faults_of, formats
from tests.servers import Postgres
from tests.site import Site

_JOBS, _WARMING = 200, 15
_CALM_ROUNDS, _CALM_JOBS = 5, 36
"""A kill frees memory, so growth is looked for in further jobs with no faults. The first two rounds fill the caches."""
_AT_ONCE, _JOBS_TO_A_FAULT, _STUCK_AFTER = 6, 7, 300
_FAULT_WITHIN = 2
"""Seconds after its job was submitted, so that faults find the jobs at any stage."""
_FULL_FOR, _DISK_MB = (3, 25), 20_000
"""The disk is a tmpfs, which takes only as much memory as it holds. A job rides out 13 s of a full one."""
_FULL_DISK = "a full disk"
_FUZZED = 1000
_KEPT_CONNECTIONS = 10
"""The size of a server's pool, which fills as requests happen to overlap."""


def fuzzed_files(targets: Targets) -> None:
    for name in formats():
        refused, faults = faults_of(name, range(_FUZZED))
        print(
            f"{name}: {refused} of {_FUZZED} refused", *(f"seed {n}: {each!r}" for n, each in faults.items()), sep="\n"
        )
        targets.at_most(f"damaged copies of {name} with neither a result nor a clear error", len(faults), 0)


def under_faults(targets: Targets, jobs: int = _JOBS, executors: Sequence[str] = ("celery", "dask", "local")) -> None:
    count = jobs + _CALM_ROUNDS * min(_CALM_JOBS, jobs)
    with TemporaryDirectory() as name, closing(Postgres()) as postgres:
        projects = [_project(Path(name, f"pit-{number}"), number) for number in range(count)]
        with Site(Path(name, "undisturbed"), "local") as site:
            twins = _digests(site, _run(site, projects[:jobs]))
        for seed, executor in enumerate(executors):
            (scratch := Path(name, f"{executor}-scratch")).mkdir()
            with ExitStack() as stack:
                try:
                    stack.enter_context(small_disk(Path(name, executor, "home"), _DISK_MB))
                except pytest.skip.Exception as lack:
                    print(f"The disk will not be filled: that {lack}.")
                site = Site(Path(name, executor), executor, postgres.new_database(), TMPDIR=str(scratch))
                stack.enter_context(site)
                _soak(targets, site, projects, twins, np.random.default_rng(seed))


def _soak(targets: Targets, site: Site, projects: list[Path], twins: list[str], random: np.random.Generator) -> None:
    warming, each_round = min(_WARMING, len(twins) // 4), (len(projects) - len(twins)) // _CALM_ROUNDS
    start, faults = time.monotonic(), _Faults(site, random, len(twins) - warming)
    jobs, first = _run(site, projects[:warming]), _holdings(site)
    jobs += _run(site, projects[warming : len(twins)], faults.strike_when_due)
    site.wait_for_workers()
    print(f"\n{site.executor}: {time.monotonic() - start:.0f} s, with {dict(faults.struck)}")
    print(f"After the first jobs: {first}")
    calm = []
    for at in range(len(twins), len(projects), each_round):
        _run(site, projects[at : at + each_round])
        calm.append(_holdings(site))
        print(f"{at + each_round - len(twins)} jobs after the faults: {calm[-1]}", flush=True)
    last, ended = calm[-1], list(site.client.jobs())
    print(*(f"Job {job.id}: {job.failure}\n" for job in ended if job.status != JobStatus.DONE), end="")
    print(f"Retried after the full disk: {site.service.log.read_text().count('retry job')} jobs")
    targets.at_most("kinds of fault that never struck", len(faults.kinds) - len(faults.struck), 0)
    targets.at_least("times that the disk was full", faults.struck[_FULL_DISK], 1)
    targets.at_least("jobs done", sum(job.status == JobStatus.DONE for job in ended), len(projects))
    targets.at_most("jobs beyond those submitted", len(ended) - len(projects), 0)
    targets.at_most("models unlike their twins", sum(map(str.__ne__, _digests(site, jobs), twins)), 0)
    targets.at_most("growth of memory over the last three rounds", last["MB"] / calm[-4]["MB"] - 1, 0.05)
    targets.at_most("more processes than after the first jobs", last["processes"] - first["processes"], 0)
    targets.at_most("more temporary files than then", len(last["temporary"]) - len(first["temporary"]), 0)
    targets.at_most("connections, over those that a server keeps", last["connections"] - _KEPT_CONNECTIONS, 0)
    print(f"Half-written files in the storage: {_half_written(site)}")
    orecast("gc", "--grace", 0, env=site.env)
    targets.at_most("half-written files after orecast gc", _half_written(site), 0)


def _half_written(site: Site) -> int:
    return len(list(site.storage.rglob("*.partial")))


def _project(folder: Path, number: int) -> Path:
    """Each has its own samples, so no job reuses another's chunks."""
    samples = random_metals(np.random.default_rng(number), ["CU", "AU"])
    samples["rock"] = np.where(samples["x"] < UTM[0] + 100, "west", "east")
    kinds = [
        {},
        {"estimates": {"cu": {"variable": "CU"}}, "domains": {"column": "rock"}},
        {"classification": {"smoothing": True}},
        {"simulations": {"s": {"variable": "CU", "realisations": 40, "discretisation": 1}}},
        {"simulations": {"s": {"variable": "CU", "method": "sequential", "realisations": 20, "discretisation": 1}}},
        {
            "estimates": {
                "both": {"variables": ["CU", "AU"], "method": "ordinary_cokriging", "search": KRIGING["search"]}
            }
        },
    ]
    blocks = {"origin": UTM.tolist(), "size": [3, 5, 30], "count": [66, 40, 2]}
    return write_project(folder, samples, name=folder.name, blocks=blocks, **kinds[number % len(kinds)])


def _run(site: Site, projects: list[Path], on_submitted: Callable[[int], None] = lambda _: None) -> list[int]:
    """Gives the jobs' ids, once all have ended."""
    jobs: list[int] = []
    waiting, moved_at = [], time.monotonic()
    while waiting or len(jobs) < len(projects):
        if len(waiting) < _AT_ONCE and len(jobs) < len(projects):
            jobs.append(site.submit(projects[len(jobs)], priority=len(jobs) % 3).id)
            on_submitted(len(jobs))
            waiting, moved_at = [*waiting, jobs[-1]], time.monotonic()
            continue
        time.sleep(0.3)
        waiting = [job for job in waiting if _goes_on(site, job)]
        assert time.monotonic() - moved_at < _STUCK_AFTER, f"the jobs {waiting} are stuck"
    return jobs


def _goes_on(site: Site, job_id: int) -> bool:
    """A job that failed for lack of space is retried, as its message advises. No other is."""
    job = site.client.job(job_id)
    if job.failure and "as with orecast gc" in job.failure.problems[0]:
        job = site.client.retry(job_id)
    return not job.has_ended


def _digests(site: Site, jobs: list[int]) -> list[str]:
    """Of each model's rows and statement. A simulation's rows sum up all its realisations."""
    with httpx.Client(base_url=f"{site.service.url}/v1", headers={"Authorization": f"Bearer {site.token}"}) as http:

        def digest(model: int) -> str:
            parts = (http.get(f"/models/{model}/{part}").raise_for_status().content for part in ("blocks", "workbook"))
            return hashlib.sha256(b"".join(parts)).hexdigest()

        return [digest(model) if (model := site.client.job(job).model) else "none" for job in jobs]


class _Faults:
    """The kinds strike in turn, and go by the count of jobs, so that each has its turn on a machine of any speed."""

    def __init__(self, site: Site, random: np.random.Generator, jobs: int) -> None:
        self._site, self._random, self.struck = site, random, Counter[str]()
        self.kinds = {
            "a worker process": partial(self._signal_a_worker, signal.SIGKILL),
            "a stopped worker process": partial(self._signal_a_worker, signal.SIGSTOP),
            "the service": site.service.restart,
        }
        if site.executor != "local":
            self.kinds |= {"all workers": site.worker.restart, "the broker": site.queue.restart}
        if site.storage.parent.is_mount():
            self.kinds[_FULL_DISK] = self._fill_the_disk
        self._turns, self._every = cycle(self.kinds), max(1, min(_JOBS_TO_A_FAULT, jobs // len(self.kinds)))

    def strike_when_due(self, submitted: int) -> None:
        if submitted % self._every == 0:
            self._site.wait_for_workers()
            time.sleep(self._random.uniform(0, _FAULT_WITHIN))
            self.kinds[what := next(self._turns)]()
            self.struck[what] += 1

    def _signal_a_worker(self, number: int) -> None:
        def signal_the_busiest() -> bool:
            with suppress(psutil.NoSuchProcess, ValueError):
                if (process := self._site.busiest_process()).status() != psutil.STATUS_ZOMBIE:
                    process.send_signal(number)
                    return True
            return False

        wait_until(signal_the_busiest, "a worker process")

    def _fill_the_disk(self) -> None:
        disk = self._site.storage.parent
        resize(disk, shutil.disk_usage(disk).used // 2**20 + 100)
        filler = fill(disk)
        time.sleep(self._random.uniform(*_FULL_FOR))
        resize(disk, _DISK_MB)
        filler.unlink()


def _holdings(site: Site) -> dict[str, Any]:
    owners = [site.service] if site.executor == "local" else [site.service, site.worker, site.queue]
    parents = [psutil.Process(each.process.pid) for each in owners]
    processes = [each for parent in parents for each in (parent, *parent.children(recursive=True))]
    with psycopg.connect(site.database_url) as session:
        [connections] = session.execute("SELECT count(*) - 1 FROM pg_stat_activity WHERE datname = current_database()")
    megabytes = [each.memory_full_info().pss // 10**6 for each in processes]
    return {
        "MB": sum(megabytes),
        "by process": megabytes,
        "processes": len(processes),
        "connections": connections[0],
        "temporary": sorted(each.name for each in Path(site.env["TMPDIR"]).rglob("*")),
    }
