"""The statistics by rock code as text. A table is its headings, and then its rows."""

from collections.abc import Mapping, Sequence
from typing import Any

from orecast.reporting.evidence_tables import Table
from orecast.reporting.wording import number, percent

Row = Mapping[str, Any]
WEIGHTING = {
    "intervals": "the assays, weighted by length",
    "points": "the points, with equal weights",
    "composites": "the composites",
}
_STATISTICS = {
    "mean": "Mean",
    "coefficient_of_variation": "CV",
    "lower_quartile": "25%",
    "median": "Median",
    "upper_quartile": "75%",
    "maximum": "Maximum",
}


def code_name(row: Row) -> str:
    return str(row["code"] or "(no code)")


def rock_code_table(rows: Sequence[Row], unit: str) -> Table:
    """`rows` are those of one variable's intervals, or of its points."""
    columns = {"Code": [code_name(row) for row in rows]}
    if any(row["domain"] not in (None, row["code"]) for row in rows):
        columns["Domain"] = [row["domain"] or "-" for row in rows]
    columns["Samples"] = [number(row["samples"]) for row in rows]
    if any(row["holes"] for row in rows):
        columns["Holes"] = [number(row["holes"]) for row in rows]
    if "length" in rows[0]:
        columns[f"Length ({unit})"] = [number(row["length"], 2) for row in rows]
        shares = (row["length"] / row["logged_length"] if row["logged_length"] else None for row in rows)
        columns["Assayed"] = list(map(percent, shares))
    for key, title in _STATISTICS.items():
        columns[title] = [number(row["statistics"] and row["statistics"][key], 3) for row in rows]
    if any(row["share_of_metal"] for row in rows):
        columns["Metal"] = [percent(row["share_of_metal"]) for row in rows]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
