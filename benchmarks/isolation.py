"""That no job or request harms another: the API beside heavy requests, slots that come free, and gc beside writers."""

import os
import signal
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import numpy as np
import psutil
from sqlalchemy import insert

from benchmarks.targets import Targets
from orecast import InputError
from orecast_service.database import projects
from orecast_service.database.connection import Database
from orecast_service.database.schema import RevisionRow
from orecast_service.garbage import collect
from orecast_workers.storage.artifacts import Storage
from tests.campaign import pattern, write_campaign, write_one_sample_holes
from tests.commands import wait_until
from tests.deposits import KRIGING, UTM, random_holes, write_project
from tests.site import Site, tiled_project


def heavy_requests(targets: Targets) -> None:
    print("\nThe API's process beside heavy requests")
    with TemporaryDirectory() as name, Site(folder := Path(name), "local", workers=1) as site:
        holes = list(pattern(np.random.default_rng(0)).values())
        blocks = {"origin": UTM.tolist(), "size": [2, 2, 4], "count": [320, 160, 10]}
        site.client.wait(site.submit(write_campaign(folder / "plain", holes, blocks=blocks)).id)
        solid = {"name": "solid", "domains": {"wireframes": {"ore": "ore.stl"}, "rest": "wall"}}
        project = write_campaign(folder / "solid", holes, **solid)
        _write_ball(folder / "solid/ore.stl", 1000)
        site.client.upload(project)

        def add(project: str, count: int, depth: float) -> None:
            try:
                site.client.add_drilling(project, **write_one_sample_holes(folder, count, depth))
                print("It was added.")
            except InputError as error:
                print(f"It was refused: {error}")

        def ask_and_leave(_: int) -> None:
            with suppress(httpx.TimeoutException):
                http.get("/v1/models/1/diff/1")

        def many_diffs() -> None:
            with ThreadPoolExecutor(45) as users:
                list(users.map(ask_and_leave, range(45)))
            wait_until(lambda: not site.metric("orecast_side_requests"), "the diffs to end")

        headers = {"Authorization": f"Bearer {site.token}"}
        with httpx.Client(base_url=site.service.url, headers=headers, timeout=20) as http:
            _beside(targets, site, "a row with to = 62000000", lambda: add("campaign", 1, 62e6))
            _beside(targets, site, "1,266 holes of 49 km", lambda: add("campaign", 1266, 49_000))
            _beside(targets, site, "a row beside 2 million triangles", lambda: add("solid", 1, 5))
            _beside(targets, site, "45 diffs of 512,000 blocks", many_diffs)


def _beside(targets: Targets, site: Site, what: str, work: Callable[[], None]) -> None:
    server, sizes, latencies = psutil.Process(site.service.process.pid), [], []
    with ThreadPoolExecutor(1) as user:
        working = user.submit(work)
        while not working.done():
            asked_at = time.monotonic()
            site.client.job(1)
            latencies.append(time.monotonic() - asked_at)
            sizes.append(server.memory_info().rss)
            time.sleep(0.1)
    working.result()
    targets.at_most(f"{what}: GB in the API's process", max(sizes) / 1e9, 1)
    targets.at_most(f"{what}: seconds for the slowest of {len(latencies)} statuses", max(latencies), 1)


def _write_ball(path: Path, rings: int) -> None:
    """A closed binary STL, of about twice the square of `rings` triangles."""
    down, around = np.meshgrid(np.linspace(0, np.pi, rings + 1), np.arange(rings) * 2 * np.pi / rings, indexing="ij")
    across = np.sin(down).round(12)
    points = np.stack([across * np.cos(around), across * np.sin(around), np.cos(down)], axis=-1) * (3000, 3000, 500)
    points, beside = points + UTM, np.roll(points + UTM, -1, axis=1)
    upper = np.stack([points[:-1], points[1:], beside[1:]], axis=2)[:-1]
    lower = np.stack([points[:-1], beside[1:], beside[:-1]], axis=2)[1:]
    corners = np.concatenate([upper, lower]).reshape(-1, 9)
    facets = np.zeros(len(corners), [("normal", "<f4", 3), ("corners", "<f4", 9), ("spare", "<u2")])
    facets["corners"] = corners
    path.write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes())


def freed_slots(targets: Targets) -> None:
    """On one slot. The long job has 1,000 samples and 1,000 points to a block, so a tile takes many minutes."""
    print("\nSeconds from the fault to the end of the next job's first task")
    for executor in ("local", "celery", "dask"):
        with TemporaryDirectory() as name, Site(folder := Path(name), executor, workers=1) as site:
            site.wait_for_workers(1)
            for fault in ("cancelled", "stopped"):
                targets.at_most(f"{executor}, a task that is {fault}", _seconds_until_free(site, folder, fault), 60)


def _seconds_until_free(site: Site, folder: Path, fault: str) -> float:
    samples = random_holes(np.random.default_rng(0), holes=100)
    slow = KRIGING | {"search": {"radii": 300, "max_samples": 1000}, "discretisation": 10}
    blocks = {"origin": UTM.tolist(), "size": [2, 2, 2], "count": [100, 100, 30]}
    job = site.submit(write_project(folder / "long", samples, name="long", blocks=blocks, estimates={"cu": slow}))
    wait_until(lambda: site.client.job(job.id).status == "running", "the long job", patience=600)
    _wait_for_a_long_task(site)
    start = time.monotonic()
    if fault == "stopped":
        os.kill(site.busiest_process().pid, signal.SIGSTOP)
    site.client.cancel(job.id)
    urgent = site.submit(tiled_project(folder / "urgent", "urgent", blocks={"size": 50}), priority=100)
    wait_until(lambda: site.client.job(urgent.id).status != "queued", "the urgent job", patience=600)
    seconds = time.monotonic() - start
    site.client.wait(urgent.id)
    return seconds


def _wait_for_a_long_task(site: Site) -> None:
    before = None
    while before != (before := site.metric('orecast_tasks_total{outcome="done"}')):
        time.sleep(15)


def gc_beside_a_writer(targets: Targets) -> None:
    with TemporaryDirectory() as name, closing(Database(f"sqlite:///{name}/orecast.db")) as database:
        storage = Storage(f"{name}/storage")
        with database.transaction() as session:
            files = {f"{number}.csv": storage.put(b"kept %d" % number) for number in range(5)}
            row = {"project_id": projects.create(session, "pit").id, "definition": {"text": "." * 3000, "files": files}}
            session.execute(insert(RevisionRow), [row | {"number": number} for number in range(1, 2001)])
        for number in range(10_000):
            Path(name, f"storage/blobs/{number:064}").touch()
        start, waits = time.process_time(), []
        with ThreadPoolExecutor(1) as other, closing(Database(f"sqlite:///{name}/orecast.db")) as own:
            collecting = other.submit(collect, own, storage, -60)
            while not collecting.done():
                asked_at = time.monotonic()
                with database.transaction() as session:
                    session.connection()
                    waits.append(time.monotonic() - asked_at)
                time.sleep(0.25)
        seconds = time.process_time() - start
        print(f"\ngc freed {collecting.result().files:,} files beside 2,000 revisions in {seconds:.1f} s of one core")
        targets.at_most("seconds for which a writer waited", max(waits), 1)
