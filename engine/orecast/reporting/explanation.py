"""The account of one block, as text and as a page."""

from collections.abc import Mapping, Sequence
from math import floor, fsum, log10
from typing import Any

import numpy as np

from orecast.blocks.axes import to_world
from orecast.reporting.charts import ORANGE, Figure, as_text, chart, colour_bar
from orecast.reporting.class_tables import limits_text, title
from orecast.reporting.evidence_tables import Table
from orecast.reporting.pages import render_page
from orecast.reporting.wording import counted, grade_label, method_name, number
from orecast.spec.domains import WHOLE_DEPOSIT

Found = Mapping[str, Any]
_ACROSS = 10
_OUTLINE = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0], [-1, -1, 0]]) / 2


def heading(found: Found) -> str:
    block = found["block"]
    place = ", ".join(f"{block[axis]:.10g}" for axis in "xyz"[: found["dimensions"]])
    return f"{'Sub-block of block' if found.get('parent') else 'Block'} {block['block_id']} at {place}" + (
        "" if block["domain"] == WHOLE_DEPOSIT else f", in {block['domain']}"
    )


def sentences(found: Found) -> list[str]:
    block, texts = found["block"], []
    if block["tonnes"] is not None:
        share = f", in {block['proportion']:.1%} of the block" if block["proportion"] < 1 else ""
        texts.append(f"It has {number(block['tonnes'])} t{share}.")
    if parent := found.get("parent"):
        place = ", ".join(f"{parent[axis]:.10g}" for axis in "xyz"[: found["dimensions"]])
        texts.append(f"It takes its grades and its class from its parent block, whose centre is at {place}.")
    if "formula" in found:
        texts += _of_formula(found)
    elif found["grade"] is None:
        texts.append(f"{found['estimate']} is not estimated here: {found['status'].replace('_', ' ')}.")
    elif "realisations" in found:
        texts += _of_realisations(found)
    else:
        texts += _of_estimate(found)
    texts += found["notes"]
    if classes := found["classification"]:
        texts += _of_classes(classes)
    return texts


def _of_classes(classes: Found) -> list[str]:
    computed, texts, cap = classes.get("class_computed") or classes["class"], [], ""
    voted = classes["class_unsmoothed"] or computed
    if (beyond := classes.get("criterion_extrapolation")) is not None:
        place = f"It lies {number(beyond, 3)} beyond the holes" if beyond else "It has holes around it"
        texts.append(f"{place}, and with its drill spacing it can be no better than {title(classes['class_cap'])}.")
        cap = ", and that cap"
    texts.append(f"By the {classes['combine']} of the votes on {classes['estimate']}{cap}, it is {title(voted)}.")
    if voted != computed:
        cause = "Smoothing" if classes.get("is_smoothed", True) else "Lying in an isolated patch"
        texts.append(f"{cause} makes it {title(computed)}.")
    if classes.get("class_computed"):
        texts.append(f"The Competent Person's class for it is {title(classes['class'])}.")
    if classes["true_grade"] is not None:
        texts.append(f"Its blast holes give {number(classes['true_grade'])}.")
    return texts


def _of_estimate(found: Found) -> list[str]:
    method = method_name(found["method"]) + (" of normal scores" if found["of_scores"] else "")
    texts = [f"{grade_label(found)} is {number(found['grade'])}, by {method} in pass {found['pass']}."]
    if len(own := [each["weight"] for each in _own_samples(found)]) > 1:
        which = f" on {found['variable']}" if len(own) < len(found["samples"]) else ""
        texts.append(f"Its {len(own)} weights{which} sum to {_weight(sum(own))}.")
    if found["of_scores"]:
        texts.append(f"The weights apply to the scores, and give a kriged score of {found['working'][0]['total']:.4f}.")
    return texts


def _of_formula(found: Found) -> list[str]:
    texts = [f"{found['estimate']} = {found['formula']}."]
    if "realisations" in found:
        return [*texts, "It is worked out on each realisation.", *_of_realisations(found)]
    if found["grade"] is None:
        lacking = [each["name"] for each in found["inputs"] if each["value"] is None]
        return [*texts, f"It has no value here{', where it lacks ' if lacking else ''}{' and '.join(lacking)}."]
    return [*texts, f"{grade_label(found)} is {_value(found['grade'])}. Each of its inputs has an account of its own."]


def _value(value: str | float | None) -> str:
    return value if isinstance(value, str) else number(value)


def _inputs_table(found: Found) -> Table:
    """An equivalent's sum shows its inputs already."""
    return [["Input", "Value", "Unit"]] + [
        [each["name"] + (" (mean)" if "realisations" in each else ""), _value(each["value"]), each["unit"] or ""]
        for each in (() if found["working"] else found.get("inputs", ()))
    ]


