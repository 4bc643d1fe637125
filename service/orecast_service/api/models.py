"""Model versions and their files."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import pyarrow as pa
from fastapi import APIRouter, Path, Query, Request
from fastapi.responses import StreamingResponse

from orecast.exporting.selecting import box_of, columns_among
from orecast.exporting.zarr_store import zipped_store
from orecast.files.csv_writing import csv_pieces
from orecast.files.parquet import parquet_pieces
from orecast.spec.base import advise
from orecast_service.api.context import Service
from orecast_service.api.paging import Paging
from orecast_service.api.problems import RefusalError, refusing
from orecast_service.api.records import ModelFiles, OwnModel, OwnModels, OwnProject
from orecast_service.api.streaming import PARQUET, sends, stream, stream_page
from orecast_service.database import views
from orecast_service.database.schema import ModelRow
from orecast_service.resources import Model, Page

router = APIRouter(tags=["models"])
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@router.get("/models")
def list_models(rows: OwnModels, service: Service, paging: Paging) -> Page[Model]:
    with service.database.reading() as session:
        return paging.page(session, rows, views.model)


@router.get("/projects/{name}/models")
def list_project_models(project: OwnProject, rows: OwnModels, service: Service, paging: Paging) -> Page[Model]:
    with service.database.reading() as session:
        return paging.page(session, rows.where(ModelRow.project_id == project.id), views.model)


@router.get("/models/{id}")
def get_model(model: OwnModel) -> Model:
    return views.model(model)


@router.get("/models/{id}/blocks", **sends(PARQUET, "text/csv"))
def get_blocks(
    files: ModelFiles,
    columns: Annotated[list[str] | None, Query(description="Repeated, or with commas between. Default: all.")] = None,
    box: Annotated[str | None, Query(description="Of the centres, edges included: x0,y0,z0,x1,y1,z1.")] = None,
    format: Literal["parquet", "csv"] = "parquet",
) -> StreamingResponse:
    with refusing(422, "box"):
        corners = box_of(box)
    model = files.model
    with refusing(422, "columns"):
        names = columns_among(columns or [], model.columns)
    return _table(model.tiles(names, corners), format)


@router.get("/models/{id}/realisations", **sends("application/zip"))
def get_realisations(
    files: ModelFiles,
) -> StreamingResponse:
    """All of them: the files of realisations.zarr."""
    if not (model := files.model).manifest.realisations:
        raise RefusalError(404, "id", f"Model {files.id} has no simulation.")
    return stream(zipped_store(model.rows), "application/zip")


@router.get("/models/{id}/realisations/{name}/{number}", **sends(PARQUET, "text/csv"))
def get_realisation(
    files: ModelFiles,
    name: str,
    number: Annotated[int, Path(ge=0)],
    format: Literal["parquet", "csv"] = "parquet",
) -> StreamingResponse:
    """One realisation of a simulated grade, counted from 0, in the order of the model's rows."""
    realised = (model := files.model).catalogue.realised
    if name not in realised:
        advice = advise(name, list(realised)) if realised else "It has none."
        raise RefusalError(404, "name", f"Model {files.id} has no simulated grade {name}. {advice}")
    if number >= (count := realised[name].realisations):
        raise RefusalError(404, "number", f"{name} has the realisations 0 to {count - 1}.")
    return _table(model.realisation(name, number), format)


@router.get("/models/{id}/resources")
def get_resources(
    files: ModelFiles,
) -> dict[str, list[dict[str, Any]]]:
    """The grade-tonnage table of each estimate."""
    resources: dict[str, list[dict[str, Any]]] = files.summary()["resources"]
    return resources


@router.get("/models/{id}/statement")
def get_statement(
    files: ModelFiles,
) -> dict[str, Any]:
    """The resource statement, not rounded."""
    if not (found := files.summary().get("classification")):
        raise RefusalError(404, "id", f"Model {files.id} has no classification.")
    statement: dict[str, Any] = found["statement"]
    return statement


@router.get("/models/{id}/workbook", **sends(_XLSX))
def get_workbook(
    files: ModelFiles,
) -> StreamingResponse:
    """resources.xlsx."""
    return stream(files.pieces("resources.xlsx"), _XLSX)


@router.get("/models/{id}/summary")
def get_summary(
    files: ModelFiles,
) -> dict[str, Any]:
    return files.summary()


@router.get("/models/{id}/report", **sends("text/html"))
def get_report(
    files: ModelFiles,
) -> StreamingResponse:
    return stream_page(files.pieces("report.html"))


@router.get("/models/{id}/composites", **sends(PARQUET))
def get_composites(
    files: ModelFiles,
) -> StreamingResponse:
    return stream(files.pieces("composites.parquet"), PARQUET)


@router.get("/models/{id}/fitted", **sends(PARQUET))
def get_fitted(
    files: ModelFiles,
) -> StreamingResponse:
    """The tables that a frozen run keeps."""
    return stream(files.pieces("fitted.parquet"), PARQUET)


@router.get("/models/{id}/resolved", **sends("application/yaml"))
def get_resolved(files: ModelFiles, request: Request) -> StreamingResponse:
    """The project with every default filled in."""
    # The client of release 0.1.0 does not name itself, and later ones do.
    if request.headers.get("User-Agent", "").startswith("python-httpx/"):
        return stream(iter([files.resolved_for_first_release()]), "application/yaml")
    return stream(files.pieces("resolved.yaml"), "application/yaml")


def _table(tiles: Iterator[pa.Table], format: str) -> StreamingResponse:
    return stream(csv_pieces(tiles), "text/csv") if format == "csv" else stream(parquet_pieces(tiles), PARQUET)
