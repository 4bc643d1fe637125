"""Model versions, and which of them are kept."""

import time

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from orecast_service.database import tokens
from orecast_service.database.schema import JobRow, ModelRow, ProjectRow, RevisionRow, ScheduleRow

Models = Select[ModelRow]

LIVE = select(ModelRow).where(ModelRow.deleted_at.is_(None))
BY_PEOPLE = LIVE.join(JobRow, JobRow.id == ModelRow.job_id).where(JobRow.schedule_id.is_(None))


def find(session: Session, model_id: int) -> ModelRow | None:
    return session.scalar(LIVE.where(ModelRow.id == model_id))


def latest(session: Session, project_id: int, among: Models = LIVE) -> ModelRow | None:
    return session.scalar(among.where(ModelRow.project_id == project_id).order_by(ModelRow.version.desc()).limit(1))


def current(session: Session, project_id: int, among: Models = LIVE) -> ModelRow | None:
    """The latest of the highest revision. One of an old revision may have been made since."""
    own = among.join(ModelRow.revision).where(ModelRow.project_id == project_id)
    return session.scalar(own.order_by(RevisionRow.number.desc(), ModelRow.version.desc()).limit(1))


def add_version(session: Session, job: JobRow, manifest: str, content: str, code_version: str) -> ModelRow:
    project = job.revision.project
    last = session.scalar(select(func.max(ModelRow.version)).where(ModelRow.project_id == project.id))
    model = ModelRow(project_id=project.id, revision_id=job.revision_id, job_id=job.id, version=(last or 0) + 1)
    model.manifest, model.content, model.code_version = manifest, content, code_version
    session.add(model)
    session.flush()
    return model


def frozen_by(session: Session, model: ModelRow) -> int | None:
    """The id of a schedule that needs it."""
    return session.scalar(select(ScheduleRow.id).filter_by(freeze_id=model.id, deleted_at=None).limit(1))


def retain(session: Session, project: ProjectRow, keep: int | None, actor: str = "(retention)") -> list[ModelRow]:
    """Deletes all but the latest so many versions, and gives those that it deleted.

    It spares the current, the pinned and the frozen, and no schedule's model takes the place of a person's latest.
    """
    if keep is None:
        return []
    older = session.scalars(LIVE.filter_by(project_id=project.id).order_by(ModelRow.version.desc()).offset(keep))
    spared = current(session, project.id), *(each(session, project.id, BY_PEOPLE) for each in (current, latest))
    deleted = [model for model in older.all() if not (model in spared or model.pinned or frozen_by(session, model))]
    for model in deleted:
        delete(session, model, actor)
    return deleted


def delete(session: Session, model: ModelRow, actor: str) -> None:
    model.deleted_at = time.time()
    tokens.record_action(session, actor, "delete model", f"model {model.id}", model.project_id)
