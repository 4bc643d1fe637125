"""What the model viewer asks for. These routes serve the pages, and change with them."""

from dataclasses import asdict
from functools import partial
from typing import Annotated, Any

import numpy as np
import pyarrow as pa
from fastapi import APIRouter, Depends, Query, Response
from pydantic import FiniteFloat
from pydantic_core import to_json

from orecast.classification.classes import WORDS
from orecast.files.wireframe_list import FOLDER
from orecast.pipeline.explaining import rows_at, usual_estimate
from orecast.spec.base import advise
from orecast.viewing.block import account_of
from orecast.viewing.filters import Body, Filter, domain_drawn_at
from orecast.viewing.headlines import headlines_of
from orecast.viewing.holes import fullest_cells, holes_of
from orecast.viewing.planes import Plane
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
Number = Annotated[FiniteFloat, Query(ge=-1e30, le=1e30)]


class _Viewed:
    """A model, and the realisation that is wanted of it."""

    def __init__(self, model: OwnModel, service: Service, realisation: Annotated[int, Query(ge=0)] = 0) -> None:
        opened: tuple[StoredModel, Scene] = service.scenes.open(model.manifest)
        (self.model, self.scene), self._realisation = opened, realisation

    def layer(self, name: str, field: str = "column") -> Layer:
        _refuse_unknown(field, "column", name, list(self.scene.columns))
        column = self.scene.columns[name]
        if field == "grade" and not column.is_grade:
            raise RefusalError(422, field, f"{name} is no grade, so it takes no cut-off.")
        if 0 < column.realisations <= self._realisation:
            raise RefusalError(422, "realisation", f"{name} has the realisations 0 to {column.realisations - 1}.")
        return Layer(column, self._realisation if column.realisations else None)

    def body(self, column: str, grade: str | None, cutoff: float) -> Body:
        return Body(self.layer(column), (self.layer(grade, "grade"), cutoff) if grade else None)


Viewed = Annotated[_Viewed, Depends()]


def _filter(
    viewed: Viewed,
    domain: str | None = None,
    classes: Annotated[str | None, Query(description="Parted by commas.")] = None,
    shape: str | None = None,
    outside: bool = False,
    unmined: bool = False,
) -> Filter:
    offered = _filters_of(viewed.scene)
    words = None if classes is None else tuple(filter(None, classes.split(",")))
    if words is not None and not offered["classes"]:
        raise RefusalError(422, "classes", "The model is not classified.")
    _refuse_unknown("domain", "domain", domain, offered["domains"])
    _refuse_unknown("shape", "pit or stopes called", shape, offered["shapes"])
    for word in words or ():
        _refuse_unknown("classes", "class", word, offered["classes"])
    if unmined and not offered["has_mined"]:
        raise RefusalError(422, "unmined", "The model does not say what is mined.")
    return Filter(domain, words, shape, outside, unmined)


def _refuse_unknown(field: str, what: str, name: str | None, known: list[str]) -> None:
    if name is not None and name not in known:
        raise RefusalError(422, field, f"The model has no {what} {name}. {advise(name, known)}")


def _filters_of(scene: Scene) -> dict[str, Any]:
    is_classified = bool(scene.project.classification)
    return {
        "domains": list(scene.partition.domains),
        "classes": WORDS[::-1] if is_classified else [],
        "shapes": list(scene.project.shapes),
        "has_mined": "mined" in scene.catalogue and scene.catalogue["mined"].made_by == "classification",
    }


def _plane(
    viewed: Viewed,
    axis: Annotated[int, Query(ge=0, le=2, description="The one that the slice is across.")] = 2,
    index: int | None = None,
    azimuth: Annotated[FiniteFloat | None, Query(ge=0, le=360)] = None,
    offset: Number = 0,
) -> Plane | None:
    """A slice is given by its `axis` and `index`, or by its `azimuth` and its `offset` from the model's middle."""
    frame = viewed.scene.frame
    if azimuth is not None:
        if not (plane := Plane.at_azimuth(frame, azimuth, offset)).meets(frame):
            raise RefusalError(422, "offset", "That section lies outside the model.")
        return plane
    if index is not None and not 0 <= index < frame.count[axis]:
        raise RefusalError(422, "index", f"The model has the slices 0 to {frame.count[axis] - 1} across that axis.")
    return None if index is None else Plane.of_cells(frame, axis, index)


Taken = Annotated[Filter, Depends(_filter)]
Cut = Annotated[Plane | None, Depends(_plane)]


