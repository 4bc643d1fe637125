"""The charts of nested pits, and the sections through them."""

from collections.abc import Mapping
from math import ceil
from typing import Any

import numpy as np

from orecast.arrays import Floats
from orecast.mining.floors import Floors
from orecast.mining.pit_sections import PitSection
from orecast.reporting.charts import (
    AXIS,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    Figure,
    Trace,
    as_text,
    chart,
    colour_bar,
    line,
    listed,
    map_chart,
    upright,
)
from orecast.reporting.pit_tables import value_label

_MOST_CELLS_ALONG = 120
_MARGINS = [[0, "#e9ecef"], [1e-6, "#fff3bf"], [0.4, "#f59f00"], [1, "#a61e4d"]]


def nested_figures(found: Mapping[str, Any]) -> list[Figure]:
    columns = {key: [each[key] for each in found["nested"]] for key in found["inside"]}
    factors, value = columns["revenue_factor"], as_text(value_label(found))
    if len(factors) < 2 or not any(columns["rock_tonnes"]):
        return []
    bars = [
        {"type": "bar", "name": name, "x": factors, "y": listed(np.array(columns[key])), "marker": {"color": colour}}
        for name, key, colour in (("Ore", "ore_tonnes", ORANGE), ("Waste", "waste_tonnes", "#c4cad1"))
    ]
    worth = line("Value", factors, columns["value"], BLUE, "lines+markers") | {"yaxis": "y2"}
    in_short = {"exponentformat": "B", "rangemode": "tozero"}
    second = AXIS | in_short | {"title": {"text": value}, "overlaying": "y", "side": "right", "showgrid": False}
    ratios = line("Strip ratio", factors, columns["strip_ratio"], GREEN, "lines+markers")
    return [
        chart(
            "Ore, waste and value in each nested pit, all at the project's own prices.",
            [*bars, worth],
            "Revenue factor",
            "Tonnes",
            barmode="stack",
            yaxis=in_short,
            yaxis2=second | {"tickmode": "auto"},
        ),
        chart(
            "The tonnes of waste for each tonne of ore. The dotted line marks the chosen pit.",
            [ratios],
            "Revenue factor",
            "Strip ratio",
            yaxis={"rangemode": "tozero"},
            shapes=[upright(1)],
        ),
    ]


def nested_section(section: PitSection, nested: Floors, factors: list[float], unit: str) -> Figure:
    floors = dict(zip(factors, section.elevations(nested), strict=True))
    others = {f"Factor {each:g}": (floor, GREY) for each, floor in floors.items() if each != 1}
    caption = "The black line is the chosen pit" + (", and the grey ones are the other nested pits." if others else ".")
    return _section(section, nested, floors[1], others, caption, unit, has_legend=False)


def risk_section(section: PitSection, chosen: Floors, realised: Floors, unit: str) -> Figure:
    floors = np.percentile(section.elevations(realised), [90, 50, 10], axis=0, method="nearest")
    names, colours = ("In 90% of the pits", "In 50%", "In 10%"), (GREEN, BLUE, GREY)
    lines = dict(zip(names, zip(floors, colours, strict=True), strict=True))
    caption = "The ground above a coloured line is in at least so many of the realisations' own pits."
    return _section(section, chosen, section.elevations(chosen)[0], lines, caption, unit, has_legend=True)


def _section(
    section: PitSection,
    pits: Floors,
    chosen: Floats,
    others: Mapping[str, tuple[Floats, str]],
    caption: str,
    unit: str,
    has_legend: bool,
) -> Figure:
    lattice, axis = pits.lattice, section.axis
    edges = [lattice.corner[n] + np.arange(section.low[n], section.high[n] + 1) * lattice.size[n] for n in range(3)]
    along, levels = ((edges[n][1:] + edges[n][:-1]) / 2 for n in (axis, 2))
    names = ("Along the grid", "Across the grid") if lattice.rotation else ("East", "North")

    def steps(name: str, floor: Floats, colour: str, width: float) -> Trace:
        style = {"mode": "lines", "line": {"color": colour, "width": width}, "showlegend": has_legend}
        return {
            "name": name,
            "x": edges[axis].repeat(2)[1:-1].round(2).tolist(),
            "y": floor.repeat(2).round(2).tolist(),
        } | style

    every, margins = [ceil(each / _MOST_CELLS_ALONG) for each in section.margins.shape], section.margins
    highest = float(np.percentile(margins[margins > 0], 95)) if (margins > 0).any() else 1.0
    cells = {"x": along[:: every[0]].round(2).tolist(), "y": levels[:: every[1]].round(2).tolist()}
    cells["z"] = [listed(each) for each in margins[:: every[0], :: every[1]].T]
    colours = {"colorscale": _MARGINS, "zmin": 0, "zmax": highest, "colorbar": colour_bar("Margin per tonne")}
    traces = [
        {"type": "heatmap", "name": "", "hoverongaps": False, **cells, **colours},
        *(steps(name, floor, colour, 1.5 if has_legend else 1) for name, (floor, colour) in others.items()),
        steps("Chosen pit", chosen, "#111", 2),
        steps("Ground", section.ground, "#a07850", 2.2),
    ]
    bottom = max(
        edges[2][0], min(each.min() for each in (chosen, *(own for own, _ in others.values()))) - np.ptp(edges[2]) / 4
    )
    where = f"Section at {names[1 - axis].lower()} {edges[1 - axis].mean():,.10g} {unit}, through the pit's bottom."
    return map_chart(
        f"{where} {caption} The margin is the revenue less the processing cost; grey rock has none.",
        traces,
        [f"{names[axis]} ({unit})", f"Elevation ({unit})"],
        np.array([edges[axis][[0, -1]], [bottom, section.ground.max()]]),
    )
