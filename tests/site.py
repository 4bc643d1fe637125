"""A team's whole installation as real processes, at default settings."""

import os
import shutil
from contextlib import ExitStack, closing
from pathlib import Path

import httpx
import psutil

from orecast_service.client import Client
from orecast_service.database import tokens
from orecast_service.database.connection import Database
from orecast_service.resources import Role
from tests.commands import wait_until
from tests.deposits import UTM, write_project
from tests.servers import LOOPBACK, Orecast, Redis, Scheduler, free_port

TILES = 14


def tiled_project(folder, name="pit", **keys):
    """Small, and of many tiles."""
    blocks = {"origin": UTM.tolist(), "size": [1, 3, 30], "count": [200, 64, 2]}
    return write_project(folder, **{"name": name, "blocks": blocks, **keys})


class Site(ExitStack):
    def __init__(self, folder, executor, database_url=None, workers=2, service=True, redis_tls=None, **settings):
        super().__init__()
        self.folder, self.executor, self.switches = folder, executor, folder / "switches"
        self.switches.mkdir(parents=True)
        self.storage = folder / "home/storage"
        self.database_url = database_url or f"sqlite:///{folder}/home/orecast.db"
        self.env = os.environ | {"ORECAST_HOME": str(folder / "home"), "ORECAST_DATABASE_URL": self.database_url}
        self.env |= {
            "PYTHONPATH": str(Path(__file__).with_name("sabotage")),
            "SABOTAGE": str(self.switches),
            **settings,
        }
        self._http = self.enter_context(httpx.Client(timeout=60, headers={"Connection": "close"}))
        try:
            self._start(workers, service, redis_tls)
        except BaseException:
            self.close()
            raise

    def _start(self, workers, service, redis_tls):
        if self.executor != "local":
            self.queue = self._own(
                Redis(self.folder, redis_tls) if self.executor == "celery" else Scheduler(self.folder, self.env)
            )
            self.env |= {"ORECAST_EXECUTOR": self.queue.url, **getattr(self.queue, "settings", {})}
            self.worker = self.start_worker(workers) if workers else None
        if service:
            self.token = self.new_token("tester", Role.ADMIN)
            self.service = self.start_service(workers or 1)
            self.client = self.enter_context(Client(self.service.url, self.token))

    def start_worker(self, slots=2):
        return self._own(self._orecast("worker", "--workers", slots))

    def start_service(self, slots=2):
        service = self._own(self._orecast("serve", "--port", port := free_port(), "--workers", slots, port=port))
        service.url = f"http://{LOOPBACK}:{port}"
        return service.wait_until_listening()

    def new_token(self, name, role, days=None):
        with closing(Database(self.database_url)) as database, database.transaction() as session:
            return tokens.create(session, name, role, days)

    def submit(self, project, **options):
        return self.client.submit(self.client.upload(project).project, **options)

    def metric(self, name, service=None):
        lines = self._http.get(f"{(service or self.service).url}/metrics").text.splitlines()
        return next((float(line.split()[-1]) for line in lines if line.startswith(f"{name} ")), 0)

    def wait_for_workers(self, slots=2):
        wait_until(lambda: self.metric("orecast_worker_slots") >= slots, "the workers")

    def busiest_process(self):
        """Of the workers' processes, the one that has worked most, which is sure to be no helper process."""
        parent = self.service if self.executor == "local" else self.worker
        return max(psutil.Process(parent.process.pid).children(), key=lambda each: each.cpu_times().user)

    def forget_results(self):
        for folder in ("chunks", "steps"):
            shutil.rmtree(self.storage / folder, ignore_errors=True)

    def hold(self, what):
        for marker in self.switches.glob("held-*"):
            marker.unlink()
        (self.switches / f"hold-{what}").touch()

    def held(self):
        """The ids of the processes that wait in a task, once there is one."""
        return wait_until(lambda: [int(path.name[5:]) for path in self.switches.glob("held-*")], "a held task")

    def release(self):
        for switch in self.switches.glob("hold-*"):
            switch.unlink()

    def _orecast(self, command, *flags, port=None):
        return Orecast([command, *flags], self.folder / f"{command}.log", port, env=self.env)

    def _own(self, process):
        return self.enter_context(closing(process))
