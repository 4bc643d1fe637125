"""The figures of several variables: a matrix of variograms, and scatter plots side by side."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from orecast.reporting.charts import AXIS, GREY, LAYOUT, Figure, Trace, as_text, line, listed, palette
from orecast.validation.side_by_side import MOST_DOTS, SideBySide

_MOST_PAIRS, _MOST_ACROSS, _PANEL_WIDTH = 10, 4, 190


def relation_figures(relations: Mapping[str, Any], variables: Sequence[str], unit: str) -> list[Figure]:
    dots = "Dots are the samples', standardised lag by lag; lines are the model in use."
    caption = f"Direct and cross variograms of the {relations['of']}. {dots}"
    figures = [_matrix(caption, relations["variograms"], list(map(as_text, variables)), unit)]
    if panels := relations.get("factor_variograms"):
        caption = "The factors' variograms. Below the diagonal is what remains between them, which kriging ignores."
        names = [f"factor {number + 1}" for number in range(len(variables))]
        figures.append(_matrix(caption, panels, names, unit, cross_range=[-0.6, 0.6]))
    return figures


def _matrix(
    caption: str,
    panels: Sequence[Mapping[str, Any]],
    names: list[str],
    unit: str,
    cross_range: list[float] | None = None,
) -> Figure:
    count, traces = len(names), []
    layout = _grid(count, count, 60 + count * max(260 - 20 * count, 140))
    for panel in panels:
        row, column = panel["first"], panel["second"]
        place = row * count + column
        for number, curve in enumerate(panel["curves"]):
            shared, colour = _on(place) | {"legendgroup": curve["name"], "showlegend": False}, palette(number)
            dots = {"marker": {"size": 5, "color": colour}, "text": [f"{each:,} pairs" for each in curve["pairs"]]}
            traces += [
                line(curve["name"], curve["distances"], curve["gammas"], colour, "markers") | shared | dots,
                line(curve["name"], curve["model_distances"], curve["model_gammas"], colour, width=1.5)
                | shared
                | {"showlegend": not place},
            ]
        across = {"rangemode": "tozero", "title": {"text": f"Distance ({unit})" * (row == count - 1)}}
        up = {"rangemode": "tozero", "zeroline": True} | (
            {"range": cross_range} if cross_range and row > column else {}
        )
        _add_panel(layout, place, names[row] if row == column else f"{names[row]} with {names[column]}", across, up)
    return {"caption": caption, "data": traces, "layout": layout, "least_width": _PANEL_WIDTH * count}


def scatter_figures(rivals: SideBySide, composites: pd.DataFrame, labels: Sequence[str]) -> list[Figure]:
    """One for each pair of variables, with the composites and then each rival to one scale."""
    pairs = list(combinations(range(len(labels)), 2))
    figures = [_scatter(rivals, composites, labels, list(pair)) for pair in pairs[:_MOST_PAIRS]]
    if pairs[_MOST_PAIRS:]:
        figures[-1]["caption"] += f" The other {len(pairs) - _MOST_PAIRS} pairs are in the table alone."
    return figures


def _scatter(rivals: SideBySide, composites: pd.DataFrame, labels: Sequence[str], pair: list[int]) -> Figure:
    data = composites.dropna(subset="domain")[[rivals.variables[number] for number in pair]].dropna().to_numpy(float)
    clouds = [("composites", np.random.default_rng(0).permutation(data)[:MOST_DOTS], GREY)]
    clouds += [(as_text(name), rivals.dots[:, n, pair], palette(n)) for n, name in enumerate(rivals.rivals)]
    drawn = [dots for _, dots, _ in clouds if len(dots)]
    low, high = np.min([dots.min(axis=0) for dots in drawn], 0), np.max([np.quantile(d, 0.99, 0) for d in drawn], 0)
    ranges = np.column_stack([low - 0.03 * (high - low), high + 0.03 * (high - low)]).tolist()
    columns = min(len(clouds), _MOST_ACROSS)
    rows = -(-len(clouds) // columns)
    layout, traces = _grid(rows, columns, 80 + 220 * rows) | {"showlegend": False}, []
    for place, (name, dots, colour) in enumerate(clouds):
        marker = {"size": 3.5, "color": colour, "opacity": 0.45}
        points: Trace = {"name": name, "mode": "markers", "x": listed(dots[:, 0]), "y": listed(dots[:, 1])}
        traces.append(points | {"marker": marker} | _on(place))
        across = {"range": ranges[0], "title": {"text": labels[pair[0]], "standoff": 4}}
        up = {"range": ranges[1], "title": {"text": labels[pair[1]] * (place % columns == 0), "standoff": 4}}
        _add_panel(layout, place, name, across, up)
    caption = f"Up to {MOST_DOTS} composites and blocks, drawn at random. The axes leave out the highest 1%."
    return {"caption": caption, "data": traces, "layout": layout, "least_width": _PANEL_WIDTH * columns}


def _grid(rows: int, columns: int, height: int) -> dict[str, Any]:
    return LAYOUT | {
        "height": height,
        "grid": {"rows": rows, "columns": columns, "pattern": "independent", "xgap": 0.22, "ygap": 0.38},
        "margin": {"l": 55, "r": 35, "t": 30, "b": 45},
        "modebar": {"orientation": "v"},
        "legend": {"x": 1, "xanchor": "right", "y": 1},
        "annotations": [],
    }


def _on(place: int) -> dict[str, str]:
    suffix = str(place + 1) if place else ""
    return {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}


def _add_panel(layout: dict[str, Any], place: int, title: str, across: dict[str, Any], up: dict[str, Any]) -> None:
    x, y = _on(place).values()
    layout |= {f"xaxis{x[1:]}": AXIS | across, f"yaxis{y[1:]}": AXIS | up}
    where = {"xref": f"{x} domain", "yref": f"{y} domain", "x": 0.5, "y": 1, "yanchor": "bottom"}
    layout["annotations"].append({"text": title, "showarrow": False, **where})