def _of_realisations(found: Found) -> list[str]:
    count, statistics = len(found["realisations"]), found["statistics"]
    percentiles = ", ".join(f"{key.upper()} {number(value)}" for key, value in statistics.items() if key[0] == "p")
    method = "" if "formula" in found else f" by {method_name(found['method']).replace('lu', 'LU')} simulation"
    return [
        f"{grade_label(found)} is {number(found['grade'])}, the mean of {counted(count, 'realisation')}{method}.",
        f"Their percentiles are {percentiles}.",
    ]


def _own_samples(found: Found) -> list[Found]:
    return [each for each in found["samples"] if each["variable"] == found["variable"]]


def tables_of(found: Found) -> list[Table]:
    return [table for table, _ in _captioned_tables(found)]


def _captioned_tables(found: Found) -> list[tuple[Table, str]]:
    """A sum with one term is left out, since the table of samples has its total."""
    sums = [each for each in found["working"] if each["terms"][1:] or each["terms"][0]["value"] is not None]
    tables = [
        (_samples_table(found), "The samples and their weights." if found["working"] else "The conditioning samples."),
        *(
            (_sum_table(each, found["dimensions"]), f"The terms that add up to the block's {each['result']}.")
            for each in sums
        ),
        (_inputs_table(found), "The formula's inputs in this block."),
        (_realisations_table(found.get("realisations", [])), "The block's realisations, from the lowest up."),
        (_votes_table(found), "The class by each criterion."),
    ]
    return [(table, caption) for table, caption in tables if table[1:]]


def _samples_table(found: Found) -> Table:
    """Shows a column only where it tells something, so that the table fits a terminal."""
    if not (samples := found["samples"]):
        return []
    columns = {"Hole": [each["hole"] or "-" for each in samples]}
    columns |= {axis: [f"{each[axis]:.2f}" for each in samples] for axis in "xyz"[: found["dimensions"]]}
    columns["Distance"] = [number(each["distance"], 3) for each in samples]
    if len(_own_samples(found)) < len(samples):
        columns["Variable"] = [each["variable"] for each in samples]
    columns["Grade"] = [number(each["uncut"]) for each in samples]
    if found["of_scores"]:
        if any(each["grade"] != each["uncut"] for each in samples):
            columns["After top cut"] = [number(each["grade"]) for each in samples]
        columns["Score"] = [_weight(each["value"]) for each in samples]
    elif any(each["value"] != each["uncut"] for each in samples):
        columns["Counts as" if found.get("has_threshold") else "After top cut"] = [
            number(each["value"]) for each in samples
        ]
    columns |= {title(key): [_weight(each["details"][key]) for each in samples] for key in samples[0]["details"]}
    if not found["working"]:
        return _as_table(columns)
    columns["Weight"] = [_weight(each["weight"]) for each in samples]
    product = "Weight x score" if found["of_scores"] else "Weight x grade"
    *columns[product], total = _adding_up([each["contribution"] for each in samples])
    weight = "" if "Variable" in columns else _weight(sum(each["weight"] for each in samples))
    return [*_as_table(columns), ["Sum", *[""] * (len(columns) - 3), weight, total]]


def _sum_table(working: Found, dimensions: int) -> Table:
    terms = working["terms"]
    columns = {f"Terms of the {working['result']}": [each["name"] for each in terms]}
    for key in dict.fromkeys(key for each in terms for key in each["details"]):
        figures = [each["details"].get(key) for each in terms]
        if key not in ("x", "y", "z"):
            columns[title(key)] = list(map(number, figures))
        elif key in "xyz"[:dimensions]:
            columns[key] = [f"{each:.2f}" for each in figures]
    columns["Value"] = [number(each["value"]) for each in terms]
    columns["Weight"] = [_weight(each["weight"]) for each in terms]
    *columns["Weight x value"], total = _adding_up([each["contribution"] for each in terms])
    return [*_as_table(columns), ["Sum", *[""] * (len(columns) - 2), total]]


def _realisations_table(values: Sequence[float]) -> Table:
    rising, across = sorted(values), min(len(values), _ACROSS)
    rows = [
        [f"{start + 1}-{min(start + across, len(rising))}", *map(number, rising[start : start + across])]
        for start in range(0, len(rising), _ACROSS)
    ]
    return [["Rank", *map(str, range(1, across + 1))], *(row + [""] * (across + 1 - len(row)) for row in rows)]


