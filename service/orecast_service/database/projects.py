"""Projects and their revisions."""

import time

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from orecast_service.database import leases, models, tokens
from orecast_service.database.schema import ProjectRow, RevisionRow, ScheduleRow, UploadRow
from orecast_workers.messages import Definition

LIVE = select(ProjectRow).where(ProjectRow.deleted_at.is_(None))


def find(session: Session, name: str) -> ProjectRow | None:
    return session.scalar(LIVE.where(ProjectRow.name == name))


def create(session: Session, name: str) -> ProjectRow:
    session.add(project := ProjectRow(name=name))
    session.flush()
    return project


def delete(session: Session, project: ProjectRow, actor: str) -> None:
    """With its models and schedules. The caller sees that nothing of it is running."""
    for model in session.scalars(models.LIVE.filter_by(project_id=project.id)).all():
        models.delete(session, model, actor)
    project.deleted_at = now = time.time()
    session.execute(update(ScheduleRow).filter_by(project_id=project.id, deleted_at=None).values(deleted_at=now))
    tokens.record_action(session, actor, "delete project", project.name, project.id)


def revision_of(session: Session, project: ProjectRow, number: int | None = None) -> RevisionRow | None:
    """The latest, if no number is given."""
    revisions = select(RevisionRow).where(RevisionRow.project_id == project.id).order_by(RevisionRow.number.desc())
    return session.scalar((revisions if number is None else revisions.where(RevisionRow.number == number)).limit(1))


def revise(session: Session, project: ProjectRow, definition: Definition, actor: str | None = None) -> RevisionRow:
    """The project's latest revision, which is a new one if anything has changed.

    New data start the quiet period of its schedules again.
    """
    latest, content = revision_of(session, project), definition.model_dump(exclude={"freeze"})
    if latest and latest.definition == content:
        return latest
    revision = RevisionRow(project=project, number=latest.number + 1 if latest else 1, definition=content)
    revision.created_by = actor
    session.add(revision)
    session.flush()
    before = Definition(**latest.definition) if latest else None
    if not before or before.files != definition.files or before.batches != definition.batches:
        waiting = ScheduleRow.project_id == project.id, ScheduleRow.quiet_seconds.is_not(None)
        session.execute(
            update(ScheduleRow).where(*waiting).values(due_at=leases.clock(session) + ScheduleRow.quiet_seconds)
        )
    return revision


def upload_of(session: Session, project: ProjectRow, sha256: str) -> UploadRow | None:
    return session.scalar(select(UploadRow).where(UploadRow.project_id == project.id, UploadRow.sha256 == sha256))


def add_upload(session: Session, project: ProjectRow, sha256: str, size: int) -> UploadRow:
    upload = upload_of(session, project, sha256) or UploadRow(project_id=project.id, sha256=sha256, size=size)
    session.add(upload)
    session.flush()
    return upload
