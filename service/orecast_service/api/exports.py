"""A model or its composites or wireframes, in the formats of other programs."""

import json
import shutil
from enum import StrEnum
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Annotated, Any, get_args

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from pydantic import Field

from orecast.exporting.formats import FORMATS, start_export
from orecast.exporting.selecting import box_of
from orecast.exporting.source import Source, TableName
from orecast.exporting.wireframes import WRITERS, start_wireframes
from orecast.files.parquet import parquet_table
from orecast.files.scratch import temporary_folder
from orecast.files.wireframe_list import FOLDER, wireframe_files
from orecast.spec.base import advise
from orecast_service.api.context import Service
from orecast_service.api.heavy_work import IN_TURN, Side
from orecast_service.api.problems import RefusalError, refusing
from orecast_service.api.records import ModelFiles, OwnModel
from orecast_service.api.streaming import BINARY, Download, attachment, pieces_of, sends, stream
from orecast_service.resources import Resource
from orecast_service.stored_files import StoredFiles
from orecast_workers.models import StoredModel
from orecast_workers.storage.artifacts import Storage

router = APIRouter(tags=["models"])
ExportFormat = StrEnum("ExportFormat", list(FORMATS))  # type: ignore[misc]
WireframeFormat = StrEnum("WireframeFormat", list(WRITERS))  # type: ignore[misc]


class Export(Resource):
    table: TableName
    format: ExportFormat
    title: str
    refusal: str | None = Field(description="Why this model cannot go to that format, and what to use.")


@router.get("/models/{id}/exports", dependencies=[IN_TURN])
def list_exports(model: OwnModel, service: Service) -> list[Export]:
    """Every table in every format."""
    return _offers(service.storage, model.manifest)


@lru_cache(256)
def _offers(storage: Storage, manifest: str) -> list[Export]:
    """A model never changes, and listed blocks must all be read to see whether they lie on a grid."""
    model = StoredModel(storage, manifest)
    summary = json.loads(b"".join(model.file("summary.json")))
    return [
        Export(table=source.table, format=ExportFormat(extension), title=each.title, refusal=each.refusal(source))
        for source in (_source(model, summary, table) for table in get_args(TableName))
        for extension, each in FORMATS.items()
    ]


@router.get("/models/{id}/export", **sends(*(each.media_type for each in FORMATS.values())))
def get_export(
    files: ModelFiles,
    format: ExportFormat,
    table: TableName = "blocks",
    columns: Annotated[list[str] | None, Query(description="Repeated, or with commas between. Default: all.")] = None,
    box: Annotated[str | None, Query(description="Of the centres, edges included: x0,y0,z0,x1,y1,z1.")] = None,
) -> StreamingResponse:
    """The header Orecast-Export has the count of `rows`, and the `notes` and `warnings` on them, as JSON."""
    source = _source(files.model, files.summary(), table)
    with refusing(422, "columns"):
        source = source.with_columns(columns or [])
    with refusing(422, "box"):
        source = source.in_box(box_of(box))
    with refusing(409, "format"):
        account, pieces = start_export(source, format)
    ending = f"-v{source.summary['version']}{'-composites' * (table == 'composites')}.{format}"
    headers = {"Content-Disposition": attachment(source.project.name, ending), "Orecast-Export": json.dumps(account)}
    return Download(pieces, FORMATS[format].media_type, headers)


@router.get("/models/{id}/wireframes", **sends(BINARY))
def get_wireframes(
    files: ModelFiles,
    side: Side,
    format: WireframeFormat,
    names: Annotated[list[str] | None, Query(description="Repeated. Default: all.")] = None,
) -> StreamingResponse:
    """In one file. The header Orecast-Export counts the `wireframes` and `triangles`, and has the `notes`, as JSON."""
    with refusing(404, "names" if names else "id"), temporary_folder() as folder:
        headers = side.run(_write_wireframes, files, format.value, names or [], folder / "written")
        return Download(pieces_of(_nameless_copy(folder / "written")), BINARY, headers)


def _nameless_copy(path: Path) -> IO[bytes]:
    """It outlasts the folder, which Windows would not remove while the file itself was open."""
    copy = TemporaryFile()  # noqa: SIM115 (the download closes it)
    with path.open("rb") as file:
        shutil.copyfileobj(file, copy)
    copy.seek(0)
    return copy


def _write_wireframes(files: StoredFiles, format: str, names: list[str], path: Path) -> dict[str, str]:
    """Returns the download's headers."""
    account, pieces = start_wireframes(source := files.wireframes(), format, names)
    with path.open("wb") as file:
        file.writelines(pieces)
    disposition = attachment(source.project.name, f"-v{source.summary['version']}-wireframes.{format}")
    return {"Content-Disposition": disposition, "Orecast-Export": json.dumps(account)}


@router.get("/models/{id}/wireframes/{file}", **sends("model/obj"))
def get_wireframe(files: ModelFiles, file: str) -> StreamingResponse:
    """One file of the results' folder wireframes, such as ore.obj. The summary lists them."""
    known = [name.removeprefix(f"{FOLDER}/") for name in wireframe_files(files.summary())]
    if file not in known:
        advice = advise(file, known) if known else "It has none."
        raise RefusalError(404, "file", f"Model {files.id} has no wireframe {file}. {advice}")
    return stream(files.pieces(f"{FOLDER}/{file}"), "model/obj")


def _source(model: StoredModel, summary: dict[str, Any], table: TableName) -> Source:
    project = model.manifest.project
    if table == "composites":
        return Source.of_composites(project, summary, parquet_table(b"".join(model.file("composites.parquet"))))
    return Source(project, summary, table, model.columns, summary["blocks"], model.tiles)
