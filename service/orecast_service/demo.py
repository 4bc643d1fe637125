"""The demo: an invented copper deposit, drilled on a pattern, and a project that estimates it."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from orecast.arrays import Floats
from orecast.drillholes.desurvey import HolePath, directions
from orecast.errors import InputError
from orecast.variography.anisotropy import unit_transform

_CENTRE = np.array([512_400.0, 7_456_300.0, 1_040.0])
_ANGLES = (40.0, -15.0, 0.0)
_LINES, _HOLES_PER_LINE, _SPACING = 12, 10, 60.0
_SAMPLE_LENGTH, _SURVEY_SPACING = 2.0, 50.0
_DETECTION_LIMIT = 0.01


def write_demo(folder: Path) -> Path:
    """Gives the project file. Files that the user has changed are not overwritten."""
    contents = {f"{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in _drill().items()}
    contents["project.yaml"] = files("orecast_service").joinpath("demo.yaml").read_text(encoding="utf-8")
    if folder.is_file():
        raise InputError(f"{folder}: is a file. Name a folder for the demo.")
    for name, text in contents.items():
        if (folder / name).exists() and (folder / name).read_bytes() != text.encode():
            raise InputError(
                f"{folder / name}: exists, and is not the demo's. Name another folder, or use orecast run."
            )
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in contents.items():
        (folder / name).write_bytes(text.encode())
    return folder / "project.yaml"


def _drill() -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(2024)
    waves = random.normal(size=(3, 200)), random.uniform(0, 2 * np.pi, 200)
    collars, surveys, assays = [], [], []
    for number, (line, place) in enumerate(np.ndindex(_LINES, _HOLES_PER_LINE), start=1):
        hole = f"DH-{number:03}"
        offset = np.array([place - _HOLES_PER_LINE / 2 + 1.5, line - _LINES / 2 + 0.5]) * _SPACING + random.normal(
            0, 6, 2
        )
        collar = (_CENTRE + np.array([*offset, 165 + 8 * np.sin(offset[0] / 200) + random.normal()])).round(2)
        depth = _SAMPLE_LENGTH * random.integers(150, 190)
        stations = np.arange(0, depth, _SURVEY_SPACING)
        azimuths, dips = (np.round(start + random.normal(0, 0.8, len(stations)).cumsum(), 1) for start in (270, -70))
        tops = np.arange(0, depth, _SAMPLE_LENGTH)
        places = HolePath(collar, stations, directions(azimuths, dips)).at(tops + _SAMPLE_LENGTH / 2)
        collars.append({"hole": hole, **dict(zip("xyz", collar, strict=True))})
        surveys.append(pd.DataFrame({"hole": hole, "depth": stations, "azimuth": azimuths, "dip": dips}))
        grades = _as_reported(_copper(places, *waves, random), random)
        assays.append(pd.DataFrame({"hole": hole, "from": tops, "to": tops + _SAMPLE_LENGTH, "CU": grades}))
    holes = {"collar": pd.DataFrame(collars), "survey": pd.concat(surveys), "assay": pd.concat(assays)}
    return holes | {"blastholes": _blast_holes(*waves, random)}


def _blast_holes(frequencies: Floats, phases: Floats, random: np.random.Generator) -> pd.DataFrame:
    """A starter pit of three benches, with a sample every 5 m. Each is the mean of its bench's height."""
    places = _CENTRE + (np.indices((80, 64, 3)).reshape(3, -1).T + 0.5) * (5, 5, 10) + (-200, -160, 60)
    grades = np.mean([_copper(places + np.array([0, 0, up]), frequencies, phases, random) for up in (-3, 0, 3)], axis=0)
    return pd.DataFrame(places, columns=[*"xyz"]).assign(CU=_as_reported(grades, random))


def _copper(places: Floats, frequencies: Floats, phases: Floats, random: np.random.Generator) -> Floats:
    """A plunging ellipsoid of mineralisation, times lognormal variation with a nugget."""
    offsets = places - _CENTRE
    body = np.exp(-(np.linalg.norm(offsets @ unit_transform((300, 170, 110), _ANGLES, "gslib").T, axis=1) ** 2))
    lags = offsets @ unit_transform((60, 40, 25), _ANGLES, "gslib").T
    variation = np.cos(lags @ frequencies + phases).sum(axis=1) * np.sqrt(2 / len(phases))
    grades: Floats = (0.02 + 0.9 * body) * np.exp(0.35 * variation + 0.35 * random.normal(size=len(places)))
    return grades


def _as_reported(grades: Floats, random: np.random.Generator) -> list[str]:
    """A laboratory's table has detection limits, and lost core."""
    lost = random.random(len(grades)) < 0.01
    return [
        "" if missing else f"<{_DETECTION_LIMIT}" if grade < _DETECTION_LIMIT else f"{grade:.3f}"
        for grade, missing in zip(grades, lost, strict=True)
    ]
