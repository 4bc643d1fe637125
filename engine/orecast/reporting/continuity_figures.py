"""The figures behind a domain's parameters: declustering, ellipsoids and neighbourhood."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from orecast.arrays import Floats
from orecast.estimation.recipe import Recipe
from orecast.reporting.charts import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    Figure,
    chart,
    line,
    listed,
    palette,
    upright,
)
from orecast.spec.variogram import Variogram
from orecast.validation.study import Study
from orecast.variography.anisotropy import unit_transform

_LOCAL_VIEWS = {"Axes 1 and 2": (0, 1), "Axes 1 and 3": (0, 2), "Axes 2 and 3": (1, 2)}
_VIEWS = {"Plan": (0, 1), "Looking north": (0, 2), "Looking west": (1, 2)}
_QUALITIES = {"slope": BLUE, "efficiency": ORANGE, "negative_weight": GREEN}


def search_figures(analysis: Mapping[str, Any], study: Study, unit: str) -> list[Figure]:
    figures = [_ellipsoids(study.recipe, study.variogram, unit)] if study.recipe.estimate.passes else []
    trials = analysis.get("neighbourhood", {})
    if rows := trials.get("by_count"):
        counts = [row["max_samples"] for row in rows]
        figures.append(_trials(rows, counts, trials["max_samples"], "number of samples", "Most samples"))
    if rows := trials.get("by_block_size"):
        edges = [row["block_size"][0] for row in rows]
        figures.append(_trials(rows, edges, trials["block_size"][0], "size", f"First edge of the block ({unit})"))
    return figures


def declustering_figure(analysis: Mapping[str, Any], label: str, unit: str) -> Figure:
    table, naive = analysis["declustering"], analysis["statistics"]["naive"]["mean"]
    edges = table["first_edge"]
    traces = [
        line("declustered", edges, table["mean"], BLUE, "lines+markers"),
        line("naive", [edges[0], edges[-1]], [naive] * 2, ORANGE, dash="dash"),
    ]
    caption = "The declustered mean against the cell's size. The dotted line is the cell in use."
    return chart(
        caption, traces, f"First edge of the cell ({unit})", f"Mean {label}", shapes=[upright(table["cell"][0])]
    )


def _ellipsoids(recipe: Recipe, variogram: Variogram | None, unit: str) -> Figure:
    """The outline of each ellipsoid in each view, side by side and to one scale."""
    estimate = recipe.estimate
    structures = variogram.structures if variogram else []
    bodies = [
        (f"structure {n}", each.ranges, each.angles, palette(n - 1), "solid") for n, each in enumerate(structures, 1)
    ]
    bodies += [
        (f"pass {n}", each.radii, each.fixed_angles, GREY, "dash" if n == 1 else "dot")
        for n, each in enumerate(estimate.passes[:3], 1)
    ]
    views = dict(list((_LOCAL_VIEWS if estimate.orientation else _VIEWS).items())[: 1 if len(bodies[0][1]) == 2 else 3])
    reach, traces = max(max(body[1]) for body in bodies), []
    for name, lengths, angles, colour, dash in bodies:
        semi_axes = np.linalg.inv(unit_transform(lengths, angles, recipe.angle_convention))
        if estimate.orientation:
            semi_axes = np.diag(np.resize(lengths, 3))
        outlines = [
            _outline(semi_axes[list(axes)]) + np.array([2.2 * reach * n, 0]) for n, axes in enumerate(views.values())
        ]
        across, up = np.vstack(outlines).T
        traces.append(line(name, listed(across), up.tolist(), colour, dash=dash) | {"hoverinfo": "name"})
    ticks = {"tickvals": [2.2 * reach * n for n in range(len(views))], "ticktext": list(views)}
    caption = "The ellipsoids of the variogram's ranges and of the search, true to scale. "
    caption += (
        "Each block turns them to its own axes, from the major to the minor."
        if estimate.orientation
        else "In plan, north is up."
    )
    return chart(caption, traces, "", f"Distance ({unit})", xaxis=ticks, yaxis={"scaleanchor": "x"})


def _outline(seen: Floats) -> Floats:
    """The shadow of an ellipsoid, from its semi-axes as seen in a plane. It ends in a gap."""
    directions, lengths, _ = np.linalg.svd(seen)
    turns = np.append(np.linspace(0, 2 * np.pi, 41), np.nan)
    outline: Floats = np.column_stack([np.cos(turns), np.sin(turns)]) * lengths @ directions.T
    return outline


def _trials(rows: Sequence[Mapping[str, Any]], values: Sequence[float], in_use: float, what: str, title: str) -> Figure:
    traces = [
        line(key.replace("_", " "), values, [row[key] for row in rows], colour, "lines+markers")
        for key, colour in _QUALITIES.items()
    ]
    caption = (
        f"How well trial blocks between the samples are kriged, by their {what}. The dotted line is the one in use."
    )
    return chart(caption, traces, title, "Mean over the trial blocks", shapes=[upright(in_use)])
