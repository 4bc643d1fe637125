"""The figures of the outlier detectors."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from orecast.outliers.detectors import DETECTORS
from orecast.outliers.finding import Flags
from orecast.outliers.mean_median import swaths
from orecast.reporting.charts import BLUE, GREY, ORANGE, Figure, as_text, chart, level, line, listed, palette, upright
from orecast.reporting.wording import number

_MOST_DOTS, _MOST_FLAGGED = 1500, 500
_AXES = ("East", "North", "Elevation")
_MEASURES = {"root_absolute": "Root absolute difference", "half_squared": "Half squared difference"}


def outlier_maps(flags: Flags, variable: str, dimensions: int, unit: str) -> list[Figure]:
    places, grades, votes = flags.scene.places, flags.scene.grades, flags.marks.sum(axis=1).to_numpy(int)
    flagged = int(np.count_nonzero(votes))
    rows = np.lexsort((grades, votes))[len(votes) - min(flagged, _MOST_FLAGGED) :]
    holes, every = flags.samples["hole"].fillna("").to_numpy()[rows], -(-len(places) // _MOST_DOTS)
    texts = [as_text(f"{hole} {variable} {grade:.4g}") for hole, grade in zip(holes, grades[rows], strict=True)]
    scale = {"colorscale": "Viridis", "reversescale": True, "cmin": 1, "cmax": len(DETECTORS)}
    marker = scale | {
        "size": (3 + votes[rows]).tolist(),
        "color": votes[rows].tolist(),
        "colorbar": {"thickness": 10, "len": 0.7, "y": 0.35},
    }
    caption = "{} of the flagged samples, coloured by how many detectors flag them."
    caption += f" The {len(rows):,} most flagged are drawn." * (len(rows) < flagged)
    figures = []
    for kind, up in (("Plan", 1), ("Section", 2))[: dimensions - 1]:
        everything, marked = (
            {"mode": "markers", "x": each[:, 0].round(2).tolist(), "y": each[:, up].round(2).tolist()}
            for each in (places[::every], places[rows])
        )
        traces = [
            everything | {"marker": {"size": 2, "color": GREY}, "hoverinfo": "skip"},
            marked | {"marker": marker, "text": texts, "name": "flagged"},
        ]
        titles = (f"{_AXES[axis]} ({unit})" for axis in (0, up))
        figures.append(chart(caption.format(kind), traces, *titles, yaxis={"scaleanchor": "x"}, showlegend=False))
    return figures


def moran_figure(flags: Flags) -> Figure:
    values, around = flags.scene.values, flags.scene.around.mean(axis=1)
    every = -(-len(values) // _MOST_DOTS)
    rows = np.union1d(np.arange(0, len(values), every), np.argsort(values)[-20:])
    dots = {"mode": "markers", "x": listed(values[rows]), "y": listed(around[rows])}
    caption = "Moran scatterplot. Samples at the upper left and the lower right disagree with their neighbours."
    caption += f" One in {every} is drawn, and the 20 highest." * (every > 1)
    traces = [dots | {"marker": {"size": 4, "color": BLUE, "opacity": 0.5}}]
    return chart(caption, traces, "Standardised grade", "Mean of the neighbours", shapes=[upright(0), level(0)])


def mean_median_figure(flags: Flags) -> Figure:
    scene, traces = flags.scene, []
    found = list(swaths(scene.places, scene.values))
    for place, axis in enumerate("xyz"):
        if sizes := [abs(each.u) for each in found if each.axis == axis]:
            traces.append(line(_AXES[place].lower(), range(1, len(sizes) + 1), sizes, palette(place), "markers"))
    caption = "Mean against median, by row or swath. Those above the line are suspect, as most are in skewed grades."
    return chart(caption, traces, "Swath", "|u|", shapes=[level(scene.limit)], yaxis={"rangemode": "tozero"})


def cloud_figures(boxes: Sequence[Mapping[str, Any]], unit: str) -> list[Figure]:
    figures = []
    for (key, title), colour in zip(_MEASURES.items(), (BLUE, ORANGE), strict=True):
        sides = zip(
            ("lowerfence", "q1", "median", "q3", "upperfence"), np.array([box[key] for box in boxes]).T, strict=True
        )
        trace = {
            "type": "box",
            "x": [number(box["distance"], 3) for box in boxes],
            "marker": {"color": colour},
            "name": "",
        }
        trace |= {side: listed(values) for side, values in sides}
        caption = "The variogram cloud, as a box for each lag. The whiskers reach the extreme pairs."
        layout: dict[str, Any] = {"xaxis": {"type": "category"}}
        if key == "half_squared" and (top := 3 * max(box[key][3] for box in boxes)):
            layout["yaxis"], caption = {"range": [0, top]}, f"{caption} Zoom out to see their ends."
        figures.append(chart(caption, [trace], f"Mean distance ({unit})", title, **layout))
    return figures


def length_figure(rows: Sequence[Mapping[str, Any]], unit: str) -> Figure:
    lengths = ["raw" if row["length"] is None else f"{row['length']:g}" for row in rows]
    traces = [
        line(name.replace("_", " "), lengths, [row["flagged"][name] for row in rows], palette(place), "lines+markers")
        for place, name in enumerate(DETECTORS)
    ]
    layout = {"xaxis": {"type": "category"}, "yaxis": {"type": "log", "dtick": 1}, "legend": {"y": 0.3}}
    return chart(
        "The count by composite length, in all domains.", traces, f"Length ({unit})", "Samples flagged", **layout
    )
