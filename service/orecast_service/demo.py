"""The demo: an invented copper porphyry, its drilling and its starter pit, and a project that estimates it."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator, default_rng
from scipy.spatial import ConvexHull

from orecast.arrays import Floats
from orecast.drillholes.desurvey import HolePath, directions
from orecast.errors import InputError
from orecast.variography.anisotropy import unit_transform

_CENTRE = np.array([512_400.0, 7_456_300.0, 1_075.0])
_TO_STOCK = unit_transform((400, 230, 160), (30, -10, 0), "gslib")
_SAMPLE_LENGTH, _SURVEY_SPACING, _DETECTION_LIMIT = 2.0, 50.0, 0.01
_BLOCK_WIDTH, _BENCH, _PIT_FLOOR = 20.0, 10.0, 1_150.0
_PIT_MIDDLE, _PIT_OVAL, _PIT_RADIUS = np.array([0.0, -20.0]), np.array([1.0, 0.55]), 120.0


def write_demo(folder: Path) -> Path:
    """Gives the project file. Files that the user has changed are not overwritten."""
    if folder.is_file():
        raise InputError(f"{folder}: is a file. Name a folder for the demo.")
    contents = {f"{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in _tables().items()}
    contents |= {"porphyry.obj": _porphyry(), "starter_pit.obj": _starter_pit()}
    contents["project.yaml"] = files("orecast_service").joinpath("demo.yaml").read_text(encoding="utf-8")
    for name, text in contents.items():
        if (folder / name).exists() and (folder / name).read_bytes() != text.encode():
            raise InputError(
                f"{folder / name}: exists, and is not the demo's. Name another folder, or use orecast run."
            )
    (folder / "infill").mkdir(parents=True, exist_ok=True)
    for name, text in contents.items():
        (folder / name).write_bytes(text.encode())
    return folder / "project.yaml"


def _tables() -> dict[str, pd.DataFrame]:
    """The infill holes are not in the project: they are the next campaign, for trying re-estimation."""
    random = default_rng(2024)
    ground = _pattern(25, (-500, 500), (-550, 550))
    pattern = _pattern(50, (-250, 350), (-400, 400))
    sparse = (pattern % 100 == (50, 0)).all(axis=1)
    close = (abs(pattern - (50, -50)) <= (150, 150)).all(axis=1)
    infill = _drill("IN", _pattern(50, (-200, 50), (-250, -250)), random)
    return {
        **_drill("DH", pattern[close | sparse], random),
        **{f"infill/{name}": table for name, table in infill.items()},
        "topography": _points(ground, _ground(ground)),
        "blastholes": _blast_holes(random),
    }


def _pattern(spacing: float, east: tuple[float, float], north: tuple[float, float]) -> Floats:
    """Places in plan are offsets from the centre."""
    axes = [np.arange(first, last + 1, spacing, dtype=float) for first, last in (east, north)]
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)


def _points(plan: Floats, elevations: Floats) -> pd.DataFrame:
    return pd.DataFrame(plan + _CENTRE[:2], columns=["x", "y"]).assign(z=elevations).round(2)


def _ground(plan: Floats) -> Floats:
    east, north = plan.T
    elevations: Floats = 1_200 + 14 * np.sin(east / 210 + 1) + 10 * np.cos(north / 170) - 0.02 * north
    return elevations


def _pit(plan: Floats) -> Floats:
    """An oval floor, with walls at 45 degrees."""
    beyond_floor = np.linalg.norm((plan - _PIT_MIDDLE) * _PIT_OVAL, axis=1) - _PIT_RADIUS
    elevations: Floats = _PIT_FLOOR + np.maximum(beyond_floor, 0)
    return elevations


def _drill(prefix: str, plan: Floats, random: Generator) -> dict[str, pd.DataFrame]:
    plan = plan + random.normal(0, 4, plan.shape)
    collars = _points(plan, _ground(plan))
    holes, surveys, assays = [f"{prefix}-{number:03}" for number in range(1, len(plan) + 1)], [], []
    for hole, collar in zip(holes, collars.to_numpy(), strict=True):
        depth = _SAMPLE_LENGTH * random.integers(150, 190)
        stations, tops = np.arange(0, depth, _SURVEY_SPACING), np.arange(0, depth, _SAMPLE_LENGTH)
        azimuths, dips = (np.round(start + random.normal(0, 0.8, len(stations)).cumsum(), 1) for start in (270, -70))
        places = HolePath(collar, stations, directions(azimuths, dips)).at(tops + _SAMPLE_LENGTH / 2)
        grades = _as_reported(_in_core(_copper(places), random), random)
        surveys.append(pd.DataFrame({"hole": hole, "depth": stations, "azimuth": azimuths, "dip": dips}))
        assays.append(pd.DataFrame({"hole": hole, "from": tops, "to": tops + _SAMPLE_LENGTH, "CU_pct": grades}))
    collars.insert(0, "hole", holes)
    return {"collar": collars, "survey": pd.concat(surveys), "assay": pd.concat(assays)}


def _blast_holes(random: Generator) -> pd.DataFrame:
    """Nine to each mined block, at the middle of the rock in their bench."""
    blocks, floors = _pattern(_BLOCK_WIDTH, (-290, 290), (-390, 390)), np.arange(_PIT_FLOOR, 1_230, _BENCH)
    block, bench = np.nonzero(_pit(blocks)[:, None] < floors + _BENCH / 2)
    in_block = _pattern(1, (-1, 1), (-1, 1)) * _BLOCK_WIDTH / 3
    plan, floor = (blocks[block, None] + in_block).reshape(-1, 2), floors[bench].repeat(len(in_block))
    length = np.minimum(_ground(plan) - floor, _BENCH)
    holes = _points(plan, floor + length / 2)[length > 1]
    grades = _copper(holes.to_numpy())
    return holes.assign(CU_pct=_as_reported(grades * random.lognormal(-0.02, 0.2, len(grades)), random))


def _stock_radius(towards: Floats) -> Floats:
    """The porphyry is an ellipsoid with lobes. This is its radius along unit vectors, where the ellipsoid's is 1."""
    along, across, up = towards.T
    radius: Floats = 1 + 0.1 * np.sin(4 * along + 1) * np.cos(3 * across) + 0.07 * np.sin(5 * across + 3 * up)
    return radius


