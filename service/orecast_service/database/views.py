"""Rows as the resources that users see."""

from typing import Any, TypeVar

from orecast_service.database.schema import ActionRow, Base, JobRow, ModelRow, ProjectRow, RevisionRow, UploadRow
from orecast_service.resources import Action, Job, Model, Project, Resource, Revision, Upload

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
    return _view(Revision, row, project=row.project.name, file_name=file_name, definition=text, files=files)


def job(row: JobRow) -> Job:
    return _view(Job, row, **_origin(row.revision), model=row.model and row.model.id)


def model(row: ModelRow) -> Model:
    return _view(Model, row, **_origin(row.revision), job=row.job_id)


def action(row: ActionRow) -> Action:
    return _view(Action, row)
