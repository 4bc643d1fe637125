"""The figures that test a model: predictions against the truth, swaths and contacts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from orecast.reporting.charts import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    Figure,
    Trace,
    as_text,
    chart,
    line,
    listed,
    palette,
    upright,
)
from orecast.validation.predictions import Predictions

_CLASSES = 10
_KINDS = {"cross_validation": "from the other holes or points", "holdout": "that were held out, from the rest"}
_AXES = {"x": "East", "y": "North", "z": "Elevation"}
_COUNT_AXIS = {
    "overlaying": "y",
    "side": "right",
    "showgrid": False,
    "title": {"text": "Samples"},
    "automargin": True,
    "tickmode": "auto",
}


def prediction_figure(kind: str, predictions: Predictions, label: str, most_dots: int) -> Figure | None:
    made = np.flatnonzero(~np.isnan(predictions.estimates))
    if not len(made):
        return None
    order = made[np.argsort(predictions.estimates[made], kind="stable")]
    truths, estimates = predictions.truths[order], predictions.estimates[order]
    every = -(-len(order) // most_dots)
    dots = {"name": "samples", "mode": "markers", "x": listed(estimates[::every]), "y": listed(truths[::every])}
    means = [[part.mean() for part in np.array_split(each, min(_CLASSES, len(order)))] for each in (estimates, truths)]
    ends = [float(estimates[0]), float(estimates[-1])]
    traces = [
        dots | {"marker": {"size": 4, "color": BLUE, "opacity": 0.4}},
        line("equal", ends, ends, GREY, dash="dash"),
        line("mean of each tenth", listed(np.array(means[0])), means[1], ORANGE, "lines+markers"),
    ]
    caption = f"Samples predicted {_KINDS[kind]}." + f" One in {every} is drawn." * (every > 1)
    return chart(caption, traces, f"Predicted {label}", f"Assayed {label}")


def swath_figure(axis: str, table: Mapping[str, list[Any]], label: str, unit: str) -> Figure:
    at = table["centre"]
    traces = [
        line("model", at, table["model"], BLUE, "lines+markers"),
        line("nearest neighbour", at, table["nearest_neighbour"], GREEN, dash="dash"),
        line("declustered", at, table["declustered"], ORANGE, dash="dot"),
        _counts(at, table["samples"]),
    ]
    caption = (
        f"Mean grades in swaths, by {_AXES[axis].lower()}. The bars count the samples, whose means are declustered."
    )
    return chart(caption, traces, f"{_AXES[axis]} ({unit})", label, yaxis={"rangemode": "tozero"}, yaxis2=_COUNT_AXIS)


def contact_figure(contact: Mapping[str, Any], domains: Sequence[str], label: str, unit: str) -> Figure:
    """A domain has its colour on the maps."""
    traces = []
    for side in contact["sides"]:
        colour = palette(domains.index(side["domain"]))
        traces.append(line(as_text(side["domain"]), side["distance"], side["grade"], colour, "lines+markers"))
        traces.append(_counts(side["distance"], side["samples"]))
    caption = "Across the contact of {} and {}. A step speaks for a hard boundary, and a ramp for a soft one."
    layout = {"yaxis": {"rangemode": "tozero"}, "yaxis2": _COUNT_AXIS, "shapes": [upright(0)], "barmode": "overlay"}
    return chart(
        caption.format(*contact["domains"]), traces, f"Distance from the contact ({unit})", f"Mean {label}", **layout
    )


def _counts(at: list[float], counts: list[int]) -> Trace:
    style = {"marker": {"color": GREY, "opacity": 0.2}, "showlegend": False}
    return {"name": "samples", "type": "bar", "x": at, "y": counts, "yaxis": "y2", **style}
