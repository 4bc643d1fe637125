"""New drilling: a batch is checked against the latest revision, and becomes the next one or nothing."""

import time
from dataclasses import asdict
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from orecast.errors import Key
from orecast.pipeline.arrivals import Checked, check_batch, check_removal
from orecast.spec.data import TABLE_KINDS, Batch
from orecast.spec.document import as_keys
from orecast.spec.sources import Source
from orecast_service.api.context import PLAIN_TEXT, SHA256, Context, Editor, Id, Service
from orecast_service.api.heavy_work import Side
from orecast_service.api.paging import Paging
from orecast_service.api.problems import RefusalError, refusing
from orecast_service.api.projects import BaseRevision, refuse_stale, refuse_strangers
from orecast_service.api.records import OwnProject, locked
from orecast_service.database import projects, tokens, views
from orecast_service.database.schema import ProjectRow, RevisionRow
from orecast_service.resources import Drilling, Page, Revision
from orecast_service.side_processes import SideWork
from orecast_workers.definitions import files_of, project_of
from orecast_workers.messages import AddedBatch, Definition

router = APIRouter(prefix="/projects/{name}/drilling", tags=["drilling"])
Text = Annotated[str, Field(pattern=PLAIN_TEXT, max_length=1000)]
_ROUNDS = 5


class NewTable(BaseModel, extra="forbid", strict=True):
    file: Text = Field(description="What errors call it. Its extension gives the format.")
    sha256: str = Field(pattern=SHA256, description="Of one of this project's uploads.")
    sheet: Text | None = None
    decimal: Literal[".", ","] | None = None
    columns: dict[Text, Text | None] = Field({}, description="By default as in the project's first table of its kind.")


Tables = Annotated[list[NewTable], Field(max_length=100)]


class NewDrilling(BaseModel, extra="forbid", strict=True):
    collar: Tables = []
    survey: Tables = []
    assay: Tables = []
    geology: Tables = []
    points: Tables = []
    withdraw: list[Text] = Field([], description="Holes to remove, before the tables are added.")
    correction: bool = Field(False, description="Allows the tables to change stored values.")
    dry_run: bool = Field(False, description="Only check it.")
    base_revision: BaseRevision = None


@router.post("", status_code=201)
def add_drilling(actor: Editor, project: OwnProject, new: NewDrilling, service: Service, side: Side) -> Drilling:
    """A batch that the project has already changes nothing."""
    # The check takes too long to hold the write lock, so it is made again if another revision came meanwhile.
    for _ in range(_ROUNDS):
        with service.database.reading() as session:
            latest = latest_for(session, project, new)
        definition, checked = _checked(new, latest, service, side)
        if checked.is_new:
            refuse_stale(latest, new.base_revision)
        found: dict[str, Any] = asdict(checked.changes) | {"correction": new.correction, "warnings": checked.warnings}
        found = {key: value for key, value in found.items() if key in Drilling.model_fields}
        if new.dry_run or not checked.is_new:
            made: dict[str, Any] = {"created_by": actor, "created_at": time.time()}
            return Drilling(project=project.name, revision=latest.number, is_new=checked.is_new, **found, **made)
        with service.database.transaction() as session:
            if latest_for(session, project := locked(session, project), new).id == latest.id:
                (revision := projects.revise(session, project, definition, actor)).drilling = found
                tokens.record_action(
                    session, actor, "add drilling", f"{project.name} revision {revision.number}", project.id
                )
                return views.drilling(revision)
    raise RefusalError(409, "name", "Other revisions kept coming. Send this batch again.")


@router.get("")
def list_drilling(project: OwnProject, service: Service, paging: Paging) -> Page[Drilling]:
    """The batches that the latest revision has."""
    with service.database.reading() as session:
        latest = projects.revision_of(session, project)
        numbers = [each.revision for each in Definition(**latest.definition).batches] if latest else []
        own = select(RevisionRow).where(RevisionRow.project_id == project.id, RevisionRow.number.in_(numbers))
        return paging.page(session, own, views.drilling)


@router.delete("/{number}")
def remove_drilling(
    actor: Editor, project: OwnProject, number: Id, service: Service, side: Side, base_revision: BaseRevision = None
) -> Revision:
    """Makes a revision without the batch that made the revision `number`."""
    with service.database.reading() as session:
        latest = projects.revision_of(session, project)
        if not (latest and (own := projects.revision_of(session, project, number)) and own.drilling):
            raise RefusalError(404, "number", f"No batch made revision {number} of {project.name}.")
    before = Definition(**latest.definition)
    without = before.model_copy(update={"batches": [each for each in before.batches if each.revision != number]})
    if without != before:
        refuse_stale(latest, base_revision)
    with refusing(409, "number"):
        side.run(
            check_removal, project_of(before), rest := project_of(without), files_of(before.files, service.storage)
        )
    without = without.model_copy(update={"files": {file: before.files[file] for file in rest.file_names}})
    with service.database.transaction() as session:
        if not (now := projects.revision_of(session, project := locked(session, project))) or now.id != latest.id:
            raise RefusalError(409, "number", "Another revision came meanwhile. Ask again.")
        tokens.record_action(session, actor, "remove drilling", f"{project.name} revision {number}", project.id)
        return views.revision(projects.revise(session, project, without, actor))


def latest_for(session: Session, project: ProjectRow, new: NewDrilling) -> RevisionRow:
    tables = [each for kind in TABLE_KINDS for each in getattr(new, kind)]
    if not (tables or new.withdraw):
        raise RefusalError(422, "body", "Give a table, or a hole to withdraw.")
    refuse_strangers(session, project, ((each.file, each.sha256) for each in tables), 409, "sha256")
    if (latest := projects.revision_of(session, project)) is None:
        raise RefusalError(409, "name", f"{project.name} has no revision yet. Create one.")
    return latest


def filed_name(latest: RevisionRow, name: str) -> str:
    """Under the revision that it makes, as every batch has its assay.csv. The page finds a batch's files by that."""
    return f"revision-{latest.number + 1}/{name}"


def _checked(new: NewDrilling, latest: RevisionRow, service: Context, side: SideWork) -> tuple[Definition, Checked]:
    before = Definition(**latest.definition)
    files = dict(before.files)

    def filed(key: Key, source: Source) -> Source:
        digest, own = getattr(new, str(key[0]))[key[1]].sha256, PureWindowsPath(source.file).name
        name = filed_name(latest, own)
        if files.setdefault(name, digest) != digest:
            raise RefusalError(409, str(key[0]), f"Two different files are called {own}. Rename one.")
        return source.model_copy(update={"file": name})

    keys = new.model_dump(
        exclude={"dry_run": True, "base_revision": True, **{kind: {"__all__": {"sha256"}} for kind in TABLE_KINDS}}
    )
    batch = Batch.model_validate(keys).with_files((), filed)
    with refusing(422, "body"):
        checked = side.run(check_batch, project_of(before), batch, files_of(files, service.storage))
    added = AddedBatch(revision=latest.number + 1, keys=as_keys(batch))
    return before.model_copy(update={"batches": [*before.batches, added], "files": files}), checked
