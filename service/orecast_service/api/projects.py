"""Projects and their revisions."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from orecast.blocks.grid import refuse_huge
from orecast.spec import project as spec
from orecast.spec.bounds import MOST_CHARACTERS
from orecast.spec.document import ProjectDocument
from orecast.spec.sources import is_extract
from orecast.workbench.unfinished import Needs, enough_of
from orecast_service.api.context import PLAIN_TEXT, PROJECT_NAME, SHA256, Caller, Editor, Id, Rights, Service
from orecast_service.api.extracts import stored_extracts
from orecast_service.api.heavy_work import Side
from orecast_service.api.limits import LARGEST_ID
from orecast_service.api.paging import Paging
from orecast_service.api.problems import RefusalError, refusing
from orecast_service.api.records import OwnProject, OwnProjects, locked
from orecast_service.database import projects, tokens, views
from orecast_service.database.schema import ProjectRow, RevisionRow
from orecast_service.resources import Page, Project, Revision
from orecast_workers.definitions import document_of
from orecast_workers.messages import Definition

router = APIRouter(prefix="/projects", tags=["projects"])
FileName = Annotated[str, Field(pattern=PLAIN_TEXT, max_length=1000)]
BaseRevision = Annotated[
    int | None,
    Field(ge=0, le=LARGEST_ID, description="The revision that this was made on, or 0. If another has come, it is 409."),
]
_NOT_UPLOADED = "is not among this project's uploads. Upload it, and give its SHA-256."


class NewProject(BaseModel, extra="forbid"):
    name: str = Field(pattern=PROJECT_NAME, max_length=200, description="No slash, and no dot at its start.")


class NewRevision(BaseModel, extra="forbid"):
    """What is left out stays as in the latest revision."""

    definition: str | None = Field(None, max_length=MOST_CHARACTERS, description="The text of the project file.")
    file_name: FileName | None = Field(None, description="What errors call the project file.")
    files: dict[FileName, Annotated[str, Field(pattern=SHA256)]] = Field(
        {}, description="From each name in the definition to the SHA-256 of one of this project's uploads."
    )
    batches: Literal["keep", "drop"] | None = Field(
        None, description="The drilling that was added. It is kept, but new drilling tables need an answer."
    )
    base_revision: BaseRevision = None


def refuse_stale(latest: RevisionRow | None, base: int | None) -> None:
    """Call it only for a request that would change something, so that one whose answer was lost can be sent again."""
    if base is None or base == (latest.number if latest else 0):
        return
    now = f"revision {latest.number}, by {latest.created_by or 'a local run'}" if latest else "no revision"
    raise RefusalError(
        409,
        "base_revision",
        f"This was made on revision {base}, and the project is at {now}. Look at what has changed, and try again.",
    )


def refuse_strangers(
    session: Session, project: ProjectRow, files: Iterable[tuple[str, str]], status: int, field: str
) -> None:
    """Of names and digests. Storage is shared, so a digest alone must not reach another project's file."""
    if strangers := [name for name, digest in files if not projects.upload_of(session, project, digest)]:
        raise RefusalError(status, field, *(f"{name}: {_NOT_UPLOADED}" for name in strangers))


def refuse_limited(caller: Rights, verb: str) -> None:
    """Whoever chooses a name learns whether it is taken, and gets the database connections that are granted to it."""
    if caller.is_limited:
        raise RefusalError(
            403,
            "Authorization",
            f"Your token is limited to some projects, so it cannot {verb} one. Ask an administrator.",
        )


def refuse_taken(session: Session, name: str) -> None:
    if projects.find(session, name):
        raise RefusalError(409, "name", f"The project {name} exists.")


@router.post("", status_code=201)
def create_project(actor: Editor, new: NewProject, caller: Caller, own: OwnProjects, service: Service) -> Project:
    with service.database.transaction() as session:
        # Clients ask for their project before each upload, and take 409 to mean that they have it.
        if not session.scalar(own.where(ProjectRow.name == new.name)):
            refuse_limited(caller, "create")
        refuse_taken(session, new.name)
        project = projects.create(session, new.name)
        tokens.record_action(session, actor, "create project", new.name, project.id)
        return views.project(project)


@router.get("")
def list_projects(rows: OwnProjects, service: Service, paging: Paging) -> Page[Project]:
    with service.database.reading() as session:
        return paging.page(session, rows, views.project)


@router.get("/{name}")
def get_project(project: OwnProject) -> Project:
    return views.project(project)


