"""Running one job with embedded parts: the same path as on a server, started and stopped by the command."""

from collections import Counter
from collections.abc import Callable
from contextlib import closing
from functools import cache, partial
from pathlib import Path

from sqlalchemy.orm import Session

from orecast.errors import InputError
from orecast.estimation.fitted import FITTED
from orecast.files.local import Extracts, files_in, read_bytes, read_document
from orecast.job.planning import add_up_needs
from orecast.pipeline.memory_estimate import BYTES_PER_VALUE, refuse_beyond_disk
from orecast.pipeline.resolving import resolve_project
from orecast.spec.document import ProjectDocument
from orecast.versions import code_version
from orecast_service.database import jobs, leases, models, projects, views
from orecast_service.database.connection import Database
from orecast_service.database.schema import JobRow, ProjectRow
from orecast_service.dispatcher.loop import Dispatcher
from orecast_service.errors import JobFailedError, raise_unless_done
from orecast_service.resources import Job
from orecast_service.settings import Settings
from orecast_service.stored_files import StoredFiles
from orecast_workers.executors.by_url import start_executor
from orecast_workers.journal import Journal
from orecast_workers.messages import Definition, Freeze, Stage
from orecast_workers.models import StoredModel
from orecast_workers.storage.artifacts import Storage
from orecast_workers.storage.folder import free_space
from orecast_workers.stored_results import Values


def run_project(
    document: ProjectDocument,
    folder: Path,
    out: Path,
    settings: Settings,
    workers: int | None,
    on_progress: Callable[[Job], None],
    frozen: Path | int | None = None,
    extracts: Extracts | None = None,
    optimise_again: bool = False,
) -> StoredFiles:
    """`out` is where the caller will write the files, which is checked for room as soon as the job has a plan."""
    storage, holder, typed = Storage(settings.storage_url), leases.new_holder(), document.parse()
    name, check = typed.name, cache(partial(_check_room, out, storage))
    definition = snapshot(document, folder, storage, extracts)
    with closing(Database(settings.database_url)) as database:
        storage.add_owner(database.identity)
        with database.transaction() as session:
            project = projects.find(session, name) or projects.create(session, name)
            if (latest := projects.revision_of(session, project)) and latest.definition["batches"]:
                raise InputError(
                    f"{name} has drilling that was added on a server, which this run would drop. Use --server."
                )
            revision, freeze = projects.revise(session, project, definition), _freeze(session, storage, project, frozen)
            freeze = freeze and freeze.model_copy(update={"optimise_again": optimise_again})
            freeze_id = frozen if isinstance(frozen, int) else None
            job_id = jobs.enqueue(session, revision, freeze, code_version=code_version(), freeze_id=freeze_id).id
            jobs.attend(session, job_id, holder)
        start = partial(start_executor, settings.executor_url, workers)
        with closing(Dispatcher(database, storage, start)) as dispatcher:
            job = _wait(database, dispatcher, job_id, holder, on_progress, check)
        with database.reading() as session:
            try:
                raise_unless_done(job)
            except JobFailedError as error:
                error.add_note((session.get_one(JobRow, job_id).failure or {}).get("traceback", ""))
                raise
            return StoredFiles(storage, jobs.model_of(session, job_id))


def snapshot(document: ProjectDocument, folder: Path, storage: Storage, extracts: Extracts | None = None) -> Definition:
    """Copies the project's files into storage, so that the job is not changed by later edits."""
    read = files_in(folder, extracts)
    digests = {name: storage.put(read(name)) for name in document.parse().file_names}
    return Definition(file_name=document.file_name, text=document.text, files=digests)


def _freeze(session: Session, storage: Storage, project: ProjectRow, given: Path | int | None) -> Freeze | None:
    if isinstance(given, Path):
        (document := read_document(given / "resolved.yaml")).parse()
        return Freeze(resolved=document.text, fitted=storage.put(read_bytes(given / FITTED)))
    if given is None:
        return None
    if (model := models.find(session, given)) is None or model.project_id != project.id:
        raise InputError(f"--freeze: {project.name} has no model {given}. Its id is `model` in summary.json.")
    return StoredModel(storage, model.manifest).freeze


def _check_room(out: Path, storage: Storage, journal: str) -> None:
    """For model.parquet and realisations.zarr, beside what the job will still store on the same disk."""
    found = {name: each for page in Journal(storage, journal).new_pages() for name, each in page.results.items()}
    values, existing = Values(storage), next(each for each in (out, *out.absolute().parents) if each.exists())
    prepared, to_store = values.read(found[resolve_project.name]), values.read(found[add_up_needs.name])
    is_same_disk, need = Path(storage.url).exists() and Path(storage.url).stat().st_dev == existing.stat().st_dev, 0
    free, where = free_space(existing), f"the disk of {out}"
    for name in prepared.estimates:
        need += to_store[name] * (1 + is_same_disk)
        refuse_beyond_disk(name, need, free, where, is_simulation=False)
    # A calculated column counts with the first simulation that it rests on.
    sources = (prepared.catalogue.needed_for([name], True).realised.values() for name in prepared.catalogue.realised)
    arrays = Counter(next(column.chunk for column in each if column.chunk) for each in sources)
    for name, simulation in prepared.project.simulations.items():
        need += BYTES_PER_VALUE * prepared.written_row_count * arrays[name] * simulation.realisations
        need += to_store[name] * is_same_disk
        refuse_beyond_disk(name, need, free, where)


def _wait(
    database: Database,
    dispatcher: Dispatcher,
    job_id: int,
    holder: str,
    on_progress: Callable[[Job], None],
    on_plan: Callable[[str], None],
) -> Job:
    try:
        while True:
            with database.transaction() as session:
                job, journal = views.job(row := jobs.attend(session, job_id, holder)), row.journal
            if job.has_ended:
                return job
            if journal and job.stage != Stage.PREPARE:
                on_plan(journal)
            on_progress(job)
            dispatcher.step()
    except BaseException:
        with database.transaction() as session:
            jobs.cancel(session, job_id)
        raise
