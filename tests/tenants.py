"""The API in this process, with no dispatcher, on which a test makes projects and tokens in an instant.

Every project has the files and the model of the first kept release.
"""

import json
import re
import sqlite3
from contextlib import ExitStack, closing
from itertools import count
from types import SimpleNamespace

from fastapi.testclient import TestClient

from orecast_service.api.app import create_app
from orecast_service.api.context import Context
from orecast_service.api.limits import Limits
from orecast_service.database import jobs, projects, tokens
from orecast_service.database.connection import Database
from orecast_service.database.schema import ScheduleRow
from orecast_service.dispatcher.loop import Dispatcher
from orecast_service.resources import Role
from orecast_service.schedules.notices import Webhooks
from orecast_workers.messages import Definition
from orecast_workers.storage.artifacts import Storage
from tests.released.reading import KEPT, unpack


class Tenants(ExitStack):
    def __init__(self, folder, database_url):
        super().__init__()
        unpack(KEPT[0], folder)
        with closing(sqlite3.connect(folder / "home/orecast.db")) as kept:
            query = "SELECT manifest, definition FROM models JOIN revisions ON revisions.id = revision_id"
            self._manifest, definition = kept.execute(f"{query} WHERE version = 1").fetchone()
        self._definition, self._numbers = Definition(**json.loads(definition)), count()
        self.database = self.enter_context(closing(Database(database_url)))
        self.storage = Storage(str(folder / "home/storage"))
        dispatcher = Dispatcher(self.database, self.storage, None)
        self.context = Context(self.database, self.storage, Limits(2**20, 100_000), Webhooks(), dispatcher)
        self.callback(self.context.side_processes.close)
        self.app = create_app(self.context)
        self._http = self.enter_context(TestClient(self.app))
        self.admin = self.token(Role.ADMIN)

    def unused(self, word):
        return f"{word}{next(self._numbers)}"

    def project(self, word="own", text=None):
        """With a revision, a job, its model, a schedule and a viewer's token. `text` takes the definition's place."""
        name = self.unused(word)
        text = f"name: {name}\n" + (text or re.sub(r"(?m)^name: .*\n", "", self._definition.text))
        with self.database.transaction() as session:
            project = projects.create(session, name)
            definition = self._definition.model_copy(update={"text": text})
            job = jobs.enqueue(session, projects.revise(session, project, definition))
            jobs.publish(session, job.id, self._manifest, "content", "code")
            session.add(schedule := ScheduleRow(project=project, quiet_seconds=60, refit=True, priority=0))
            tokens.create(session, holder := f"{name} viewer", Role.VIEWER, None, [project.id])
            tokens.record_action(session, holder, "create project", name, project.id)
        records = {"projects": name, "jobs": job.id, "models": job.model_id, "schedules": schedule.id, "tokens": holder}
        return SimpleNamespace(id=project.id, name=name, files=definition.files, **records)

    def token(self, role, *own, name=None, days=None):
        """Returns the headers of a token for those projects, or else for all."""
        with self.database.transaction() as session:
            secret = tokens.create(session, name or self.unused(role), role, days, [each.id for each in own] or None)
        return bearer(secret)

    def sign_in(self, token):
        """Returns the headers that a page sends."""
        cookie = self.ask(token, "POST", "sign-in").headers["Set-Cookie"]
        return {"Cookie": cookie.partition(";")[0], "X-Orecast-Page": "1"}

    def ask(self, headers, method, route, **options):
        self._http.cookies.clear()
        return self._http.request(method, f"/v1/{route}", headers=headers, **options)

    def items(self, headers, route):
        return self.ask(headers, "GET", route, params={"limit": 1000}).raise_for_status().json()["items"]


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}
