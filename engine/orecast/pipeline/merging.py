"""Merge: the totals and the report of a model, from its chunks."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.pipeline.prepared import Prepared
from orecast.reporting.figures import Figure, curve_figure, slice_figure
from orecast.reporting.slices import Slice
from orecast.reporting.totals import EstimateTotals
from orecast.reporting.wording import grade_label
from orecast.versions import code_version

MERGED_COLUMNS = ["grade", "status", "pass", "uncorrected"]
"""All that merging reads of a chunk."""

Chunks = Callable[[str, int], pa.Table | None]
"""Gives an estimate's table for a tile, or None where no sample reaches."""


@dataclass(frozen=True)
class Merged:
    summary: dict[str, Any]
    figures: dict[str, list[Figure]]


def merge(prepared: Prepared, chunks: Chunks) -> Merged:
    """Holds one chunk at a time, and adds them in the order of the tiles so that the totals are repeatable."""
    summary: dict[str, Any] = {
        "project": prepared.project.name,
        "code_version": code_version(),
        "blocks": prepared.layout.block_count,
        "warnings": list(prepared.ledger.warnings),
        "estimates": {},
        "resources": {},
        "ledger": prepared.ledger.to_json(),
    }
    figures = {}
    for name in prepared.project.estimates:
        totals, views = _gather(prepared, name, chunks)
        summary["estimates"][name], summary["resources"][name] = totals.summary(), totals.table.rows()[1:]
        summary["warnings"] += totals.warnings()
        # Plotly reads its titles as HTML.
        figures[name] = _draw(prepared, totals, views, escape(grade_label(summary["estimates"][name])))
    return Merged(summary, figures)


def _gather(prepared: Prepared, name: str, chunks: Chunks) -> tuple[EstimateTotals, list[Slice]]:
    project, layout, samples = prepared.project, prepared.layout, prepared.samples[name]
    estimate, tonnes = project.estimates[name], layout.block_tonnes(project.density, project.length_unit)
    unit = project.variables[project.variable_of(name)].unit
    totals = EstimateTotals(name, estimate, unit, project.report.cutoffs[name], samples.grades, tonnes)
    views = [Slice.through_most(layout, normal, samples.places) for normal in (2, 1)[: prepared.dimensions - 1]]
    for tile in range(layout.tile_count):
        if (chunk := chunks(name, tile)) is None:
            totals.add_out_of_reach(layout.tile_size(tile))
            continue
        totals.add(chunk)
        for view in views:
            view.add(tile, chunk["grade"].to_numpy())
    return totals, views


def _draw(prepared: Prepared, totals: EstimateTotals, views: list[Slice], label: str) -> list[Figure]:
    samples = prepared.samples[totals.name]
    shown = np.concatenate([view.blocks()[:, 2] for view in views])
    low, high = np.quantile(shown if len(shown) else samples.grades, [0.01, 0.99])
    rows = np.column_stack([samples.places, samples.grades])
    maps = [slice_figure(view, rows, label, (low, high), prepared.project.length_unit) for view in views]
    return [curve_figure(totals.curve.rows()[1:], label), *maps]