@router.get("")
def describe_view(viewed: Viewed) -> Response:
    scene, frame, project = viewed.scene, viewed.scene.frame, viewed.scene.project
    columns = [asdict(each) | {"categories": list(each.categories.items())} for each in scene.columns.values()]
    cells = {name: getattr(frame, name).tolist() for name in ("pivot", "low", "middle", "step", "count", "largest")}
    layout = {"rotation": frame.layout.spec.rotation, "has_points": frame.has_points, "dimensions": scene.dimensions}
    given = {"unit": project.length_unit, "start": fullest_cells(scene), "usual": usual_estimate(project)}
    has_own = any(name.startswith(FOLDER) for name in viewed.model.manifest.files)
    layout["has_wireframes"] = has_own or bool(project.domains and project.domains.wireframes)
    return _json({"columns": columns, **cells, **layout, **given, **_filters_of(scene)})


@router.get("/headlines")
def view_headlines(files: ModelFiles) -> Response:
    return _json(headlines_of(files.summary()))


@router.get("/range")
def view_range(viewed: Viewed, column: str) -> Response:
    return _json(range_of(viewed.scene, viewed.layer(column)))


@router.get("/slice")
def view_slice(viewed: Viewed, plane: Cut, taken: Taken, column: str, grade: str | None = None) -> Response:
    if plane is None:
        raise RefusalError(422, "index", "A slice needs its index or its azimuth.")
    layers = [viewed.layer(column), *([viewed.layer(grade, "grade")] if grade else [])]
    return _json(slice_of(viewed.scene, layers, plane, taken))


@router.get("/solid")
def view_solid(viewed: Viewed, taken: Taken, column: str, grade: str | None = None, cutoff: Number = 0) -> Response:
    return _json(solid_of(viewed.scene, viewed.body(column, grade, cutoff), taken))


@router.get("/holes")
def view_holes(viewed: Viewed, plane: Cut, column: str, reach: Number = 0) -> Response:
    return _json(holes_of(viewed.scene, viewed.layer(column).column, (plane, reach) if plane else None))


@router.get("/wireframes")
def view_wireframes(viewed: Viewed, plane: Cut, taken: Taken) -> Response:
    """Their outlines in a slice, or else their surfaces."""
    if plane is None:
        return _json(surfaces_of(viewed.scene, taken.domain))
    return _json(outlines_of(viewed.scene, plane, taken.domain))


@router.get("/totals")
def view_totals(viewed: Viewed, taken: Taken, grade: str, cutoff: Number | None = None) -> Response:
    """At round cut-offs, at the report's, and at the one given."""
    scene, layer = viewed.scene, viewed.layer(grade, "grade")
    first = Layer(layer.column, layer.realisation and 0)
    cutoffs = round_cutoffs(*(range_of(scene, first) or (0, 1))) + ([] if cutoff is None else [cutoff])
    cutoffs += scene.project.report.cutoffs.get(layer.column.group, [])
    return _json(totals_of(scene, layer, cutoffs, taken))


@router.get("/block")
def view_block(
    viewed: Viewed,
    taken: Taken,
    column: str,
    x: Number,
    y: Number,
    z: Number,
    solid: bool = False,
    grade: str | None = None,
    cutoff: Number = 0,
) -> Response:
    """Each row of the block that holds a place, given east, north and up.

    The first is the part that a slice draws there with these filters, or with `solid` the part that 3D draws.
    """
    scene, model, place = viewed.scene, viewed.model, np.array([x, y, z])
    reach, shown = np.linalg.norm(scene.frame.largest), viewed.layer(column)
    near = pa.concat_tables(model.tiles(box=[*(place - reach), *(place + reach)]))
    placing = near.select(["x", "y", "z", "dx", "dy", "dz"]).to_pandas()
    found = rows_at(placing, place, scene.frame.layout.spec.rotation, scene.dimensions)
    body = viewed.body(column, grade, cutoff) if solid else None
    drawn = domain_drawn_at(scene, scene.frame.drawn(place[None])[0], taken, body)
    rows = [near.slice(row, 1).to_pylist()[0] for row in found.index]
    rows.sort(key=lambda row: (row["domain"] != drawn, -row["proportion"]))
    account = partial(account_of, scene, model.samples_of, model.rows.tile_of_batch, shown)
    return _json([account(row) | {"domain": row["domain"], "is_drawn": row["domain"] == drawn} for row in rows])


def _json(content: Any) -> Response:
    """FastAPI's own encoder would visit each of a slice's values in Python."""
    return Response(to_json(content, inf_nan_mode="null"), media_type="application/json")
