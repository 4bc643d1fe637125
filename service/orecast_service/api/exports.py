"""A model or its composites, in the formats of other programs."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Annotated, get_args

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from pydantic import Field

from orecast.errors import InputError
from orecast.exporting.formats import FORMATS, start_export
from orecast.exporting.selecting import box_of
from orecast.exporting.source import Source, TableName
from orecast.files.parquet import parquet_table
from orecast_service.api.context import Id, Service
from orecast_service.api.models import stored_files
from orecast_service.api.problems import RefusalError
from orecast_service.api.streaming import attachment, sends, stream
from orecast_service.resources import Resource
from orecast_service.stored_files import StoredFiles

router = APIRouter(tags=["models"])
ExportFormat = StrEnum("ExportFormat", list(FORMATS))  # type: ignore[misc]


class Export(Resource):
    table: TableName
    format: ExportFormat
    title: str
    refusal: str | None = Field(description="Why this model cannot go to that format, and what to use.")


@router.get("/models/{id}/exports")
def list_exports(id: Id, service: Service) -> list[Export]:
    """Every table in every format."""
    files = stored_files(id, service)
    return [
        Export(table=source.table, format=ExportFormat(extension), title=each.title, refusal=each.refusal(source))
        for source in (_source(files, table) for table in get_args(TableName))
        for extension, each in FORMATS.items()
    ]


@router.get("/models/{id}/export", **sends(*(each.media_type for each in FORMATS.values())))
def get_export(
    id: Id,
    service: Service,
    format: ExportFormat,
    table: TableName = "blocks",
    columns: Annotated[list[str] | None, Query(description="Repeated, or with commas between. Default: all.")] = None,
    box: Annotated[str | None, Query(description="Of the centres, edges included: x0,y0,z0,x1,y1,z1.")] = None,
) -> StreamingResponse:
    """The header Orecast-Export has the count of `rows`, and the `notes` and `warnings` on them, as JSON."""
    source = _source(stored_files(id, service), table)
    with _refusing(422, "columns"):
        source = source.with_columns(columns or [])
    with _refusing(422, "box"):
        source = source.in_box(box_of(box))
    with _refusing(409, "format"):
        account, pieces = start_export(source, format)
    ending = f"-v{source.summary['version']}{'-composites' * (table == 'composites')}.{format}"
    name = attachment(source.project.name, ending)
    return stream(pieces, FORMATS[format].media_type, Content_Disposition=name, Orecast_Export=json.dumps(account))


def _source(files: StoredFiles, table: TableName) -> Source:
    model, summary = files.model, files.summary()
    project = model.manifest.project
    if table == "composites":
        return Source.of_composites(project, summary, parquet_table(b"".join(model.file("composites.parquet"))))
    return Source(project, summary, table, model.columns, summary["blocks"], model.tiles)


@contextmanager
def _refusing(status: int, field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise RefusalError(status, field, *error.problems) from None
