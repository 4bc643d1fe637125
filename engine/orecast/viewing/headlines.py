"""The first things to know of a model, as text."""

from collections.abc import Mapping
from typing import Any

from orecast.files.wireframe_list import wireframe_files
from orecast.reporting import class_tables, simulation_tables, statement_tables, wording


def headlines_of(summary: Mapping[str, Any]) -> dict[str, Any]:
    parts = []
    if found := summary.get("classification"):
        lines = [statement_tables.heading(found), f"{class_tables.headline(found)}.", *statement_tables.notes(found)]
        lines += [statement_tables.outside_line(found)] if found["statement"].get("outside") else []
        parts.append(("Resource statement", " ".join(lines), statement_tables.main_table(found)))
    for name, estimate in summary["estimates"].items():
        text = f"{estimate['variable']} by {wording.coverage(estimate)}. These totals take no account of class."
        parts.append((name, text, wording.estimate_tables(summary, name)[0]))
    for name, found in summary["simulations"].items():
        text = f"{found['variable']}: {simulation_tables.headline(found)}."
        parts.append((name, text, simulation_tables.resources_table(found, found["resources"])))
    listed = [dict(zip(("title", "text", "table"), part, strict=True)) for part in parts]
    counts = {key: summary[key] for key in ("blocks", "warnings")}
    counts["serious_warnings"] = summary.get("serious_warnings", [])  # earlier releases stored none
    kinds = {"is_classified": bool(summary.get("classification")), "is_simulated": bool(summary["simulations"])}
    kinds["has_wireframes"] = bool(wireframe_files(summary))
    return {"parts": listed, **kinds, **counts}
