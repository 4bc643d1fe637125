"""The resource statement as tables of text, for the terminal, the report and the pages.

A summary of release 0.1.0 has only the statement's `rows`, and none of its notes, parts, breakdowns or ranges.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from orecast.files.names import grade_unit, split_unit
from orecast.reporting.class_tables import title
from orecast.reporting.evidence_tables import Table
from orecast.reporting.wording import counted, grade_label, metal_label, number, rounded, short
from orecast.spec.statement import BENCH

Found = Mapping[str, Any]
"""The summary's classification."""

Row = Mapping[str, Any]
TOTAL = "Total"
NO_SHAPE = (
    "No pit shell or stope bounds this statement, so it does not show reasonable prospects of economic extraction."
)
_PREFIXES = {"M": 1e6, "k": 1e3}


def heading(found: Found) -> str:
    if not (parts := found["statement"].get("parts")):
        return NO_SHAPE
    shapes = (f'the {each["shape"]} "{each["within"]}"' for each in parts.values())
    return f"The resource is bounded by {' and '.join(shapes)}."


def names_of(grades: Mapping[str, Row]) -> dict[str, str]:
    """Returns what each grade is called in a heading: its variable, or its own name where two share a variable.

    A heading gives its own unit, so the variable Au_ppm is Au there: its metal is in ounces.
    """
    bare = {name: _without_unit(each["variable"], each["unit"]) for name, each in grades.items()}
    counts = Counter(bare.values())
    return {name: name if counts[own] > 1 else own for name, own in bare.items()}


def _without_unit(variable: str, unit: str | None) -> str:
    stem, stated = split_unit(variable)
    return stem if unit and grade_unit(stated) else variable


def cutoff_label(found: Found) -> str:
    grades, name = found["statement"]["grades"], found["statement"]["cutoff_grade"]
    return grade_label({**grades[name], "variable": names_of(grades)[name]})


def cutoff_text(cutoff: float | None, word: str = "none") -> str:
    return word if cutoff is None else f"{cutoff:g}"


def in_classes(rows: Iterable[Row], domain: str | None = None) -> list[Row]:
    """Returns the rows of all domains together, or those of one. Unclassified ground is no resource."""
    return [row for row in rows if row.get("domain") == domain and row["class"] != "unclassified"]


def main_table(found: Found, is_brief: bool = False) -> Table:
    """Returns the statement by its parts if it has any, and else by its cut-offs."""
    if not (parts := found["statement"].get("parts")):
        return cutoff_table(found, in_classes(found["statement"]["rows"]), is_brief)
    tables = {f"{name}, {_of_cutoff(each['cutoff'])}": each["rows"] for name, each in parts.items()}
    tables |= {TOTAL: found["statement"]["rows"]} if len(parts) > 1 else {}
    rows = [(label, row) for label, own in tables.items() for row in in_classes(own) if row["cutoff"] is None]
    return _table(found, "Part and cut-off", rows, is_brief)


def _of_cutoff(cutoff: float | None) -> str:
    return "no cut-off" if cutoff is None else f"at {cutoff:g}"


def cutoff_table(found: Found, rows: Sequence[Row], is_brief: bool = False, of_none: str = "none") -> Table:
    labelled = [(cutoff_text(row["cutoff"], of_none), row) for row in rows]
    return _table(found, f"Cut-off, {cutoff_label(found)}", labelled, is_brief)


def breakdown_table(found: Found, name: str, cutoff: float | None) -> Table:
    rows = [row for row in in_classes(found["statement"]["by"][name]) if row["cutoff"] == cutoff]
    held = {row["value"] for row in rows if has_ground(row)}
    labelled = [(value_text(row["value"]), row) for row in rows if row["value"] in held]
    return _table(found, "Bench floor" if name == BENCH else name, labelled, False)


def value_text(value: str | float | None) -> str:
    if value is None or isinstance(value, bool):
        return {None: "(no value)", True: "yes", False: "no"}[value]
    return value if isinstance(value, str) else f"{value:.10g}"


def cutoffs_of(found: Found) -> list[float | None]:
    return list(dict.fromkeys(row["cutoff"] for row in found["statement"]["rows"]))


def domains_of(found: Found) -> list[str]:
    rows = found["statement"]["rows"]
    held = list(dict.fromkeys(row["domain"] for row in rows if row["domain"] and has_ground(row)))
    return held if held[1:] else []


def has_ground(row: Row) -> bool:
    return bool(row["blocks"] or row.get("dilution"))


