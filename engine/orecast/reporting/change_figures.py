"""The waterfalls between two statements, and the new samples against what was predicted for them."""

import numpy as np
import pandas as pd

from orecast.reporting.change_tables import Found, amount_titles, amounts, signed, steps_of
from orecast.reporting.charts import BLUE, GREY, ORANGE, Figure, Trace, as_text, chart, line, listed
from orecast.reporting.wording import grade_label, short

_MOST_DOTS = 3000


def waterfall_figures(found: Found, row: Found) -> list[Figure]:
    """Of the ground and of the first metal."""
    figures = []
    for n, name in enumerate(amount_titles(found)[:2]):
        steps = {step: each[n] for step, each in steps_of(row).items() if each[n]}
        before, after = (amounts(row[side])[n] for side in ("before", "after"))
        levels = before + np.cumsum([0, *steps.values()])
        room = np.ptp(levels) or abs(before) or 1.0
        floor = max(levels.min() - room / 2, min(levels.min(), 0))
        bars: Trace = {
            "type": "waterfall",
            "x": ["Before", *steps, "After"],
            "y": [before, *steps.values(), 0],
            "measure": ["absolute", *["relative"] * len(steps), "total"],
            "text": [short(before), *map(signed, steps.values()), short(after)],
            "textposition": "outside",
            "name": "",
        }
        colours = {"increasing": BLUE, "decreasing": ORANGE, "totals": GREY}
        bars |= {kind: {"marker": {"color": colour}} for kind, colour in colours.items()}
        caption, span = (
            f"{name}." + " The axis does not start at 0." * bool(floor > 0),
            [floor, levels.max() + room / 5],
        )
        figures.append(chart(caption, [bars], "", as_text(name), yaxis={"range": span}, height=400))
    return figures


def foresight_figure(found: Found, samples: pd.DataFrame) -> list[Figure]:
    if (held := samples.dropna(subset="predicted")).empty:
        return []
    label, figures = as_text(grade_label(found["grades"][found["prediction"]["estimate"]])), []
    by_hole = held.groupby("hole", as_index=False)[["predicted", "actual"]].mean()
    for caption, rows in (("Each new composite", held), ("The mean of each hole's new composites", by_hole)):
        if len(shown := rows[:: len(rows) // _MOST_DOTS + 1]):
            across, up = (listed(shown[name].to_numpy()) for name in ("predicted", "actual"))
            dots: Trace = {"x": across, "y": up, "text": list(map(as_text, shown["hole"].fillna(""))), "name": ""}
            dots |= {"mode": "markers", "marker": {"size": 5 if rows is held else 8, "color": BLUE, "opacity": 0.6}}
            ends = [min(*across, 0), max(across)]
            traces = [dots, line("equal", ends, ends, GREY, dash="dot")]
            words = f"{caption}, against the earlier model's blocks. On the line, the two are equal."
            figures.append(chart(words, traces, f"Predicted {label}", f"Assayed {label}", showlegend=False))
    return figures
