"""Running one job with embedded parts: the same path as on a server, started and stopped by the command."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from orecast.errors import InputError, Problems
from orecast.files.reading import files_in
from orecast.spec.document import ProjectDocument
from orecast.versions import code_version
from orecast_service.database import jobs, leases, projects
from orecast_service.database.connection import Database
from orecast_service.database.schema import UNFINISHED, JobRow, JobStatus
from orecast_service.dispatcher.loop import Dispatcher
from orecast_service.settings import Settings
from orecast_workers.executors.local import start_local
from orecast_workers.messages import Cause, Definition, Failed
from orecast_workers.models import StoredModel
from orecast_workers.storage import Storage

OnProgress = Callable[[str | None, int, int], None]
"""Hears the stage, and the chunks done and in all."""


class JobFailedError(Exception):
    """A job that ended without a model, through no fault of its input."""


@dataclass(frozen=True)
class ModelVersion:
    stored: StoredModel
    version: int
    revision: int


def run_project(
    document: ProjectDocument, folder: Path, settings: Settings, workers: int | None, on_progress: OnProgress
) -> ModelVersion:
    storage, holder = Storage(settings.storage_url), leases.new_holder()
    definition = snapshot(document, folder, storage)
    with closing(Database(settings.database_url)) as database:
        with database.transaction() as session:
            revision = projects.revise(session, document.parse().name, definition)
            job = jobs.attend(session, jobs.enqueue(session, revision, code_version()).id, holder)
        with closing(Dispatcher(database, storage.url, partial(start_local, workers))) as dispatcher:
            job = _wait(database, dispatcher, job, holder, on_progress)
        _raise_unless_done(job)
        with database.transaction() as session:
            model = jobs.model_of(session, job.id)
    return ModelVersion(StoredModel(storage, model.manifest), model.version, revision.number)


def snapshot(document: ProjectDocument, folder: Path, storage: Storage) -> Definition:
    """Copies the project's files into storage, so that the job is not changed by later edits."""
    problems, digests = Problems(), {}
    for name in dict.fromkeys(source.file for source in document.parse().sources):
        with problems.collect():
            digests[name] = storage.put(files_in(folder)(name))
    problems.raise_any()
    return Definition(file_name=document.file_name, text=document.text, files=digests)


def _wait(database: Database, dispatcher: Dispatcher, job: JobRow, holder: str, on_progress: OnProgress) -> JobRow:
    try:
        while job.status in UNFINISHED:
            on_progress(job.stage, job.chunks_done, job.chunks_total)
            dispatcher.step()
            with database.transaction() as session:
                job = jobs.attend(session, job.id, holder)
    except BaseException:
        with database.transaction() as session:
            jobs.cancel(session, job.id)
        raise
    return job


def _raise_unless_done(job: JobRow) -> None:
    if job.status == JobStatus.DONE:
        return
    if job.failure is None:
        raise JobFailedError("The job was cancelled. Run it again: finished chunks are kept.")
    failure = Failed(**job.failure)
    if failure.cause is Cause.BAD_INPUT:
        raise InputError(*failure.problems)
    error = JobFailedError(f"The job failed in {job.stage}: {' '.join(failure.problems)} Finished chunks are kept.")
    error.add_note(failure.traceback)
    raise error
