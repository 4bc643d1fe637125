"""A job's life in the database, from the queue to its model version."""

import time
from collections.abc import Sequence

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from orecast_service.database import leases, models
from orecast_service.database.schema import UNFINISHED, JobRow, LeaseRow, ModelRow, RevisionRow, ScheduleRow
from orecast_service.resources import JobStatus
from orecast_workers.messages import Definition, Failed, Freeze, Stage


def enqueue(
    session: Session, revision: RevisionRow, freeze: Freeze | None = None, **details: str | int | None
) -> JobRow:
    session.add(job := JobRow(revision=revision, frozen=freeze and freeze.model_dump(exclude_defaults=True), **details))
    session.flush()
    return job


def unfinished(session: Session) -> Sequence[JobRow]:
    return session.scalars(select(JobRow).where(JobRow.status.in_(UNFINISHED)).order_by(JobRow.id)).all()


def attend(session: Session, job_id: int, holder: str) -> JobRow:
    """Says that a command still waits for this job."""
    job = session.get_one(JobRow, job_id)
    if job.status in UNFINISHED:
        leases.claim(session, _attendance(job_id), holder)
    return job


def runnable(session: Session, code_version: str) -> list[JobRow]:
    """Unfinished jobs for this code, oldest first.

    A job whose command has died is cancelled; its chunks stay, and the next run reuses them.
    One whose command is only silent, as on a sleeping laptop, waits.
    A scheduled job has its project to itself.
    """
    found, now = [], leases.clock(session)
    held = {lease.name: lease for lease in session.scalars(select(LeaseRow))}
    queue = unfinished(session)
    scheduled = {job.revision.project_id for job in queue if job.schedule_id}
    firsts = {job.revision.project_id: job for job in reversed(queue)} if scheduled else {}
    for job in queue:
        attendance = held.get(_attendance(job.id))
        if attendance and leases.has_died(attendance.holder):
            cancel(session, job.id)
        elif job.code_version not in (None, code_version):
            job.notice = f"Waiting for the dispatcher on this database to end, as it runs Orecast {code_version}."
        elif scheduled and (project := job.revision.project_id) in scheduled and firsts[project] is not job:
            job.notice = f"Waiting for job {firsts[project].id}: a scheduled run has its project to itself."
        elif not attendance or leases.is_held(attendance, now):
            found.append(job)
    return found


def record_progress(
    session: Session, job_id: int, stage: Stage, activity: str, done: int, total: int, journal: str
) -> None:
    if job := _unfinished(session, job_id):
        job.status, job.stage, job.activity = JobStatus.RUNNING, stage, activity
        job.chunks_done, job.chunks_total, job.journal = done, total, journal


def publish(session: Session, job_id: int, manifest: str, content: str, code_version: str) -> bool:
    """The model version appears in the transaction that ends its job. Says whether there is a new one."""
    if not (job := _end(session, job_id, JobStatus.DONE)):
        return False
    project = job.revision.project
    model, is_new = models.latest(session, project.id), False
    if not (job.schedule_id and model and model.content == content):
        model, is_new = models.add_version(session, job, manifest, content, code_version), True
    job.model_id, job.chunks_done = model.id, job.chunks_total
    if job.schedule_id and not (schedule := session.get_one(ScheduleRow, job.schedule_id)).refit:
        schedule.freeze_id = schedule.freeze_id or model.id
    models.retain(session, project, project.keep)
    return is_new


def fail(session: Session, job_id: int, failure: Failed) -> None:
    if job := _end(session, job_id, JobStatus.FAILED):
        job.failure = failure.model_dump(mode="json")


def cancel(session: Session, job_id: int) -> None:
    _end(session, job_id, JobStatus.CANCELLED)


def requeue(job: JobRow) -> None:
    job.status, job.retries = JobStatus.QUEUED, job.retries + 1
    job.stage = job.activity = job.failure = job.ended_at = job.code_version = job.journal = None
    job.chunks_done = job.chunks_total = 0


def model_of(session: Session, job_id: int) -> ModelRow:
    return session.get_one(ModelRow, session.get_one(JobRow, job_id).model_id)


def definition_of(job: JobRow) -> Definition:
    return Definition(**job.revision.definition, freeze=Freeze(**job.frozen) if job.frozen else None)


def _end(session: Session, job_id: int, status: JobStatus) -> JobRow | None:
    if job := _unfinished(session, job_id):
        job.status, job.ended_at, job.notice, job.activity = status, time.time(), None, None
        session.execute(delete(LeaseRow).where(LeaseRow.name == _attendance(job_id)))
    return job


def _unfinished(session: Session, job_id: int) -> JobRow | None:
    job = session.get_one(JobRow, job_id)
    return job if job.status in UNFINISHED else None


def _attendance(job_id: int) -> str:
    return f"job {job_id}"
