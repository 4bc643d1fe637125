"""The tables of a model's pits and stopes."""

from collections.abc import Mapping
from typing import Any

from orecast.reporting.wording import as_typed, counted, number, percent, short, with_unit

Entry = Mapping[str, Any]
_ORIGINS = {"optimised": "optimised", "frozen": "kept from the frozen model"}


def shapes_table(summary: Entry, unit: str) -> list[list[str]]:
    rows = [["Name", "Kind", "Origin", "Blocks", f"Volume ({unit}³)", "Tonnes"]]
    for section, kind in (("pits", "pit"), ("stopes", "stopes")):
        for name, found in summary.get(section, {}).items():
            origin = _ORIGINS.get(found["origin"]) or f"from {found['file']}"
            outside = f" outside {found['outside']}" if found.get("outside") else ""
            rows.append(
                [name, kind + outside, origin, number(found["blocks"]), *map(short, (found["volume"], found["tonnes"]))]
            )
    return rows


def rule_of(found: Entry, unit: str) -> str:
    """Returns what a set of stopes was optimised for, in sentences."""
    cutoff = with_unit(f"{found['cutoff']:g}", found["unit"]) + f" {found['grade']}"
    wanted = " or ".join(map(str.capitalize, found["classes"] or ()))
    classes = f", and so does ground that is not {wanted}, or that the statement leaves out" if found["classes"] else ""
    outside = f", mined ground or the pit {found['outside']}" if found["outside"] else " or mined ground"
    groups = f" A group of fewer than {found['min_group']} is dropped as isolated." if found["min_group"] > 1 else ""
    return (
        f"Each stope is a box of {as_typed(found['size'])} {unit} with at least {cutoff} as a whole. Rock with no "
        f"estimate counts at no grade{classes}. No stope reaches into air{outside}.{groups}"
    )


def outcome_of(found: Entry) -> str:
    if not found["count"]:
        return f"There are no stopes, as {found['empty_because']}."
    text = f"That gives {counted(found['count'], 'stope')}, of which the poorest has {number(found['lowest_grade'])}."
    if found["origin"] == "frozen":
        return (
            f"These are the frozen model's stopes. Today {found['under_the_cutoff']:,} of them are under the cut-off."
        )
    if lattice := found["value_of_best_lattice"]:
        gain = percent(max(found["value"] / lattice - 1, 0))
        text += f" Their value above the cut-off is {gain} more than that of the best regular lattice of stopes."
    return text


def stopes_table(found: Entry) -> list[list[str]]:
    sets = {"Kept": found} | ({"Dropped as isolated": found["isolated"]} if "isolated" in found else {})
    grade = f"{found['grade']} ({found['unit']})" if found["unit"] else found["grade"]
    return [["Stopes", "Number", "Tonnes", grade]] + [
        [title, number(each["count"]), short(each["diluted_tonnes"]), number(each["diluted_grade"])]
        for title, each in sets.items()
    ]
