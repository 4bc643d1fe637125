"""Drafting a project from its files, and checking a definition before it is saved."""

from functools import cache
from inspect import getdoc
from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field
from pydantic_core import to_jsonable_python

from orecast.drafting.draft import draft_project
from orecast.drafting.questions import account_of
from orecast.errors import InputError, with_places
from orecast.estimation.methods import METHODS
from orecast.estimation.methods.base import Method
from orecast.files.reading import Files
from orecast.spec.density import ROCK_DENSITIES
from orecast.spec.document import ProjectDocument
from orecast.spec.schema import project_schema
from orecast.spec.sources import is_extract
from orecast_service.api.context import FOR_PAGES, SHA256, Caller, Editor, Service
from orecast_service.api.extracts import stored_extracts
from orecast_service.api.heavy_work import Side
from orecast_service.api.problems import RefusalError, refusing
from orecast_service.api.projects import (
    FileName,
    NewRevision,
    checked,
    definition_from,
    document_from,
    refuse_limited,
    refuse_strangers,
)
from orecast_service.api.records import OwnProject, locked
from orecast_service.database import projects
from orecast_workers.checking import check_data
from orecast_workers.definitions import files_of

router = APIRouter(prefix="/projects/{name}", tags=[FOR_PAGES])


class NewDraft(BaseModel, extra="forbid"):
    files: dict[FileName, Annotated[str, Field(pattern=SHA256)]] = Field(min_length=1, max_length=200)
    length_unit: Literal["m", "ft"] | None = None
    density: float | None = Field(None, ge=ROCK_DENSITIES[0], le=ROCK_DENSITIES[1])


@router.get("/schema")
def get_schema(_: OwnProject) -> dict[str, Any]:
    """The project file's schema. Under `methods` it has each method's description, and its keys with their defaults."""
    return _schema()


@cache
def _schema() -> dict[str, Any]:
    def about(method: type[Method]) -> dict[str, Any]:
        defaults = {key: None if field.is_required() else field.default for key, field in method.model_fields.items()}
        return {"description": getdoc(method), "keys": to_jsonable_python(defaults)}

    return project_schema() | {"methods": {name: about(method) for name, method in METHODS.items()}}


@router.post("/draft")
def draft_definition(_: Editor, project: OwnProject, new: NewDraft, service: Service, side: Side) -> dict[str, Any]:
    """As orecast init does."""
    with service.database.reading() as session:
        refuse_strangers(session, project, new.files.items(), 422, "files")
    with refusing(422, "files"):
        return side.run(_draft, project.name, new, files_of(new.files, service.storage))


@router.delete("/draft", status_code=204)
def abandon_draft(actor: Editor, project: OwnProject, caller: Caller, service: Service) -> None:
    """Deletes a project that was made only to take files, from which no draft could be made."""
    with service.database.transaction() as session:
        if projects.revision_of(session, project := locked(session, project)):
            raise RefusalError(409, "name", f"{project.name} has been saved, so only an administrator can delete it.")
        refuse_limited(caller, "delete")
        projects.delete(session, project, actor)


def _draft(name: str, new: NewDraft, files: Files) -> dict[str, Any]:
    text, found = draft_project(name, list(new.files), files, new.length_unit, new.density, for_page=True)
    account = account_of(ProjectDocument(f"{name}.yaml", text), found, files)
    return {"definition": text, "answers": found.answers, "own_warnings": found.warnings, **account}


@router.post("/check")
def check_definition(
    _: Editor, project: OwnProject, new: NewRevision, service: Service, side: Side, data: bool = False
) -> dict[str, Any]:
    """The `problems`, with their lines and keys, and the `files` that it names. `data` reads those, and databases."""
    found: dict[str, Any] = {"files": [], "problems": []}
    with service.database.reading() as session:
        document = document_from(new, projects.revision_of(session, project), project.name)
    try:
        wanted = checked(document, project.name).file_names
        found["files"] = [each for each in wanted if not is_extract(each)]
        if data:
            extracts = stored_extracts(project, document, wanted, service, side.on_wait)
            with service.database.reading() as session:
                definition = definition_from(session, project, new, document, wanted, extracts)
            with refusing(422, "data"):
                found |= side.run(check_data, definition, service.storage)
    except RefusalError as error:
        found["problems"] = with_places(error.cause or InputError(*(fault.message for fault in error.faults_on_page)))
    return found
