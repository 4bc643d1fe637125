"""Which models are kept."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from orecast_service.api.context import Admin, Context, Editor, Service
from orecast_service.api.limits import LARGEST_ID
from orecast_service.api.problems import RefusalError
from orecast_service.api.records import OwnModel, OwnProject, locked
from orecast_service.database import models, tokens, views
from orecast_service.database.schema import ModelRow
from orecast_service.resources import Model, Project

router = APIRouter(tags=["models"])


class Retention(BaseModel, extra="forbid", strict=True):
    keep: int | None = Field(ge=1, le=LARGEST_ID, description="How many of the latest versions. Null keeps all.")


@router.put("/projects/{name}/retention")
def set_retention(actor: Admin, project: OwnProject, new: Retention, service: Service) -> Project:
    """Older models are deleted, now and after each job, unless they are pinned or a schedule has frozen them."""
    with service.database.transaction() as session:
        (project := locked(session, project)).keep = new.keep
        tokens.record_action(session, actor, "set retention", f"{project.name} keeps {new.keep or 'all'}", project.id)
        models.retain(session, project, new.keep, actor)
        return views.project(project)


@router.post("/models/{id}/pin")
def pin_model(actor: Editor, model: OwnModel, service: Service) -> Model:
    return _pinned(model, service, actor, True)


@router.post("/models/{id}/unpin")
def unpin_model(actor: Admin, model: OwnModel, service: Service) -> Model:
    """Retention may then delete it, after the project's next job."""
    return _pinned(model, service, actor, False)


@router.delete("/models/{id}", status_code=204)
def delete_model(actor: Admin, model: OwnModel, service: Service) -> None:
    """`orecast gc` then frees the tiles that no other version shares."""
    with service.database.transaction() as session:
        if (model := locked(session, model)).pinned:
            raise RefusalError(409, "id", f"Version {model.version} is pinned. Unpin it first.")
        if schedule := models.frozen_by(session, model):
            problem = f"Schedule {schedule} keeps the parameters of version {model.version}."
            raise RefusalError(409, "id", f"{problem} Give it another version to keep, or delete the schedule.")
        models.delete(session, model, actor)


def _pinned(model: ModelRow, service: Context, actor: str, pinned: bool) -> Model:
    with service.database.transaction() as session:
        (model := locked(session, model)).pinned = pinned
        tokens.record_action(
            session, actor, "pin model" if pinned else "unpin model", f"model {model.id}", model.project_id
        )
        return views.model(model)
