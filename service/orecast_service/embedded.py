"""Running one job with embedded parts: the same path as on a server, started and stopped by the command."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from orecast.files.local import input_paths, read_bytes
from orecast.spec.document import ProjectDocument
from orecast.versions import code_version
from orecast_service.client.errors import JobFailedError, raise_unless_done
from orecast_service.database import jobs, leases, projects, views
from orecast_service.database.connection import Database
from orecast_service.database.schema import JobRow
from orecast_service.dispatcher.loop import Dispatcher
from orecast_service.resources import Job
from orecast_service.settings import Settings
from orecast_service.stored_files import StoredFiles
from orecast_workers.executors.choosing import start_executor
from orecast_workers.messages import Definition
from orecast_workers.storage.artifacts import Storage


def run_project(
    document: ProjectDocument, folder: Path, settings: Settings, workers: int | None, on_progress: Callable[[Job], None]
) -> StoredFiles:
    storage, holder, name = Storage(settings.storage_url), leases.new_holder(), document.parse().name
    definition = snapshot(document, folder, storage)
    with closing(Database(settings.database_url)) as database:
        storage.add_owner(database.identity)
        with database.transaction() as session:
            revision = projects.revise(
                session, projects.find(session, name) or projects.create(session, name), definition
            )
            job_id = jobs.attend(session, jobs.enqueue(session, revision, code_version=code_version()).id, holder).id
        start = partial(start_executor, settings.executor_url, workers)
        with closing(Dispatcher(database, storage, start)) as dispatcher:
            job = _wait(database, dispatcher, job_id, holder, on_progress)
        with database.reading() as session:
            try:
                raise_unless_done(job)
            except JobFailedError as error:
                error.add_note((session.get_one(JobRow, job_id).failure or {}).get("traceback", ""))
                raise
            return StoredFiles(storage, jobs.model_of(session, job_id))


def snapshot(document: ProjectDocument, folder: Path, storage: Storage) -> Definition:
    """Copies the project's files into storage, so that the job is not changed by later edits."""
    digests = {name: storage.put(read_bytes(path)) for name, path in input_paths(document.parse(), folder).items()}
    return Definition(file_name=document.file_name, text=document.text, files=digests)


def _wait(
    database: Database, dispatcher: Dispatcher, job_id: int, holder: str, on_progress: Callable[[Job], None]
) -> Job:
    try:
        while True:
            with database.transaction() as session:
                job = views.job(jobs.attend(session, job_id, holder))
            if job.has_ended:
                return job
            on_progress(job)
            dispatcher.step()
    except BaseException:
        with database.transaction() as session:
            jobs.cancel(session, job_id)
        raise