def _porphyry(corners: int = 600) -> str:
    up = np.linspace(-1, 1, corners)
    turn = np.arange(corners) * np.pi * (3 - np.sqrt(5))
    sphere = np.column_stack([np.cos(turn) * np.sqrt(1 - up**2), np.sin(turn) * np.sqrt(1 - up**2), up])
    vertices = _CENTRE + (sphere * _stock_radius(sphere)[:, None]) @ np.linalg.inv(_TO_STOCK).T
    vertices[:, 2] = np.minimum(vertices[:, 2], _ground(vertices[:, :2] - _CENTRE[:2]) + 2)  # it crops out
    return _as_obj(vertices, sphere)


def _starter_pit(corners: int = 48, height: float = 90.0) -> str:
    """The solid above `_pit`, up to a level that clears the ground."""
    turn = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    oval = np.column_stack([np.cos(turn), np.sin(turn)]) / _PIT_OVAL
    plan = np.vstack([_PIT_MIDDLE + oval * radius for radius in (_PIT_RADIUS, _PIT_RADIUS + height)])
    vertices = np.column_stack([plan + _CENTRE[:2], _pit(plan)])
    return _as_obj(vertices, vertices - vertices.mean(axis=0))


def _as_obj(vertices: Floats, convex: Floats) -> str:
    """The triangles are those of the `convex` body, which has as many vertices and lies around the origin."""
    faces = ConvexHull(convex).simplices
    faces = np.where(np.linalg.det(convex[faces])[:, None] > 0, faces, faces[:, ::-1])
    lines = [f"v {x:.2f} {y:.2f} {z:.2f}\n" for x, y, z in vertices]
    return "".join(lines + [f"f {a} {b} {c}\n" for a, b, c in faces + 1])


def _copper(places: Floats) -> Floats:
    """Lognormal, with one mean in the porphyry and a far lower one in the rock around it."""
    offsets = (places - _CENTRE) @ _TO_STOCK.T
    distances = np.linalg.norm(offsets, axis=1)
    in_porphyry = distances < _stock_radius(offsets / distances[:, None])
    variation = 0.25 * _field(places, (40, 28, 20), seed=1) + 0.42 * _field(places, (130, 75, 55), seed=2)
    grades: Floats = np.where(in_porphyry, 0.48, 0.05) * np.exp(variation)
    return grades


def _field(places: Floats, scales: tuple[float, float, float], seed: int, waves: int = 100) -> Floats:
    """A standard normal field along the porphyry's axes, with practical ranges of about twice the scales."""
    random = default_rng(seed)
    lags = (places - _CENTRE) @ unit_transform(scales, (30, -10, 0), "gslib").T
    phases = lags @ random.normal(size=(3, waves)) + random.uniform(0, 2 * np.pi, waves)
    values: Floats = np.cos(phases).sum(axis=1) * np.sqrt(2 / waves)
    return values


def _in_core(grades: Floats, random: Generator) -> Floats:
    """A short sample is erratic, and now and then it cuts a rich vein, which is what a top cut is for."""
    veins = np.where(random.random(len(grades)) < 0.002, random.uniform(4, 20, len(grades)), 1)
    sampled: Floats = grades * veins * random.lognormal(-0.08, 0.4, len(grades))
    return sampled


def _as_reported(grades: Floats, random: Generator) -> list[str]:
    """A laboratory's table has detection limits, and lost core."""
    lost = random.random(len(grades)) < 0.01
    return [
        "" if missing else f"<{_DETECTION_LIMIT}" if grade < _DETECTION_LIMIT else f"{grade:.3f}"
        for grade, missing in zip(grades, lost, strict=True)
    ]
