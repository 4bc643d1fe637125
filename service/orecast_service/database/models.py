"""Model versions, and which of them are kept."""

import time

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from orecast_service.database import tokens
from orecast_service.database.schema import JobRow, ModelRow, ProjectRow, RevisionRow, ScheduleRow

LIVE = select(ModelRow).where(ModelRow.deleted_at.is_(None))


def find(session: Session, model_id: int) -> ModelRow | None:
    return session.scalar(LIVE.where(ModelRow.id == model_id))


def latest(session: Session, project_id: int) -> ModelRow | None:
    return session.scalar(LIVE.where(ModelRow.project_id == project_id).order_by(ModelRow.version.desc()).limit(1))


def current(session: Session, project_id: int) -> ModelRow | None:
    """The latest of the highest revision. One of an old revision may have been made since."""
    order = RevisionRow.number.desc(), ModelRow.version.desc()
    return session.scalar(LIVE.join(RevisionRow).where(ModelRow.project_id == project_id).order_by(*order).limit(1))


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
    """Deletes all but the latest so many versions, and the current, pinned and frozen ones. Gives those it deleted."""
    if keep is None:
        return []
    older = session.scalars(LIVE.filter_by(project_id=project.id).order_by(ModelRow.version.desc()).offset(keep))
    spared = current(session, project.id)
    deleted = [model for model in older.all() if not (model is spared or model.pinned or frozen_by(session, model))]
    for model in deleted:
        delete(session, model, actor)
    return deleted


def delete(session: Session, model: ModelRow, actor: str) -> None:
    model.deleted_at = time.time()
    tokens.record_action(session, actor, "delete model", f"model {model.id}")
