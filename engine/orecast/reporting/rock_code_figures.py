"""The box plots of one variable by rock code."""

from collections.abc import Sequence

import numpy as np

from orecast.reporting.charts import BLUE, GREY, ORANGE, Figure, as_text, chart, listed
from orecast.reporting.rock_code_tables import WEIGHTING, Row, code_name

_MOST_BOXES, _WIDE = 40, 30
_SIDES = {
    "lowerfence": "percentile_5",
    "q1": "lower_quartile",
    "median": "median",
    "q3": "upper_quartile",
    "upperfence": "percentile_95",
}
_MARKS = {"mean": {"symbol": "diamond", "size": 8, "color": ORANGE}, "maximum": {"size": 5, "color": GREY}}


def box_figure(rows: Sequence[Row], label: str, kind: str) -> list[Figure]:
    """Returns one figure, with the codes in the order of the rows."""
    graded = [row for row in rows if row["statistics"]]
    amounts = [-row.get("length", row["samples"]) for row in graded]
    drawn = [graded[place] for place in np.sort(np.argsort(amounts, kind="stable")[:_MOST_BOXES])]
    values = {key: np.array([row["statistics"][key] for row in drawn]) for key in (*_SIDES.values(), *_MARKS)}
    caption = f"Box plots of {WEIGHTING[kind]}. A box holds the middle half, and its whiskers run from 5% to 95%."
    if len(drawn) < len(graded):
        caption += f" The {len(drawn)} most sampled of {len(graded)} codes are drawn."
    everything, axis = np.concatenate([*values.values()]), {}
    if (
        everything.min() >= 0
        and everything.any()
        and everything.max() > _WIDE * (least := everything[everything > 0].min())
    ):
        axis = {"type": "log", "dtick": 1}
        if not everything.all():
            values = {key: np.maximum(each, least / 2) for key, each in values.items()}
            caption += f" A grade of 0 is drawn at {least / 2:.2g}."
    places = list(range(len(drawn)))
    boxes = {"type": "box", "orientation": "h", "y": places, "name": "", "showlegend": False, "marker": {"color": BLUE}}
    traces = [boxes | {side: listed(values[key]) for side, key in _SIDES.items()} | {"line": {"width": 1.5}}]
    traces += [
        {"name": key, "x": listed(values[key]), "y": places, "mode": "markers", "marker": marker}
        for key, marker in _MARKS.items()
    ]
    names = [as_text(f"{code_name(row)} ({row['samples']:,})") for row in drawn]
    codes = {"tickvals": places, "ticktext": names, "range": [len(drawn) - 0.4, -0.6]}
    title = "Domain" if kind == "composites" else "Code (samples)"
    return [chart(caption, traces, label, title, xaxis=axis, yaxis=codes, height=130 + 24 * len(drawn))]
