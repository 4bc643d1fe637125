"""Rows as the resources that users see."""

from typing import Any, TypeVar

from sqlalchemy.orm import Session

from orecast_service.database import tokens
from orecast_service.database.schema import (
    ActionRow,
    Base,
    JobRow,
    ModelRow,
    ProjectRow,
    RevisionRow,
    RunRow,
    ScheduleRow,
    TokenRow,
    UploadRow,
)
from orecast_service.resources import (
    Action,
    Drilling,
    Job,
    Model,
    Project,
    Resource,
    Revision,
    Run,
    Schedule,
    Token,
    Upload,
)

Shown = TypeVar("Shown", bound=Resource)


def _view(kind: type[Shown], row: Base, **fields: Any) -> Shown:
    return kind(**{name: getattr(row, name) for name in kind.model_fields if name not in fields}, **fields)


def _origin(revision: RevisionRow) -> dict[str, Any]:
    return {"project": revision.project.name, "revision": revision.number}


def project(row: ProjectRow) -> Project:
    return _view(Project, row)


def upload(row: UploadRow) -> Upload:
    return _view(Upload, row)


def revision(row: RevisionRow) -> Revision:
    file_name, text, files = (row.definition[key] for key in ("file_name", "text", "files"))
    batches = len(row.definition["batches"])
    return _view(
        Revision, row, project=row.project.name, file_name=file_name, definition=text, files=files, batches=batches
    )


def job(row: JobRow) -> Job:
    return _view(Job, row, **_origin(row.revision), model=row.model_id, schedule=row.schedule_id)


def model(row: ModelRow) -> Model:
    return _view(Model, row, **_origin(row.revision), job=row.job_id)


def drilling(row: RevisionRow) -> Drilling:
    return _view(Drilling, row, **_origin(row), is_new=True, **(row.drilling or {}))


def schedule(row: ScheduleRow, last: RunRow | None) -> Schedule:
    due_at = None if row.paused else row.due_at
    return _view(
        Schedule, row, project=row.project.name, freeze=row.freeze_id, due_at=due_at, last_run=last and run(last)
    )


def run(row: RunRow) -> Run:
    return _view(
        Run, row, schedule=row.schedule_id, project=row.schedule.project.name, job=row.job_id, model=row.model_id
    )


def action(row: ActionRow) -> Action:
    return _view(Action, row)


def token(session: Session, row: TokenRow) -> Token:
    return _view(Token, row, state=tokens.state_of(row), projects=tokens.project_names(session, row))
