"""The block under a click, explained."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from orecast.errors import InputError
from orecast.estimation.fitted import Fitted
from orecast.pipeline.explaining import explain, usual_estimate
from orecast.reporting.explanation import heading, sentences, tables_of
from orecast.reporting.wording import number
from orecast.viewing.columns import Column
from orecast.viewing.scene import Scene


def account_of(scene: Scene, fitted: Fitted, column: Column, row: Mapping[str, Any]) -> dict[str, Any]:
    """Of the estimate that gives the column, or else the usual one. `samples` are those that it used, as drawn."""
    project, place = scene.project, scene.frame.drawn(np.array([[row[axis] for axis in "xyz"]]))[0]
    account: dict[str, Any] = {
        "heading": heading({"block": row, "dimensions": scene.dimensions}),
        "centre": place.tolist(),
        "edges": [row[f"d{axis}"] for axis in "xyz"],
        "columns": [[name, _shown(row[name]), each.unit] for name, each in scene.columns.items() if name in row],
        "sentences": [],
        "tables": [],
        "samples": [],
    }
    if not (name := column.group if column.group in project.grades else usual_estimate(project)):
        return account
    try:
        found = explain(project, scene.composites, fitted, name, row)
    except InputError as error:
        return account | {"sentences": list(error.problems)}
    places = np.reshape([[each[axis] for axis in "xyz"] for each in found["samples"]], (-1, 3))
    told = {"sentences": sentences(found), "tables": tables_of(found)}
    return account | told | {"samples": scene.frame.drawn(places).tolist()}


def _shown(value: str | float | None) -> str:
    return value if isinstance(value, str) else number(value)
