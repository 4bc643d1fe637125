"""Jobs: queueing, watching, cancelling and retrying them."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Header
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field
from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session, joinedload
from starlette.concurrency import run_in_threadpool

from orecast.spec.bounds import MOST_CHARACTERS
from orecast.spec.document import ProjectDocument
from orecast_service.api.context import PLAIN_TEXT, SHA256, Context, Editor, Id, ProjectName, Service
from orecast_service.api.limits import LARGEST_ID
from orecast_service.api.models import model_to_freeze
from orecast_service.api.paging import Paging
from orecast_service.api.problems import RefusalError, refusing
from orecast_service.api.projects import BaseRevision, project_named, refuse_stale, refuse_strangers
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
_JOBS = select(JobRow).options(joinedload(JobRow.revision, innerjoin=True).defer(RevisionRow.definition))
_ONE_JOB = _JOBS.where(JobRow.id == bindparam("id"))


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
    name: ProjectName,
    service: Service,
    actor: Editor,
    new: NewJob | None = None,
    key: Annotated[str | None, Header(alias="Idempotency-Key", pattern=PLAIN_TEXT, max_length=200)] = None,
) -> Job:
    """The same request with the same Idempotency-Key gives the same job."""
    new = new or NewJob.model_validate({})
    with service.database.transaction() as session:
        project = project_named(session, name)
        freeze = _freeze(session, service, project, new.freeze)
        freeze = freeze and freeze.model_copy(update={"optimise_again": new.optimise_again})
        if key and (job := session.scalar(select(JobRow).filter_by(created_by=actor, idempotency_key=key))):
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
            raise RefusalError(409, "revision", f"{name} has no revision {new.revision or 'yet'}. Create one.")
        job = jobs.enqueue(session, revision, freeze, priority=new.priority, idempotency_key=key, created_by=actor)
        return _recorded(session, actor, "create job", job)


@router.get("/jobs")
def list_jobs(service: Service, paging: Paging, status: JobStatus | None = None) -> Page[Job]:
    return _list(service, paging, status, None)


@router.get("/projects/{name}/jobs")
def list_project_jobs(
    name: ProjectName, service: Service, paging: Paging, status: JobStatus | None = None
) -> Page[Job]:
    return _list(service, paging, status, name)


@router.get("/jobs/{id}")
async def get_job(id: Id, service: Service) -> Job:
    # The busiest route by far. As a plain function, it would go to a thread a second time to be serialised.
    return await run_in_threadpool(_read_job, id, service)


@router.get("/jobs/{id}/events", **sends(_EVENTS))
async def watch_job(id: Id, service: Service) -> StreamingResponse:
    """Server-sent events: `progress` with the job at each change, and then `end`. After 30 s, connect again."""
    first = await get_job(id, service)
    return StreamingResponse(_events(first, service), media_type=_EVENTS, headers={"Cache-Control": "no-store"})


@router.post("/jobs/{id}/cancel")
def cancel_job(id: Id, service: Service, actor: Editor) -> Job:
    """Its finished chunks are kept."""
    with service.database.transaction() as session:
        if (job := job_with(session, id)).status == JobStatus.CANCELLED:
            return views.job(job)
        if job.status not in UNFINISHED:
            raise RefusalError(409, "id", f"Job {id} has ended: it is {job.status}.")
        jobs.cancel(session, id)
        return _recorded(session, actor, "cancel job", job)


@router.post("/jobs/{id}/retry")
def retry_job(id: Id, service: Service, actor: Editor) -> Job:
    """Queues a failed or cancelled job again. It reuses its finished chunks."""
    with service.database.transaction() as session:
        if (job := job_with(session, id)).status in UNFINISHED:
            return views.job(job)
        if job.status == JobStatus.DONE:
            raise RefusalError(409, "id", f"Job {id} is done. Create a new job to run its revision again.")
        if job.schedule_id and (latest := models.latest(session, job.revision.project_id)) and latest.job_id > id:
            raise RefusalError(409, "id", f"Model {latest.id} is newer than job {id}. Run its schedule again.")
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


def job_with(session: Session, job_id: int) -> JobRow:
    if (job := session.scalar(_ONE_JOB, {"id": job_id})) is None:
        raise RefusalError(404, "id", f"There is no job {job_id}.")
    return job


def _read_job(job_id: int, service: Context) -> Job:
    with service.database.reading() as session:
        return views.job(job_with(session, job_id))


def _recorded(session: Session, actor: str, action: str, job: JobRow) -> Job:
    tokens.record_action(session, actor, action, f"job {job.id}")
    log(action, job=job.id, actor=actor)
    return views.job(job)


def _list(service: Context, paging: Paging, status: JobStatus | None, name: str | None) -> Page[Job]:
    rows = _JOBS
    with service.database.reading() as session:
        if name:
            rows = rows.join(JobRow.revision).where(RevisionRow.project_id == project_named(session, name).id)
        return paging.page(session, rows.where(JobRow.status == status) if status else rows, views.job)


async def _events(job: Job, service: Context) -> AsyncIterator[str]:
    """A stream ends after a while, so that a revoked token stops hearing."""
    deadline, told = time.monotonic() + _LONGEST_STREAM, None
    while time.monotonic() < deadline and not service.is_stopping():
        if job != told:
            yield f"event: {'end' if job.has_ended else 'progress'}\ndata: {job.model_dump_json()}\n\n"
        if job.has_ended:
            return
        await asyncio.sleep(BEAT)
        told, job = job, await get_job(job.id, service)
