"""Which models are kept."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from orecast_service.api.context import Admin, Context, Editor, Id, ProjectName, Service
from orecast_service.api.limits import LARGEST_ID
from orecast_service.api.models import model_with
from orecast_service.api.problems import RefusalError
from orecast_service.api.projects import project_named
from orecast_service.database import models, tokens, views
from orecast_service.resources import Model, Project

router = APIRouter(tags=["models"])


class Retention(BaseModel, extra="forbid", strict=True):
    keep: int | None = Field(ge=1, le=LARGEST_ID, description="How many of the latest versions. Null keeps all.")


@router.put("/projects/{name}/retention")
def set_retention(name: ProjectName, new: Retention, service: Service, actor: Admin) -> Project:
    """Older models are deleted, now and after each job, unless they are pinned or a schedule has frozen them."""
    with service.database.transaction() as session:
        (project := project_named(session, name)).keep = new.keep
        tokens.record_action(session, actor, "set retention", f"{name} keeps {new.keep or 'all'}")
        models.retain(session, project, new.keep, actor)
        return views.project(project)


@router.post("/models/{id}/pin")
def pin_model(id: Id, service: Service, actor: Editor) -> Model:
    return _pinned(id, service, actor, True)


@router.post("/models/{id}/unpin")
def unpin_model(id: Id, service: Service, actor: Admin) -> Model:
    """Retention may then delete it, after the project's next job."""
    return _pinned(id, service, actor, False)


@router.delete("/models/{id}", status_code=204)
def delete_model(id: Id, service: Service, actor: Admin) -> None:
    """`orecast gc` then frees the tiles that no other version shares."""
    with service.database.transaction() as session:
        if (model := model_with(session, id)).pinned:
            raise RefusalError(409, "id", f"Model {id} is pinned. Unpin it first.")
        if schedule := models.frozen_by(session, model):
            raise RefusalError(409, "id", f"Schedule {schedule} has frozen model {id}. Give it another, or delete it.")
        models.delete(session, model, actor)


def _pinned(model_id: int, service: Context, actor: str, pinned: bool) -> Model:
    with service.database.transaction() as session:
        (model := model_with(session, model_id)).pinned = pinned
        tokens.record_action(session, actor, "pin model" if pinned else "unpin model", f"model {model_id}")
        return views.model(model)