@router.post("/{name}/revisions", status_code=201)
def create_revision(actor: Editor, project: OwnProject, new: NewRevision, service: Service, side: Side) -> Revision:
    """Gives the latest revision if nothing has changed. A file's name is only a label: it is never opened.

    The tables that are in databases are read again, and stored with the revision.
    """
    with service.database.reading() as session:
        document = document_from(new, projects.revision_of(session, project), project.name)
    wanted = checked(document, project.name).file_names
    extracts = stored_extracts(project, document, wanted, service, side.on_wait)
    with service.database.transaction() as session:
        project = locked(session, project)
        latest = projects.revision_of(session, project)
        if document != document_from(new, latest, project.name):
            raise RefusalError(409, "definition", "Another revision came meanwhile. Send this one again.")
        definition = definition_from(session, project, new, document, wanted, extracts)
        if (revision := projects.revise(session, project, definition, actor)) is not latest:
            refuse_stale(latest, new.base_revision)  # which undoes the transaction
            tokens.record_action(
                session, actor, "create revision", f"{project.name} revision {revision.number}", project.id
            )
        return views.revision(revision)


@router.get("/{name}/revisions")
def list_revisions(project: OwnProject, service: Service, paging: Paging) -> Page[Revision]:
    with service.database.reading() as session:
        revisions = select(RevisionRow).where(RevisionRow.project_id == project.id)
        return paging.page(session, revisions, views.revision)


@router.get("/{name}/revisions/{number}")
def get_revision(project: OwnProject, number: Id, service: Service) -> Revision:
    with service.database.reading() as session:
        if (revision := projects.revision_of(session, project, number)) is None:
            raise RefusalError(404, "number", f"{project.name} has no revision {number}.")
        return views.revision(revision)


def document_from(new: NewRevision, latest: RevisionRow | None, name: str) -> ProjectDocument:
    before: dict[str, Any] = latest.definition if latest else {"file_name": f"{name}.yaml", "text": None}
    if (text := before["text"] if new.definition is None else new.definition) is None:
        raise RefusalError(422, "definition", "The first revision needs a definition.")
    return ProjectDocument(new.file_name or before["file_name"], text)


def checked(document: ProjectDocument, name: str) -> spec.Project:
    """Checks all of the definition that needs no data."""
    with refusing(422, "definition"):
        project = document.parse()
        with document.locating_errors():
            if project.blocks.count:
                refuse_huge(project.blocks, "count")
    if project.name != name:
        raise RefusalError(422, "definition", f"{document.file_name}: name is {project.name}. Set it to {name}.")
    return project


def definition_from(
    session: Session,
    project: ProjectRow,
    new: NewRevision,
    document: ProjectDocument,
    wanted: list[str],
    extracts: dict[str, str],
) -> Definition:
    latest = projects.revision_of(session, project)
    before = latest.definition["files"] if latest else {}
    # A caller may send a revision's files back as they came. Its extracts are then replaced by those read now.
    given = {
        name: digest for name, digest in new.files.items() if not (is_extract(name) and before.get(name) == digest)
    }
    files = _choose_files(session, project, wanted, given, before | extracts)
    definition = Definition(file_name=document.file_name, text=document.text, files=files)
    if latest and latest.definition["batches"] and new.batches != "drop":
        return _with_batches(definition, Definition(**latest.definition), new.batches == "keep")
    return definition


def _with_batches(definition: Definition, before: Definition, is_asked: bool) -> Definition:
    """New tables may hold the batches and later corrections, or lack them. Only the user knows."""

    def tables(each: Definition) -> set[str | None]:
        sources = enough_of(document_of(each), Needs.DATA).files
        return {each.files.get(source.file) for key, source in sources.items() if key[0] == "data"}

    if not is_asked and tables(definition) != tables(before):
        raise RefusalError(
            409,
            "batches",
            f"The drilling tables have changed, and {len(before.batches):,} batches were added to the old ones. "
            "Say --batches drop if the new tables hold that drilling, or else --batches keep.",
            on_page="The drilling tables have changed, and drilling was added to the old ones. "
            "Under Files, say what becomes of it.",
        )
    own = document_of(before).parse().file_names
    added = {name: digest for name, digest in before.files.items() if name not in own}
    if taken := sorted(name for name in added if definition.files.get(name, added[name]) != added[name]):
        raise RefusalError(409, "files", f"{taken[0]}: is the name of a batch's file. Rename it.")
    return definition.model_copy(update={"batches": before.batches, "files": definition.files | added})


def _choose_files(
    session: Session, project: ProjectRow, wanted: list[str], given: dict[str, str], before: dict[str, str]
) -> dict[str, str]:
    known = before | given
    faults = [f"{name}: the definition does not name this file." for name in given if name not in wanted]
    faults += [f"{name}: is read by the server, and no upload can stand for it." for name in given if is_extract(name)]
    faults += [f"{name}: {_NOT_UPLOADED}" for name in wanted if name not in known]
    if faults:
        raise RefusalError(422, "files", *faults)
    refuse_strangers(session, project, given.items(), 422, "files")
    return {name: known[name] for name in wanted}
