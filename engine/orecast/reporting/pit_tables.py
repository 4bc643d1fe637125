"""The summary's findings on an optimised pit as text."""

from collections.abc import Mapping
from typing import Any

from orecast.reporting.evidence_tables import Table
from orecast.reporting.wording import as_typed, grade_label, number, short
from orecast.spec.pits import Pit

_PERCENTILES = ("p10", "p50", "p90")


def in_tonnes(amount: float) -> str:
    return f"{number(amount / 1e6, 3)} Mt" if amount >= 1e6 else f"{number(round(amount))} t"


def value_label(found: Mapping[str, Any]) -> str:
    return f"Value ({found['currency']})" if found["currency"] else "Value"


def parameters_table(pit: Pit, found: Mapping[str, Any], unit: str) -> Table:
    earning = ", ".join(each.capitalize() for each in pit.classes or ()) or "all"
    rows = {
        "Revenue per tonne": pit.revenue,
        "Processing cost per tonne of ore": pit.processing_cost,
        "Mining cost per tonne of rock": pit.mining_cost,
        "Revenue per tonne in the realisations": pit.realisations,
        "Classes that earn": earning,
        "Ground that may not be mined": "; ".join(pit.keep_out or ()),
        "Slope": pit.slopes_in_words,
        "Cells": f"{as_typed(found['cell_size'])} {unit}",
        "Benches in a block's cone": str(found["benches"]),
        "Most that a wall of whole cells exceeds its slope": f"{found['slope_excess']:g}°",
    }
    return [["Parameter", "Value"], *([title, text] for title, text in rows.items() if text)]


def _figures(found: Mapping[str, Any], grades: Mapping[str, Any], pit: Mapping[str, Any]) -> dict[str, Any]:
    """Returns what is inside a pit, by title."""
    figures = {"Ore (t)": pit["ore_tonnes"], "Waste (t)": pit["waste_tonnes"], "Strip ratio": pit["strip_ratio"]}
    variables = [each["variable"] for each in grades.values()]
    for name, own in grades.items():
        variable = own["variable"] if variables.count(own["variable"]) == 1 else name
        figures[grade_label(own | {"variable": variable})] = pit["metals"][name]["grade"]
        figures[f"{variable} metal ({own['metal_unit']})"] = pit["metals"][name]["metal"]
    return figures | {value_label(found): pit["value"]}


def nested_table(found: Mapping[str, Any], unit: str) -> Table:
    titles = list(_figures(found, found["grades"], found["inside"]))
    return [["Revenue factor", *titles, f"Depth ({unit})"]] + [
        [
            f"{each['revenue_factor']:g}",
            *(short(figure, 3) for figure in _figures(found, found["grades"], each).values()),
            number(round(each["depth"])),
        ]
        for each in found["nested"]
    ]


def risk_table(found: Mapping[str, Any]) -> Table:
    risk, places = found["risk"], {"in_chosen_pit": "Chosen pit", "in_own_pits": "Own pits"}
    columns = [_figures(found, risk["grades"], risk[key]) for key in places]
    return [["", *(f"{place}, {each.upper()}" for place in places.values() for each in _PERCENTILES)]] + [
        [title, *(short(own[title] and own[title][each], 3) for own in columns for each in _PERCENTILES)]
        for title in columns[0]
    ]


def headline(name: str, found: Mapping[str, Any]) -> str:
    if reason := found.get("empty_because"):
        return f"The pit {name} is empty, as {reason}."
    inside = found["inside"]
    return (
        f"The pit {name} holds {in_tonnes(inside['ore_tonnes'])} of ore and {in_tonnes(inside['waste_tonnes'])} of "
        f"waste, at a strip ratio of {number(inside['strip_ratio'], 2)}."
    )


def headlines(summary: Mapping[str, Any]) -> list[str]:
    """Returns a sentence on each pit that was optimised."""
    return [headline(name, found) for name, found in summary.get("pits", {}).items() if "inside" in found]
