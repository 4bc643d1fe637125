"""The lengths of the assayed intervals, from which the composites' length is chosen."""

from typing import Any

import numpy as np

from orecast.pipeline.reading import add_composites
from orecast.reporting.charts import BLUE, chart, listed, upright
from orecast.workbench.draft import Draft, Question
from orecast.workbench.unfinished import Needs

NEEDS = Needs.SAMPLES
_BARS = 40


class Query(Question):
    pass


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """Points are not composited, and have no `figure`."""
    data, project = draft.composites, draft.project
    if not data.composite:
        return {"figure": None}
    # Without the length and the domains, the holes are read once for all that are tried.
    bare = project.model_copy(update={"composite": None, "variables": project.all_variables})
    drilling = add_composites(draft.graph, bare, draft.files, None, {}, [], "holes", keeps_holes=True).value.drilling
    assert drilling.value
    lengths = (drilling.value.intervals["to"] - drilling.value.intervals["from"]).to_numpy(float).round(6)
    length, unit = data.composite.nominal, project.length_unit
    longest = 1.2 * max(length, float(np.quantile(lengths, 0.99)))
    counts, edges = np.histogram(lengths, _BARS, (0, longest))
    bars = {
        "type": "bar",
        "name": "assays",
        "x": listed(edges[1:] - edges[1] / 2),
        "y": counts,
        "marker": {"color": BLUE},
    }
    caption = "The assays' lengths. The dotted line is the composites'."
    if beyond := int((lengths > longest).sum()):
        caption += f" Longer assays, which are off the axis: {beyond:,}."
    layout = {"shapes": [upright(length)], "xaxis": {"range": [0, longest]}, "height": 200, "bargap": 0.05}
    return {
        "figure": chart(caption, [bars], f"Length ({unit})", "Assays", **layout),
        "length": length,
        "assays": len(lengths),
        "median": float(np.median(lengths)),
        "longer": int((lengths > length).sum()),
        "composites": int(data.table.value["from"].notna().sum()),
    }
