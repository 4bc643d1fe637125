"""The figures of a model: its plans, sections and grade-tonnage curve."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from orecast.arrays import Floats
from orecast.reporting.charts import (
    BLUE,
    ORANGE,
    Figure,
    Trace,
    as_text,
    bounds_of,
    chart,
    clipped_scale,
    line,
    listed,
    map_chart,
    palette,
)
from orecast.totals.grade_tonnage import Row
from orecast.totals.slices import Slice, is_turned

_ON_ONE_SCALE = ", with their grades on the same scale"


def slice_figure(view: Slice, samples: Floats, label: str, colours: tuple[float, float], unit: str) -> Figure:
    """True to scale, with the samples of the slab on top. `samples` has rows of (x, y, z, grade)."""
    names = (
        ["Along the grid", "Across the grid", "Elevation"] if is_turned(view.grid) else ["East", "North", "Elevation"]
    )
    near = view.project(samples[:, :3], samples[:, 3])
    every = -(-len(near) // view.most_samples) or 1
    if view.grid:
        across, up, grades = view.image()
        blocks: Trace = {"type": "heatmap", "z": listed(grades), "coloraxis": "coloraxis", "hoverongaps": False}
        steps = view.grid.size[view.axes] * view.stride
        blocks |= {"name": "block", "x0": across[0], "dx": steps[0], "y0": up[0], "dy": steps[1]}
        bounds = np.array([across[[0, -1]], up[[0, -1]]]) + np.outer(steps, (-0.5, 0.5))
    else:
        blocks = _markers(view.blocks()[:: view.stride], "target", {"symbol": "square", "size": 8})
        bounds = bounds_of(view.blocks()[:, :2] if blocks["x"] else near[:, :2])
    dots = _markers(near[::every], "sample", {"size": 5}) | {"meta": "on white"}
    scale = clipped_scale(label, *colours, np.append(view.blocks()[:, 2], near[:, 2]))
    titles = [f"{names[axis]} ({unit})" for axis in view.axes]
    return map_chart(_caption(view, names, unit, every), [blocks, dots], titles, bounds, coloraxis=scale)


def category_figure(view: Slice, samples: Floats, colours: Mapping[str, str], unit: str) -> Figure:
    """A slice whose values are places in `colours`, which has each category's by its name."""
    count = len(colours)
    figure = slice_figure(view, samples, "", (-0.5, count - 0.5), unit)
    steps = [[(number + end) / count, colour] for number, colour in enumerate(colours.values()) for end in (0, 1)]
    figure["layout"]["coloraxis"] |= {"colorscale": steps, "showscale": False}
    for trace in figure["data"]:
        trace |= {"hoverinfo": "x+y", "hovertemplate": None}
    square, nowhere = {"symbol": "square", "size": 12}, {"mode": "markers", "x": [None], "y": [None]}
    figure["data"] += [
        nowhere | {"name": as_text(name), "marker": square | {"color": colour}} for name, colour in colours.items()
    ]
    figure["layout"]["legend"] |= {"itemclick": False, "itemdoubleclick": False}
    return figure | {"caption": figure["caption"].replace(_ON_ONE_SCALE, "")}


def domain_figure(view: Slice, samples: Floats, domains: Sequence[str], unit: str) -> Figure:
    figure = category_figure(view, samples, {name: palette(number) for number, name in enumerate(domains)}, unit)
    return figure | {"caption": figure["caption"].replace("is not estimated", "is air, or in no domain")}


def _caption(view: Slice, names: list[str], unit: str, every: int) -> str:
    kind = "Plan" if view.normal == 2 else "Section"
    where = f" at {names[view.normal].lower()} {view.level:,.10g} {unit}, {view.thickness:.4g} {unit} thick"
    is_flat = view.normal == 2 and view.level == 0
    parts = [f"{kind}{'' if is_flat else where}."]
    parts.append(f"Dots are samples{_ON_ONE_SCALE}; blank ground is not estimated.")
    along = " along each axis" * bool(view.grid)
    drawn = "sub-block cells" if view.grid and view.grid.spec.split else "blocks"
    parts += [f"One in {view.stride} {drawn} is drawn{along}."] * (view.stride > 1)
    parts += [f"One in {every} samples is drawn."] * (every > 1)
    return " ".join(parts)


def curve_figure(rows: list[Row], label: str) -> Figure:
    amount = "blocks" if rows[0]["tonnes"] is None else "tonnes"
    cutoffs = [row["cutoff"] for row in rows]
    amounts = [row["blocks"] if row["tonnes"] is None else row["tonnes"] for row in rows]

    traces = [
        line(amount, cutoffs, amounts, BLUE),
        line("mean grade", cutoffs, [row["grade"] for row in rows], ORANGE, dash="dash") | {"yaxis": "y2"},
    ]
    left = {"color": BLUE, "rangemode": "tozero", "exponentformat": "B"}
    right = {"title": {"text": f"Mean {label}"}, "color": ORANGE, "rangemode": "tozero", "automargin": True}
    right |= {"overlaying": "y", "side": "right", "showgrid": False, "zeroline": False, "tickmode": "auto"}
    caption = f"Grade-tonnage curve: the {amount} at or above each cut-off, and their mean grade."
    return chart(
        caption, traces, f"Cut-off, {label}", amount.capitalize(), yaxis=left, yaxis2=right, hovermode="x unified"
    )


def curves_together(curves: Mapping[str, list[Row]], label: str) -> list[Figure]:
    amount = "blocks" if next(iter(curves.values()))[0]["tonnes"] is None else "tonnes"

    def figure(key: str, caption: str, title: str) -> Figure:
        traces = [
            line(as_text(name), [row["cutoff"] for row in rows], [row.get(key) for row in rows], palette(number))
            for number, (name, rows) in enumerate(curves.items())
        ]
        return chart(caption, traces, f"Cut-off, {label}", title, yaxis={"rangemode": "tozero", "exponentformat": "B"})

    return [
        figure(amount, f"The {amount} at or above each cut-off.", amount.capitalize()),
        figure("grade", "The mean grade at or above each cut-off.", f"Mean {label}"),
    ]


def _markers(rows: Floats, name: str, style: dict[str, Any]) -> dict[str, Any]:
    return {
        "name": name,
        "mode": "markers",
        "showlegend": False,
        "x": rows[:, 0].round(2).tolist(),
        "y": rows[:, 1].round(2).tolist(),
        "marker": {"color": listed(rows[:, 2]), "coloraxis": "coloraxis", **style},
        "hovertemplate": "%{marker.color}",
    }
