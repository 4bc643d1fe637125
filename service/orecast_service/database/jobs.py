"""A job's life in the database, from the queue to its model version."""

import time
from collections.abc import Sequence

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from orecast_service.database import leases
from orecast_service.database.schema import UNFINISHED, JobRow, LeaseRow, ModelRow, RevisionRow
from orecast_service.resources import JobStatus
from orecast_workers.messages import Failed, Stage


def enqueue(session: Session, revision: RevisionRow, **details: str | int | None) -> JobRow:
    session.add(job := JobRow(revision=revision, **details))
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
    """
    found, now = [], leases.clock(session)
    held = {lease.name: lease for lease in session.scalars(select(LeaseRow))}
    for job in unfinished(session):
        attendance = held.get(_attendance(job.id))
        if attendance and leases.has_died(attendance.holder):
            cancel(session, job.id)
        elif job.code_version not in (None, code_version):
            job.notice = f"Waiting for the dispatcher on this database to end, as it runs Orecast {code_version}."
        elif not attendance or leases.is_held(attendance, now):
            found.append(job)
    return found


def record_progress(session: Session, job_id: int, stage: Stage, done: int, total: int, plan: str | None) -> None:
    if job := _unfinished(session, job_id):
        job.status, job.stage, job.chunks_done, job.chunks_total = JobStatus.RUNNING, stage, done, total
        job.plan = plan or job.plan


def publish(session: Session, job_id: int, manifest: str, code_version: str) -> None:
    """The model version appears in the transaction that ends its job."""
    if job := _end(session, job_id, JobStatus.DONE):
        project_id = job.revision.project_id
        latest = session.scalar(select(func.max(ModelRow.version)).where(ModelRow.project_id == project_id))
        model = ModelRow(project_id=project_id, revision_id=job.revision_id, job_id=job.id, version=(latest or 0) + 1)
        model.manifest, model.code_version = manifest, code_version
        session.add(model)


def fail(session: Session, job_id: int, failure: Failed) -> None:
    if job := _end(session, job_id, JobStatus.FAILED):
        job.failure = failure.model_dump(mode="json")


def cancel(session: Session, job_id: int) -> None:
    _end(session, job_id, JobStatus.CANCELLED)


def requeue(job: JobRow) -> None:
    job.status, job.retries = JobStatus.QUEUED, job.retries + 1
    job.stage = job.failure = job.ended_at = job.code_version = job.plan = None


def is_done(session: Session, job_id: int) -> bool:
    return session.get_one(JobRow, job_id).status == JobStatus.DONE


def model_of(session: Session, job_id: int) -> ModelRow:
    return session.scalars(select(ModelRow).where(ModelRow.job_id == job_id)).one()


def _end(session: Session, job_id: int, status: JobStatus) -> JobRow | None:
    if job := _unfinished(session, job_id):
        job.status, job.ended_at, job.notice = status, time.time(), None
        session.execute(delete(LeaseRow).where(LeaseRow.name == _attendance(job_id)))
    return job


def _unfinished(session: Session, job_id: int) -> JobRow | None:
    job = session.get_one(JobRow, job_id)
    return job if job.status in UNFINISHED else None


def _attendance(job_id: int) -> str:
    return f"job {job_id}"