def _table(found: Found, first: str, labelled: Sequence[tuple[str, Row]], is_brief: bool) -> Table:
    """A brief table has no empty rows."""
    grades, has_tonnes = found["statement"]["grades"], found["weighed_by"] == "tonnes"
    names, labelled = names_of(grades), [each for each in labelled if has_ground(each[1]) or not is_brief]
    labels, rows = [label for label, _ in labelled], [row for _, row in labelled]
    columns = [
        [first, *(label * (label != above) for label, above in zip(labels, [None, *labels], strict=False))],
        ["Class", *(title(row["class"]) for row in rows)],
    ]
    if has_tonnes:
        columns.append(_amounts("Tonnes", "t", [row["tonnes"] for row in rows]))
    else:
        columns.append(["Blocks", *(number(row["blocks"]) for row in rows)])
    for name, each in grades.items():
        label = grade_label({**each, "variable": names[name]})
        columns.append([label, *(rounded(row["metals"][name]["grade"]) for row in rows)])
    for name, each in grades.items() if has_tonnes else ():
        columns.append(_amounts(names[name], each["metal_unit"], [r["metals"][name]["metal"] for r in rows]))
    return [list(cells) for cells in zip(*columns, strict=True)]


def _amounts(name: str, unit: str, values: Sequence[float]) -> list[str]:
    """Returns a heading and its cells. Large amounts are in thousands or millions."""
    largest = max(map(abs, values), default=0)
    prefix = next((prefix for prefix, size in _PREFIXES.items() if largest >= 10 * size), "")
    if not prefix:
        return [name if name == "Tonnes" else f"{name} ({unit})", *map(rounded, values)]
    unit = prefix + unit if unit in ("t", "oz", "lb") else f"{'million' if prefix == 'M' else 'thousand'} {unit}"
    return [f"{name} ({unit})", *(rounded(value / _PREFIXES[prefix]) for value in values)]


def left_out(found: Found) -> str:
    """Returns a sentence on the ground that is in no table."""
    statement, unit = found["statement"], " t" * (found["weighed_by"] == "tonnes")
    tables = [statement, *filter(None, [statement.get("outside")])]
    whole = (row for each in tables for row in each["rows"] if (row["domain"], row["cutoff"]) == (None, None))
    unclassified = sum(row["tonnes"] or 0 for row in whole if row["class"] == "unclassified")
    amounts = {
        "mined": statement["left_out"],
        "not estimated": statement["unestimated"],
        "in other domains": statement.get("in_other_domains"),
        "that lack a grade": statement.get("lacking_a_grade"),
        "within a shape but under its cut-off": statement.get("under_cutoff"),
        "estimated but unclassified": unclassified if unit else found["amounts"]["unclassified"],
    }
    parts = [f"{amount_text(amount, found)} {what}" for what, amount in amounts.items() if amount]
    return f"Left out: {'; '.join(parts)}." if parts else ""


def amount_text(amount: float, found: Found) -> str:
    if found["weighed_by"] != "tonnes":
        return f"a volume of {rounded(amount)}"
    return f"{rounded(amount / 1e6)} Mt" if amount >= 1e6 else f"{rounded(amount)} t"


def notes(found: Found) -> list[str]:
    return list(found["statement"].get("notes") or filter(None, [left_out(found)]))


def outside_line(found: Found) -> str:
    """Returns what lies outside the shapes, at the lowest cut-off of a part or else of the statement."""
    statement = found["statement"]
    rows, parts = in_classes(statement["outside"]["rows"]), statement["parts"].values()
    cutoffs = [each["cutoff"] for each in parts if each["cutoff"] is not None]
    cutoff = min(cutoffs or [row["cutoff"] for row in rows if row["cutoff"] is not None], default=None)
    amounts = [
        f"{amount_text(row['tonnes'], found) if row['tonnes'] else counted(row['blocks'], 'block')} "
        f"{title(row['class'])}"
        for row in rows
        if row["cutoff"] == cutoff and row["class"] in ("measured_and_indicated", "inferred") and row["blocks"]
    ]
    above = "" if cutoff is None else f" at or above {cutoff:g}"
    return f"Outside the shapes{above}, and so no resource: {' and '.join(amounts) or 'nothing'}."


def ranges_table(simulation: Row, rows: Sequence[Row], is_brief: bool = False) -> Table:
    """Returns one simulated grade's P10, P50 and P90 by cut-off and class. A brief one has only the two totals."""
    titles = {"tonnes": "Tonnes", "grade": grade_label(simulation), "metal": metal_label(simulation)}
    titles = titles if simulation["resources"][0]["tonnes"] else {"blocks": "Blocks", "grade": titles["grade"]}
    cells = [(key, each) for key in titles for each in ("p10", "p50", "p90")]
    if is_brief:
        rows = [row for row in rows if row["class"] in ("measured_and_indicated", "inferred") and row["grade"]]
    labels = [cutoff_text(row["cutoff"]) for row in rows]
    return [["Cut-off", "Class", *(f"{titles[key]} {each.upper()}" for key, each in cells)]] + [
        [
            label * (label != above),
            title(row["class"]),
            *(short(row[key] and float(f"{row[key][each]:.3g}"), 3) for key, each in cells),
        ]
        for row, label, above in zip(rows, labels, [None, *labels], strict=False)
    ]


def unsimulated_line(found: Found, ranges: Row) -> str:
    amount = ranges["unsimulated"]
    return (
        f"These ranges leave out {amount_text(amount, found)} of the resource that is not simulated." if amount else ""
    )