def _adding_up(parts: Sequence[float]) -> list[str]:
    """Returns the parts and then their total, all to the decimals that give the largest of them five digits."""
    figures = [*parts, fsum(parts)]
    decimals = max(0, 4 - floor(log10(max(map(abs, figures)) or 1.0)))
    return [f"{each:z,.{decimals}f}" for each in figures]


def _weight(value: float) -> str:
    return f"{value:z.4f}"


def _as_table(columns: Mapping[str, list[str]]) -> Table:
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _votes_table(found: Found) -> Table:
    return [["Criterion", "Value", "Limits", "Class", "Votes"]] + [
        [
            title(name),
            ", ".join(map(number, each["values"])),
            limits_text(each["limits"]),
            title(each["class"]),
            "yes" if each["votes"] else "no",
        ]
        for name, each in (found["classification"] or {}).get("criteria", {}).items()
    ]


def explanation_page(rows: Sequence[Found]) -> str:
    parts = [
        {
            "heading": heading(each),
            "sentences": sentences(each),
            "figures": [*_views(each), *_distributions(each)],
            "tables": _captioned_tables(each),
        }
        for each in rows
    ]
    return render_page("explanation.html", parts=parts)


def _distributions(found: Found) -> list[Figure]:
    label, figures = as_text(grade_label(found)), []
    if curve := found.get("anamorphosis"):
        points = [each["details"]["score"] for each in found["working"][-1]["terms"]]
        traces = [
            {"x": curve["scores"], "y": curve["grades"], "mode": "lines", "name": "Anamorphosis"},
            {
                "x": points,
                "y": [each["value"] for each in found["working"][-1]["terms"]],
                "mode": "markers",
                "marker": {"color": ORANGE},
                "name": "The block's points",
            },
        ]
        caption = "The back-transform. A point lies off the curve because its value averages the curve about its score."
        figures.append(chart(caption, traces, "Normal score", label))
    if values := sorted(found.get("realisations", ())):
        shares = np.linspace(0, 100, len(values)).round(3).tolist()
        trace = {"x": values, "y": shares, "mode": "lines+markers", "marker": {"size": 4}}
        figures.append(chart("The block's realisations.", [trace], label, "Percentile", showlegend=False))
    return figures


def _marks(found: Found) -> list[Found]:
    """Returns what was weighed and has a place: the samples, or else the terms, such as the centres of clusters."""
    terms = (term for each in found["working"] for term in each["terms"] if "x" in term["details"])
    return _own_samples(found) or [
        term["details"] | {"hole": term["name"], "grade": term["value"], "weight": term["weight"]} for term in terms
    ]


def _views(found: Found) -> list[Figure]:
    """Returns a plan, and in 3D a section that looks north."""
    block, samples = found.get("parent") or found["block"], _marks(found)
    if not samples:
        return []
    size = np.array([block[edge] or 0.0 for edge in ("dx", "dy", "dz")])
    plan = to_world(_OUTLINE * size, found["rotation"])[:, :2]
    outlines = {"y": plan, "z": _OUTLINE[:, :2] * [np.ptp(plan[:, 0]), size[2]]}
    weights = np.array([each["weight"] or 0.0 for each in samples])
    marker = {
        "size": ((5 if weights.any() else 9) + 25 * np.sqrt(np.abs(weights) / (np.abs(weights).max() or 1))).tolist(),
        "color": [each["grade"] for each in samples],
        "symbol": ["diamond" if each < 0 else "circle" for each in weights],
        "colorscale": "Viridis",
        "colorbar": colour_bar(as_text(grade_label(found))),
    }
    labels = [
        f"{as_text(each['hole'] or '')} grade {each['grade']:.4g}"
        + ("" if each["weight"] is None else f", weight {each['weight']:.4f}")
        for each in samples
    ]
    figures = []
    for up, name, kind in [("y", "North", "Plan"), ("z", "Up", "Looking north")][: found["dimensions"] - 1]:
        offsets = {
            axis: [round(each[own] - block[own], 3) for each in samples] for axis, own in (("x", "x"), ("y", up))
        }
        dots = {**offsets, "mode": "markers", "marker": marker, "text": labels, "hoverinfo": "text"}
        frame = {
            "x": outlines[up][:, 0].tolist(),
            "y": outlines[up][:, 1].tolist(),
            "mode": "lines+markers",
            "marker": {"size": 3},
            "line": {"color": ORANGE},
            "hoverinfo": "skip",
        }
        legend = " A mark's size shows its weight, and a diamond has a negative one." if weights.any() else ""
        caption = f"{kind}.{legend} The block is orange."
        figures.append(
            chart(
                caption,
                [dots, frame],
                "East of the centre",
                f"{name} from the centre",
                yaxis={"scaleanchor": "x"},
                showlegend=False,
                height=420,
            )
        )
    return figures
