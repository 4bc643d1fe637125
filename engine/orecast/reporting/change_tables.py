"""What changed between two models as text, for the terminal and the page."""

from collections.abc import Mapping
from typing import Any

from orecast.classification.classes import WORDS
from orecast.errors import some_of
from orecast.reporting.class_tables import title
from orecast.reporting.evidence_tables import Table
from orecast.reporting.statement_tables import cutoff_text, names_of
from orecast.reporting.wording import grade_label, number, short

Found = Mapping[str, Any]
STEPS = {
    "ground_gained": "Newly estimated",
    "ground_lost": "No longer estimated",
    "changed_domain": "Changed domain",
    "entered_shapes": "Entered the shapes",
    "left_shapes": "Left the shapes",
    "rose_above_cutoff": "Rose above cut-off",
    "fell_below_cutoff": "Fell below cut-off",
    "entered_class": "Entered the class",
    "left_class": "Left the class",
    "mined_or_reweighed": "Mined or reweighed",
    "changed_grade": "Changed grade",
    "dilution": "Dilution",
}


def signed(value: float) -> str:
    return "+" * (value > 0) + short(value, 3)


def heading(found: Found) -> str:
    old, new = found["before"], found["after"]
    if old["project"] != new["project"]:
        return f"From {old['project']} to {new['project']}"
    return f"{new['project']}: from version {old['version']} to version {new['version']}"


def amount_titles(found: Found) -> list[str]:
    """Of the ground, and of each metal."""
    names = names_of(found["grades"])
    if found["weighed_by"] != "tonnes":
        return ["Volume", *(f"Volume x {name}" for name in names.values())]
    return ["Tonnes", *(f"{names[name]} ({each['metal_unit']})" for name, each in found["grades"].items())]


def amounts(each: Found) -> list[float]:
    return [each["amount"], *each["metal"].values()]


def main_rows(found: Found, part: str | None = None) -> list[Found]:
    """Of all domains together, for the groups that a statement adds up."""
    groups = ("all", "measured_and_indicated", "inferred")
    return [row for row in _rows(found, part) if row["domain"] is None and row["class"] in groups and _has_ground(row)]


def _rows(found: Found, part: str | None) -> list[Found]:
    return list(found["rows"] if part is None else found["parts"][part])


def _has_ground(row: Found) -> bool:
    return bool(row["before"]["amount"] or row["after"]["amount"])


def row_title(found: Found, row: Found) -> str:
    ground = "All estimated ground" if row["class"] == "all" else title(row["class"])
    if row["cutoff"] is None:
        return f"{ground}, {'as stated' if found.get('parts') else 'with no cut-off'}"
    return f"{ground}, at a cut-off of {row['cutoff']:g}"


def domains(found: Found) -> list[str]:
    return list(dict.fromkeys(row["domain"] for row in found["rows"] if row["domain"] is not None))


def statement_table(found: Found, domain: str | None = None, part: str | None = None) -> Table:
    """A part is given only as it is stated, at its own cut-off."""
    of_none = "as stated" if found.get("parts") else "none"
    name, grade = next(iter(found["grades"].items()))
    ground, *metals = amount_titles(found)
    table = [
        ["Cut-off", "Class", ground, "Change", grade_label(grade), "Was", *(t for m in metals for t in (m, "Change"))]
    ]
    for row in (row for row in _rows(found, part) if row["domain"] == domain and _has_ground(row)):
        if part and row["cutoff"] is not None:
            continue
        pairs = zip(amounts(row["before"]), amounts(row["after"]), strict=True)
        cells = [cell for old, new in pairs for cell in (short(new), _change(old, new))]
        cells[2:2] = [number(row[side]["grade"][name]) for side in ("after", "before")]
        table.append([cutoff_text(row["cutoff"], of_none), title(row["class"]), *cells])
    return table


def _change(old: float, new: float) -> str:
    if abs(new - old) <= 1e-12 * abs(old):
        return "0"
    return signed(new - old) + (f" ({new / old - 1:+.1%})" if old > 0 else "")


def steps_of(row: Found) -> dict[str, list[float]]:
    """Those that moved anything."""
    return {STEPS[name]: amounts(each) for name, each in row["steps"].items() if any(amounts(each))}


def waterfall_table(found: Found, row: Found) -> Table:
    before, after = ([side.title(), *(short(each) for each in amounts(row[side]))] for side in ("before", "after"))
    steps = [[name, *map(signed, each)] for name, each in steps_of(row).items()]
    return [["", *amount_titles(found)], before, *steps, after]


def class_table(found: Found) -> Table:
    words, moves = (
        [*WORDS[::-1], "not_estimated"],
        {(each["from"], each["to"]): each["amount"] for each in found["classes"]},
    )
    rows = [[title(old), *(short(moves.get((old, new))) for new in words)] for old in words]
    return [[f"{amount_titles(found)[0]} that were", *(f"Now {title(new)}" for new in words)], *rows]


def domain_table(found: Found) -> Table:
    rows = [
        [each["from"] or "no domain", each["to"] or "no domain", short(each["amount"])] for each in found["domains"]
    ]
    return [["From the domain", "To the domain", amount_titles(found)[0]], *rows]


def domain_line(found: Found) -> str:
    total = sum(each["amount"] for each in found["domains"])
    return f"{amount_titles(found)[0]} that changed domain, whether estimated or not: {short(total)}."


def holes_lines(found: Found, most: int = 20) -> list[str]:
    holes = found["holes"]
    lines = [
        f"Holes {kind}: {len(holes[kind]):,} ({some_of(holes[kind], most)})."
        for kind in ("added", "changed", "withdrawn")
        if holes[kind]
    ]
    return [*lines, f"Composites: {holes['composites_new']:,} came and {holes['composites_gone']:,} went."]


def prediction_line(found: Found) -> str:
    own = found["prediction"]
    if not own["in_the_model"]:
        return "No new composite lies in a block that the earlier model estimated, so none tests it."
    return (
        f"{own['in_the_model']:,} of {own['composites']:,} new composites lie in blocks that the earlier model "
        f"estimated. It gave them {number(own['predicted'])} {grade_label(found['grades'][own['estimate']])} on "
        f"average, and they assay {number(own['actual'])}, uncut."
    )


def prediction_table(found: Found) -> Table:
    own, keys = found["prediction"], ("in_the_model", "predicted", "actual", "rmse", "rmse_of_the_mean", "correlation")
    rows = {**{title(word): each for word, each in own["by_class"].items()}, "All": own}
    headings = ["Earlier class", "Composites", "Predicted", "Assayed", "RMSE", "RMSE of their mean", "Correlation"]
    return [headings, *([name, *(number(each[key], 3) for key in keys)] for name, each in rows.items())]


def hole_table(found: Found) -> Table:
    keys = ("composites", "in_the_model", "predicted", "actual")
    rows = ([hole, *(number(each[key], 3) for key in keys)] for hole, each in found["prediction"]["by_hole"].items())
    return [["Hole", "New composites", "In the earlier model", "Predicted", "Assayed"], *rows]
