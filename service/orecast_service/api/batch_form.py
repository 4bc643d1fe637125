"""What the form for a batch of drilling asks before it sends the batch. Nothing here changes the project."""

from typing import Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel

from orecast.drillholes.clashes import ClashError
from orecast.errors import InputError, in_a_form
from orecast.pipeline.batch_columns import columns_of_table
from orecast.spec.sources import Source
from orecast_service.api.context import FOR_PAGES, Editor, Service
from orecast_service.api.drilling import NewDrilling, NewTable, add_drilling, filed_name, latest_for
from orecast_service.api.heavy_work import Side
from orecast_service.api.problems import RefusalError
from orecast_service.api.records import OwnProject
from orecast_workers.definitions import files_of, project_of
from orecast_workers.messages import Definition

router = APIRouter(prefix="/projects/{name}/drilling", tags=[FOR_PAGES])


class OneTable(BaseModel, extra="forbid"):
    kind: Literal["collar", "survey", "assay", "geology", "points"]
    table: NewTable


@router.post("/check")
def check_drilling(
    actor: Editor, project: OwnProject, new: NewDrilling, service: Service, side: Side
) -> dict[str, Any]:
    """A dry run. It gives the `batch`, or else its `clashes` with stored values."""
    try:
        return {"batch": add_drilling(actor, project, new.model_copy(update={"dry_run": True}), service, side)}
    except RefusalError as error:
        if isinstance(error.cause, ClashError):
            return {"clashes": error.cause.summary}
        if error.cause:
            raise RefusalError(422, "body", *in_a_form(error.cause)) from None
        raise


@router.post("/columns")
def list_columns(_: Editor, project: OwnProject, new: OneTable, service: Service, side: Side) -> dict[str, Any]:
    with service.database.reading() as session:
        latest = latest_for(session, project, NewDrilling.model_validate({new.kind: [new.table]}))
    stored, name = Definition(**latest.definition), filed_name(latest, new.table.file)
    files = files_of(stored.files | {name: new.table.sha256}, service.storage)
    try:
        return side.run(columns_of_table, project_of(stored), new.kind, Source(file=name, sheet=new.table.sheet), files)
    except InputError as error:
        raise RefusalError(422, "table", *in_a_form(error)) from None
