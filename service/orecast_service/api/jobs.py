"""Jobs: queueing, watching, cancelling and retrying them."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Header
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field
from sqlalchemy import Select, update
from sqlalchemy.orm import Session
from starlette.concurrency import run_in_threadpool

from orecast.spec.bounds import MOST_CHARACTERS
from orecast.spec.document import ProjectDocument
from orecast_service.api.context import PLAIN_TEXT, SHA256, Context, Editor, Service
from orecast_service.api.limits import LARGEST_ID
from orecast_service.api.paging import Paging
from orecast_service.api.problems import RefusalError, refusing
from orecast_service.api.projects import BaseRevision, refuse_stale, refuse_strangers
from orecast_service.api.records import WITH_REVISION, OwnJob, OwnJobs, OwnProject, locked, model_to_freeze
from orecast_service.api.streaming import sends
from orecast_service.database import jobs, models, projects, tokens, views
from orecast_service.database.schema import UNFINISHED, JobRow, ProjectRow, RevisionRow
from orecast_service.dispatcher.loop import BEAT
from orecast_service.resources import Job, JobStatus, Page
from orecast_service.schedules import runs
from orecast_workers.logs import log
from orecast_workers.messages import Freeze
from orecast_workers.models import StoredModel

router = APIRouter(tags=["jobs"])
_EVENTS = "text/event-stream"
_LONGEST_STREAM = 30.0


class FrozenFiles(BaseModel, extra="forbid", strict=True):
    resolved: str = Field(max_length=MOST_CHARACTERS, description="The text of a model's resolved.yaml.")
    fitted: str = Field(pattern=SHA256, description="The SHA-256 of its fitted.parquet, among the project's uploads.")


class NewJob(BaseModel, extra="forbid", strict=True):
    revision: int | None = Field(None, ge=1, le=LARGEST_ID, description="By default, the latest.")
    priority: int = Field(0, ge=-100, le=100, description="Higher goes first. Equals share the workers.")
    freeze: Annotated[int, Field(ge=1, le=LARGEST_ID)] | FrozenFiles | None = Field(
        None, description="The model whose parameters are kept: its id, or its files."
    )
    optimise_again: bool = Field(False, description="Find the pits and stopes anew, in place of the frozen ones.")
    base_revision: BaseRevision = None


@router.post("/projects/{name}/jobs", status_code=201)
def create_job(
    actor: Editor,
    project: OwnProject,
    own_jobs: OwnJobs,
    service: Service,
    new: NewJob | None = None,
    key: Annotated[str | None, Header(alias="Idempotency-Key", pattern=PLAIN_TEXT, max_length=200)] = None,
) -> Job:
    """The same request with the same Idempotency-Key gives the same job."""
    new = new or NewJob.model_validate({})
    with service.database.transaction() as session:
        project = locked(session, project)
        freeze = _freeze(session, service, project, new.freeze)
        freeze = freeze and freeze.model_copy(update={"optimise_again": new.optimise_again})
        if key and (job := _made_with(session, own_jobs, actor, key)):
            is_same = (job.revision.project, job.priority, jobs.definition_of(job).freeze) == (
                project,
                new.priority,
                freeze,
            )
            if not is_same or new.revision not in (None, job.revision.number):
                raise RefusalError(409, "Idempotency-Key", f"This key made job {job.id}, from another request.")
            return views.job(job)
        refuse_stale(projects.revision_of(session, project), new.base_revision)
        if (revision := projects.revision_of(session, project, new.revision)) is None:
            raise RefusalError(409, "revision", f"{project.name} has no revision {new.revision or 'yet'}. Create one.")
        job = jobs.enqueue(session, revision, freeze, priority=new.priority, idempotency_key=key, created_by=actor)
        job.freeze_id = new.freeze if isinstance(new.freeze, int) else None
        return _recorded(session, actor, "create job", job)


@router.get("/jobs")
def list_jobs(rows: OwnJobs, service: Service, paging: Paging, status: JobStatus | None = None) -> Page[Job]:
    return _list(service, paging, status, rows)


@router.get("/projects/{name}/jobs")
def list_project_jobs(
    project: OwnProject, rows: OwnJobs, service: Service, paging: Paging, status: JobStatus | None = None
) -> Page[Job]:
    return _list(service, paging, status, rows.where(RevisionRow.project_id == project.id))


@router.get("/jobs/{id}")
async def get_job(job: OwnJob) -> Job:
    # The busiest route by far. As a plain function, it would go to a thread a second time to be serialised.
    return views.job(job)


@router.get("/jobs/{id}/events", **sends(_EVENTS))
async def watch_job(job: OwnJob, service: Service) -> StreamingResponse:
    """Server-sent events: `progress` with the job at each change, and then `end`. After 30 s, connect again."""
    return StreamingResponse(_events(job, service), media_type=_EVENTS, headers={"Cache-Control": "no-store"})


@router.post("/jobs/{id}/cancel")
def cancel_job(actor: Editor, job: OwnJob, service: Service) -> Job:
    """Its finished chunks are kept."""
    with service.database.transaction() as session:
        if (job := locked(session, job)).status == JobStatus.CANCELLED:
            return views.job(job)
        if job.status not in UNFINISHED:
            raise RefusalError(409, "id", f"Job {job.id} has ended: it is {job.status}.")
        jobs.cancel(session, job.id)
        return _recorded(session, actor, "cancel job", job)


@router.post("/jobs/{id}/retry")
def retry_job(actor: Editor, job: OwnJob, service: Service) -> Job:
    """Queues a failed or cancelled job again. It reuses its finished chunks."""
    with service.database.transaction() as session:
        if (job := locked(session, job)).status in UNFINISHED:
            return views.job(job)
        if job.status == JobStatus.DONE:
            raise RefusalError(409, "id", f"Job {job.id} is done. Create a new job to run its revision again.")
        if job.schedule_id and (latest := models.latest(session, job.revision.project_id)) and latest.job_id > job.id:
            raise RefusalError(
                409, "id", f"Version {latest.version} is newer than job {job.id}. Run its schedule again."
            )
        jobs.requeue(job)
        runs.reopen(session, job)
        return _recorded(session, actor, "retry job", job)


def _freeze(session: Session, service: Context, project: ProjectRow, given: int | FrozenFiles | None) -> Freeze | None:
    if given is None:
        return None
    if isinstance(given, int):
        return StoredModel(service.storage, model_to_freeze(session, project, given).manifest).freeze
    refuse_strangers(session, project, [("fitted.parquet", given.fitted)], 409, "freeze.fitted")
    with refusing(422, "freeze.resolved"):
        ProjectDocument("resolved.yaml", given.resolved).parse()
    return Freeze(**given.model_dump())


def _recorded(session: Session, actor: str, action: str, job: JobRow) -> Job:
    tokens.record_action(session, actor, action, f"job {job.id}", job.revision.project_id)
    log(action, job=job.id, actor=actor)
    return views.job(job)


def _made_with(session: Session, own_jobs: Select[JobRow], actor: str, key: str) -> JobRow | None:
    """A job that the caller cannot see gives up its key: its project was deleted, or an earlier token had this name."""
    has_key = JobRow.created_by == actor, JobRow.idempotency_key == key
    if (job := session.scalar(own_jobs.where(*has_key))) is None:
        session.execute(update(JobRow).where(*has_key).values(idempotency_key=None))
    return job


def _list(service: Context, paging: Paging, status: JobStatus | None, rows: Select[JobRow]) -> Page[Job]:
    with service.database.reading() as session:
        return paging.page(session, rows.where(JobRow.status == status) if status else rows, views.job)


def _read_again(row: JobRow, service: Context) -> Job:
    """Its project may have been deleted just after its end, which the stream must still tell."""
    with service.database.reading() as session:
        return views.job(session.get_one(JobRow, row.id, options=[WITH_REVISION]))


async def _events(row: JobRow, service: Context) -> AsyncIterator[str]:
    """A stream ends after a while, so that a revoked token stops hearing."""
    deadline, job, told = time.monotonic() + _LONGEST_STREAM, views.job(row), None
    while time.monotonic() < deadline and not service.is_stopping():
        if job != told:
            yield f"event: {'end' if job.has_ended else 'progress'}\ndata: {job.model_dump_json()}\n\n"
        if job.has_ended:
            return
        await asyncio.sleep(BEAT)
        told, job = job, await run_in_threadpool(_read_again, row, service)
