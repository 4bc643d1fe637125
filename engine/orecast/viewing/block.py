"""The block under a click, explained."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from orecast.arrays import Floats
from orecast.errors import InputError
from orecast.pipeline.explaining import SamplesOf, explain, explained, usual_estimate
from orecast.reporting.explanation import heading, sentences, tables_of
from orecast.reporting.wording import number
from orecast.simulation.streams import batch_count
from orecast.viewing.scene import Layer, Scene

BatchOf = Callable[[str, int, int], Floats]
"""Gives a batch of a simulated grade in a tile, by realisation and row."""

_ALONG = np.array([1.0, 0.0, 0.0])


def account_of(
    scene: Scene, samples_of: SamplesOf, batch_of: BatchOf, layer: Layer, row: Mapping[str, Any]
) -> dict[str, Any]:
    """The value that is shown, and the estimate nearest to it in kind. `samples` are those that it used, as drawn."""
    project, place = scene.project, scene.frame.drawn(np.array([[row[axis] for axis in "xyz"]]))[0]
    column = layer.column
    realisations_of = cache(partial(_realisations, scene, batch_of, row, place))
    value = row.get(column.name)
    if layer.realisation is not None and not np.isnan(drawn := realisations_of(column.name)[layer.realisation]):
        value = float(drawn)
    what = column.name + f" in realisation {layer.realisation}" * (layer.realisation is not None)
    amount = " ".join(filter(None, [_shown(value), column.unit]))
    first = f"{what} has no value here." if value is None else f"{what} is {amount}."
    account: dict[str, Any] = {
        "heading": heading({"block": row, "dimensions": scene.dimensions, "parent": project.blocks.has_parents}),
        "centre": place.tolist(),
        "edges": [row[f"d{axis}"] for axis in "xyz"],
        "columns": [[name, _shown(row[name]), each.unit] for name, each in scene.columns.items() if name in row],
        "sentences": [first],
        "tables": [],
        "samples": [],
    }
    if not (name := column.group if column.group in explained(scene.catalogue) else usual_estimate(project)):
        return account
    try:
        readers = samples_of, realisations_of, partial(_rows_near, scene, row, place)
        found = explain(project, scene.catalogue, scene.composites, *readers, name, row)
    except InputError as error:
        return account | {"sentences": [first, *error.problems]}
    places = np.reshape([[each[axis] for axis in "xyz"] for each in found["samples"]], (-1, 3))
    link = [first] if name in scene.catalogue.realised else []
    if name not in (column.name, *scene.catalogue.realised):
        link = [first, f"What follows is of the estimate {name}."]
    told = {"sentences": [*link, *sentences(found)], "tables": tables_of(found)}
    return account | told | {"samples": scene.frame.drawn(places).tolist()}


def _rows_near(scene: Scene, row: Mapping[str, Any], place: Floats, columns: list[str], _: float) -> pd.DataFrame:
    """Returns the rows of the block's own tile, which holds the whole of its panel."""
    for tile in scene.frame.tiles_near(place, _ALONG):
        if row["block_id"] in scene.partition.layout.identities(tile)[0]:
            break
    rows = scene.rows(tile)
    sizes = np.broadcast_to(rows.sizes, rows.centres.shape)
    own = dict(zip((*"xyz", "dx", "dy", "dz"), (*rows.centres.T, *sizes.T), strict=True))
    own["proportion"] = rows.parts.proportions
    own |= {name: scene.values(Layer(scene.columns[name]), tile) for name in columns if name not in own}
    return pd.DataFrame(own)[rows.parts.domains == scene.partition.domains.index(row["domain"])]


def _realisations(scene: Scene, batch_of: BatchOf, row: Mapping[str, Any], place: Floats, name: str) -> Floats:
    partition, count = scene.partition, scene.catalogue[name].realisations
    for tile in scene.frame.tiles_near(place, _ALONG):
        parts, sub_blocks = partition.parts(tile), partition.sub_blocks(tile)
        is_own = partition.layout.identities(tile)[0][parts.blocks] == row["block_id"]
        if sub_blocks is not None:
            rows = scene.rows(tile)
            parts, is_own = rows.parts, (np.abs(rows.centres - [row[axis] for axis in "xyz"]) < 1e-6).all(axis=1)
        for at in np.flatnonzero(is_own & (parts.domains == partition.domains.index(row["domain"]))):
            batches = [batch_of(name, batch, tile)[:, at].astype(float) for batch in range(batch_count(count))]
            return np.concatenate(batches)[:count]
    return np.full(count, np.nan)


def _shown(value: str | float | None) -> str:
    return value if isinstance(value, str) else number(value)
