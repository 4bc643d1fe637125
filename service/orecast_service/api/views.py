"""What the model viewer asks for. These routes serve the pages, and change with them."""

from dataclasses import asdict
from typing import Annotated, Any

import numpy as np
import pyarrow as pa
from fastapi import APIRouter, Depends, Query, Response
from pydantic import FiniteFloat
from pydantic_core import to_json

from orecast.files.wireframe_list import FOLDER
from orecast.pipeline.explaining import rows_at, usual_estimate
from orecast.spec.base import advise
from orecast.viewing.block import account_of
from orecast.viewing.headlines import headlines_of
from orecast.viewing.holes import fullest_cells, holes_of
from orecast.viewing.scene import Layer, Scene
from orecast.viewing.slicing import slice_of
from orecast.viewing.solid import solid_of
from orecast.viewing.totals import range_of, round_cutoffs, totals_of
from orecast.viewing.wireframes import outlines_of, surfaces_of
from orecast_service.api.context import FOR_PAGES, Service
from orecast_service.api.heavy_work import IN_TURN
from orecast_service.api.problems import RefusalError
from orecast_service.api.records import ModelFiles, OwnModel
from orecast_workers.models import StoredModel

router = APIRouter(prefix="/models/{id}/view", tags=[FOR_PAGES], dependencies=[IN_TURN])
Axis = Annotated[int, Query(ge=0, le=2, description="The one that the slice is across.")]
Number = Annotated[FiniteFloat, Query(ge=-1e30, le=1e30)]


class _Viewed:
    """A model, and the realisation and the domain that are wanted of it."""

    def __init__(
        self, model: OwnModel, service: Service, realisation: Annotated[int, Query(ge=0)] = 0, domain: str | None = None
    ) -> None:
        opened: tuple[StoredModel, Scene] = service.scenes.open(model.manifest)
        (self.model, self.scene), self._realisation, self.domain = opened, realisation, domain
        if domain is not None and domain not in (known := list(self.scene.partition.domains)):
            raise RefusalError(422, "domain", f"The model has no domain {domain}. {advise(domain, known)}")

    def layer(self, name: str, field: str = "column") -> Layer:
        if (column := self.scene.columns.get(name)) is None:
            raise RefusalError(422, field, f"The model has no column {name}. {advise(name, list(self.scene.columns))}")
        if field == "grade" and not column.is_grade:
            raise RefusalError(422, field, f"{name} is no grade, so it takes no cut-off.")
        if 0 < column.realisations <= self._realisation:
            raise RefusalError(422, "realisation", f"{name} has the realisations 0 to {column.realisations - 1}.")
        return Layer(column, self._realisation if column.realisations else None)

    def level(self, axis: int, index: int) -> float:
        if not 0 <= index < (count := self.scene.frame.count[axis]):
            raise RefusalError(422, "index", f"The model has the slices 0 to {count - 1} across that axis.")
        return self.scene.frame.level(axis, index)


Viewed = Annotated[_Viewed, Depends()]


@router.get("")
def describe_view(viewed: Viewed) -> Response:
    scene, frame = viewed.scene, viewed.scene.frame
    columns = [asdict(each) | {"categories": list(each.categories.items())} for each in scene.columns.values()]
    cells = {name: getattr(frame, name).tolist() for name in ("pivot", "low", "step", "count", "largest")}
    layout = {"rotation": frame.layout.spec.rotation, "has_points": frame.has_points, "dimensions": scene.dimensions}
    given = {"unit": scene.project.length_unit, "domains": scene.partition.domains, "start": fullest_cells(scene)}
    layout["has_wireframes"] = any(name.startswith(FOLDER) for name in viewed.model.manifest.files)
    return _json({"columns": columns, **cells, **layout, **given, "usual": usual_estimate(scene.project)})


@router.get("/headlines")
def view_headlines(files: ModelFiles) -> Response:
    return _json(headlines_of(files.summary()))


@router.get("/range")
def view_range(viewed: Viewed, column: str) -> Response:
    return _json(range_of(viewed.scene, viewed.layer(column)))


@router.get("/slice")
def view_slice(viewed: Viewed, column: str, axis: Axis, index: int, grade: str | None = None) -> Response:
    viewed.level(axis, index)
    layers = [viewed.layer(column), *([viewed.layer(grade, "grade")] if grade else [])]
    return _json(slice_of(viewed.scene, layers, axis, index, viewed.domain))


@router.get("/solid")
def view_solid(viewed: Viewed, column: str, grade: str | None = None, cutoff: Number = 0) -> Response:
    above = (viewed.layer(grade, "grade"), cutoff) if grade else None
    return _json(solid_of(viewed.scene, viewed.layer(column), above, viewed.domain))


@router.get("/holes")
def view_holes(viewed: Viewed, column: str, axis: Axis = 2, index: int | None = None, reach: Number = 0) -> Response:
    slab = None if index is None else (axis, viewed.level(axis, index), reach)
    return _json(holes_of(viewed.scene, viewed.layer(column).column, slab))


@router.get("/wireframes")
def view_wireframes(viewed: Viewed, axis: Axis = 2, index: int | None = None) -> Response:
    """Their outlines in a slice, or without `index` their surfaces."""
    if index is None:
        return _json(surfaces_of(viewed.scene, viewed.domain))
    return _json(outlines_of(viewed.scene, axis, viewed.level(axis, index), viewed.domain))


@router.get("/totals")
def view_totals(viewed: Viewed, grade: str, cutoff: Number | None = None) -> Response:
    """At round cut-offs, at the report's, and at the one given."""
    scene, layer = viewed.scene, viewed.layer(grade, "grade")
    first = Layer(layer.column, layer.realisation and 0)
    cutoffs = round_cutoffs(*(range_of(scene, first) or (0, 1))) + ([] if cutoff is None else [cutoff])
    cutoffs += scene.project.report.cutoffs.get(layer.column.group, [])
    return _json(totals_of(scene, layer, cutoffs, viewed.domain))


@router.get("/block")
def view_block(viewed: Viewed, column: str, x: Number, y: Number, z: Number) -> Response:
    """Each row of the block that holds a place, given east, north and up."""
    scene, model, place = viewed.scene, viewed.model, np.array([x, y, z])
    reach, shown = np.linalg.norm(scene.frame.largest), viewed.layer(column)
    near = pa.concat_tables(model.tiles(box=[*(place - reach), *(place + reach)]))
    placing = near.select(["x", "y", "z", "dx", "dy", "dz"]).to_pandas()
    found = rows_at(placing, place, scene.frame.layout.spec.rotation, scene.dimensions)
    rows = sorted((near.slice(row, 1).to_pylist()[0] for row in found.index), key=lambda row: -row["proportion"])
    return _json([account_of(scene, model.samples_of, model.rows.tile_of_batch, shown, row) for row in rows])


def _json(content: Any) -> Response:
    """FastAPI's own encoder would visit each of a slice's values in Python."""
    return Response(to_json(content, inf_nan_mode="null"), media_type="application/json")
