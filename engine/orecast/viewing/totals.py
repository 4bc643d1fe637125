"""What is true of a whole column: the range of its colours, and its tonnes and grade above any cut-off."""

from collections.abc import Sequence
from copy import deepcopy
from functools import partial, reduce
from typing import Any

import numpy as np

from orecast.arrays import Floats
from orecast.blocks.rows import can_be_weighed
from orecast.sums import added
from orecast.totals.grade_tonnage import GradeTonnage, metal_unit
from orecast.totals.reported import Terms, reported
from orecast.totals.statement import DOMAIN
from orecast.totals.statement_sums import StatementSums
from orecast.viewing.filters import Filter
from orecast.viewing.scene import Layer, Scene

_SAMPLED = 200_000
_LEAST_STEPS = 80


def range_of(scene: Scene, layer: Layer) -> tuple[float, float] | None:
    """Without the few extreme values, which would take all the colours. None if all are null."""
    if scene.catalogue[layer.column.name].made_by == "shape":
        return 0.0, 1.0
    every = scene.partition.layout.block_count // _SAMPLED // 2 * 2 + 1

    def sample(tile: int) -> Floats:
        values = scene.values(layer, tile)
        return values[np.isfinite(values)][::every].copy()

    if not len(values := np.concatenate(list(scene.over_tiles(sample)))):
        return None
    low, high = np.quantile(values, [0.002, 0.998]).tolist()
    return (low, high) if low < high else (float(values.min()), float(values.max()))


def round_cutoffs(low: float, high: float) -> list[float]:
    """From 0, or from below it, to a little past `high`."""
    low, high = min(low, 0.0), high + 0.25 * abs(high)
    most = (high - low) / _LEAST_STEPS or 1.0
    step = max(each for each in 10 ** np.floor(np.log10(most)) * np.array([1, 2, 5]) if each <= most * (1 + 1e-9))
    return [float(f"{number * step:.10g}") for number in range(int(low // step), int(high // step) + 2)]


def totals_of(scene: Scene, layer: Layer, cutoffs: Sequence[float], taken: Filter) -> dict[str, Any]:
    """Over the ground that the filter takes and that has the grade, as in the report's grade-tonnage tables.

    The rest of that ground is `unestimated`. What is `stated` follows the filter's domain alone.
    """
    has_tonnes = can_be_weighed(scene.partition.layout, scene.project.density)
    # A realisation is stored in single precision, and a grade that equals a cut-off must count.
    stored = float if layer.realisation is None else np.float32
    asked = {float(stored(each)): each for each in sorted(cutoffs)}
    table = GradeTonnage(list(asked), layer.column.unit, has_tonnes)

    def read(tile: int) -> tuple[Floats, Floats]:
        rows = scene.rows(tile)
        weights = rows.tonnes if has_tonnes else rows.volumes
        if has_tonnes and layer.column.realisations == scene.catalogue["tonnes"].realisations > 0:
            weights = scene.values(Layer(scene.columns["tonnes"], layer.realisation), tile).astype(float)
        at = (shares := taken.shares(scene, tile, rows.parts)) > 0
        return scene.values(layer, tile)[at].astype(float), (weights * shares)[at]

    blank_rows, blank_weight = 0, 0.0
    for grades, weights in scene.over_tiles(read):
        is_blank = np.isnan(grades)
        table.add(grades[~is_blank], weights[~is_blank])
        blank_rows += int(np.count_nonzero(weights[is_blank]))
        blank_weight += float(weights[is_blank].sum())
    rows_above = [row | {"cutoff": cutoff} for row, cutoff in zip(table.rows(), [None, *asked.values()], strict=True)]
    found: dict[str, Any] = {"metal_unit": metal_unit(layer.column.unit)[1], "rows": rows_above, "stated": None}
    found["unestimated"] = {"blocks": blank_rows, "tonnes": blank_weight if has_tonnes else None}
    if scene.project.classification and layer.realisation is None:
        found["stated"] = _stated(scene, layer, list(asked), has_tonnes, taken.domain)
    return found


def _stated(scene: Scene, layer: Layer, cutoffs: list[float], has_tonnes: bool, domain: str | None) -> dict[str, Any]:
    """Returns, for Measured and Indicated and for Inferred, the same rows of only what the statement reports."""
    terms, name, domains = Terms.of(scene.project), layer.column.name, scene.partition.domains
    empty = StatementSums(terms, {name: metal_unit(layer.column.unit)[0]}, cutoffs, has_tonnes)

    def of_tile(tile: int) -> StatementSums:
        numbers = partial(scene.numbers, tile)
        rows, classes, sums = scene.rows(tile), numbers("class").astype(int), deepcopy(empty)
        found, weights = (
            reported(terms, numbers, classes, rows.parts.domains, domains),
            rows.tonnes if has_tonnes else rows.volumes,
        )
        sums.add(found, numbers, classes, weights, {DOMAIN: rows.parts.domains})
        return sums

    total = reduce(added, scene.over_tiles(of_tile)).total
    rows = total.rows() if domain is None else total.rows_where(DOMAIN, domains.index(domain))
    return {
        group: [
            {key: row[key] for key in ("cutoff", "blocks", "tonnes")} | row["metals"][name]
            for row in rows
            if row["class"] == group
        ]
        for group in ("measured_and_indicated", "inferred")
    }
