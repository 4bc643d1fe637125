"""The figures of a classification: its maps, each criterion's tonnes, and each against the true error."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from orecast.arrays import Floats
from orecast.classification.classes import INDICATED_ERROR, MEASURED_ERROR, WORDS
from orecast.reporting.charts import BLUE, Figure, chart, level, line, listed, upright
from orecast.reporting.class_tables import title
from orecast.reporting.figures import category_figure
from orecast.totals.slices import Slice

COLOURS = dict(zip(WORDS, ("#d5d9dd", "#f0c75e", "#56b4e9", "#00598c"), strict=True))


def class_map(view: Slice, samples: Floats, unit: str) -> Figure:
    colours = {title(word): colour for word, colour in COLOURS.items()}
    figure = category_figure(view, np.pad(samples, ((0, 0), (0, 1))), colours, unit)
    figure["layout"]["legend"]["traceorder"] = "reversed"
    figure["data"][1] |= {"marker": {"size": 2.5, "color": "#111"}, "hoverinfo": "skip"}
    return figure


def tonnes_figure(found: Mapping[str, Any]) -> Figure:
    amounts = {
        title(name) + " (no vote)" * (not each["votes"]): each["amounts"] for name, each in found["criteria"].items()
    }
    if own := found["own_classes"]:
        amounts["<b>Computed</b>"] = {word: sum(each[word] for each in own["amounts"].values()) for word in WORDS}
    amounts["<b>Outcome</b>"] = found["amounts"]
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": title(word),
            "y": list(amounts),
            "x": [each[word] for each in amounts.values()],
            "marker": {"color": COLOURS[word]},
        }
        for word in reversed(WORDS)
    ]
    caption = f"The estimated {found['weighed_by']} in each class, by each criterion, with no cut-off."
    frame = {
        "barmode": "stack",
        "height": 120 + 26 * len(amounts),
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "traceorder": "normal"},
    }
    return chart(
        caption,
        bars,
        title(found["weighed_by"]),
        "",
        xaxis={"exponentformat": "B"},
        yaxis={"autorange": "reversed"},
        **frame,
    )


def spacing_figures(found: Mapping[str, Any], unit: str) -> list[Figure]:
    """Returns each domain's error against the drill spacing, with the limits in use."""
    figures, domains = [], found["spacing_study"]["domains"] if found["spacing_study"] else {}
    for name, curves in ((name, each["curves"]) for name, each in domains.items() if each["curves"]):
        rule = found["criteria"].get("spacing")
        limits = (rule["by_domain"].get(name, rule["limits"]) if rule else domains[name]["limits"])[:2]
        lines = [
            line("A quarter, for Measured", curves["spacing"], curves["quarter"], COLOURS["measured"]),
            line("A year, for Indicated", curves["spacing"], curves["year"], COLOURS["indicated"]),
        ]
        where = f" in {name}" * (len(domains) > 1)
        figures.append(
            chart(
                f"The error of the grade that is mined{where}, at 90% confidence. Dotted lines are 15% and the limits.",
                lines,
                f"Drill spacing ({unit})",
                "Error",
                shapes=[level(MEASURED_ERROR), *map(upright, filter(None, limits))],
                xaxis={"rangemode": "tozero"},
                yaxis={"tickformat": ".0%", "rangemode": "tozero"},
            )
        )
    return figures


def error_figures(plotted: Mapping[str, Any], criteria: Mapping[str, Any]) -> list[Figure]:
    figures = []
    for name, given in plotted["values"].items():
        values = np.where(np.isfinite(given), given, np.nan)
        if np.isnan(values).all():
            continue
        limits = [each for each in (criteria[name]["limits"] or ())[:2] if each is not None]
        low, high = np.nanquantile(values, [0.01, 0.99]).tolist()
        low, high = min([low, *limits]), max([high, *limits])
        dots = line(name, listed(values), plotted["errors"], BLUE, "markers") | {
            "marker": {"size": 4, "opacity": 0.5, "color": BLUE}
        }
        shapes = [level(MEASURED_ERROR), level(INDICATED_ERROR), *map(upright, limits)]
        caption = f"{title(name)}, in a draw of the blocks. Dotted lines are the limits, and the true classes' errors."
        across = {"range": [low - 0.05 * (high - low), high + 0.05 * (high - low)]} if high > low else {}
        figures.append(
            chart(
                caption,
                [dots],
                title(name),
                "True error, up to 100%",
                shapes=shapes,
                xaxis=across,
                yaxis={"tickformat": ".0%"},
            )
        )
    return figures
