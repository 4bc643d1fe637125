"""The evidence that the workbench shows for a draft. It changes nothing but the cache of steps."""

from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Response
from pydantic import Field, ValidationError
from pydantic_core import to_json

from orecast.errors import InputError, with_places
from orecast.spec.sources import is_extract
from orecast.workbench.kinds import KINDS
from orecast.workbench.unfinished import Needs, enough_of
from orecast_service.api.context import FOR_PAGES, Editor, Service
from orecast_service.api.extracts import stored_extracts
from orecast_service.api.heavy_work import Side
from orecast_service.api.problems import RefusalError, refusing
from orecast_service.api.projects import NewRevision, definition_from, document_from
from orecast_service.api.records import OwnProject
from orecast_service.database import projects
from orecast_service.database.schema import ProjectRow
from orecast_workers.evidence import evidence_on
from orecast_workers.messages import Definition

router = APIRouter(prefix="/projects/{name}", tags=[FOR_PAGES])
_GRACE = 2.0
"""A page drops its request at every edit, and a new side process takes longer than this to load."""


class Asked(NewRevision):
    query: dict[str, Any] = Field({})


@router.post("/evidence/{kind}")
def get_evidence(_: Editor, project: OwnProject, kind: str, asked: Asked, service: Service, side: Side) -> Response:
    """The evidence, or else the `problems` that are in its way, with their lines and keys."""
    if kind not in KINDS:
        raise RefusalError(404, "kind", f"There is no evidence of the kind {kind}.")
    try:
        query = KINDS[kind].Query.model_validate(asked.query)
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}." for each in error.errors())
        raise RefusalError(422, "query", *faults) from None
    try:
        definition = _definition(project, asked, KINDS[kind].NEEDS, service, side)
        with refusing(422, "data"):
            content = replace(side, grace=_GRACE).run(evidence_on, definition, kind, query, service.storage.url)
    except RefusalError as error:
        if error.status_code not in (409, 422):
            raise
        content = to_json(
            {"problems": with_places(error.cause or InputError(*(f.message for f in error.faults_on_page)))}
        )
    return Response(content, media_type="application/json")


def _definition(project: ProjectRow, asked: Asked, needs: Needs, service: Service, side: Side) -> Definition:
    """A database is read only for a table that the latest revision lacks, as evidence is asked for at every edit."""
    with service.database.reading() as session:
        latest = projects.revision_of(session, project)
        document, before = document_from(asked, latest, project.name), latest.definition["files"] if latest else {}
    with refusing(422, "definition"):
        named = enough_of(document, needs).file_names
    extracts = stored_extracts(project, document, [each for each in named if each not in before], service, side.on_wait)
    given = {each: digest for each, digest in asked.files.items() if each in named and not is_extract(each)}
    wanted = [each for each in named if each in before | extracts | given]
    with service.database.reading() as session:
        new = asked.model_copy(update={"files": given})
        return definition_from(session, project, new, document, wanted, extracts)
