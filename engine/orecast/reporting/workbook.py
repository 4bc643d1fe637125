"""resources.xlsx: the summary's tables, not rounded."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from orecast.files.excel_writing import readable_excel
from orecast.reporting.class_tables import headline, title
from orecast.reporting.stamping import UNNUMBERED
from orecast.reporting.statement_tables import heading
from orecast.reporting.wording import grade_label

Found = Mapping[str, Any]
Records = Iterator[dict[str, Any]]


def workbook(summary: Found) -> bytes:
    sheets: dict[str, Records] = {}
    if found := summary.get("classification"):
        statement = found["statement"]
        sheets = {
            "Statement": _statement(found),
            "Breakdowns": _breakdowns(found),
            "Outside the shapes": _stated(found, statement["outside"]["rows"] if statement["outside"] else ()),
            "Ranges by class": _ranges(summary, statement["ranges"]),
            "Criteria": _criteria(found),
            "Reconciliation": _reconciliation(found),
        }
    sheets |= {"Grade-tonnage": _grade_tonnage(summary), "Simulations": _simulations(summary), "Notes": _notes(summary)}
    tables = {name: pd.DataFrame(list(records)) for name, records in sheets.items()}
    return readable_excel({name: table for name, table in tables.items() if len(table)}, _identity(summary))


def _identity(summary: Found) -> str:
    return f"{summary['project']}, {UNNUMBERED}"


def _parts(found: Found) -> Iterator[tuple[dict[str, Any], Found]]:
    """Yields the cells that name each part, and its tables. The total comes last."""
    statement = found["statement"]
    for name, part in statement["parts"].items():
        yield {"Part": name, "Part's cut-off": part["cutoff"]}, part
    yield {"Part": "(total)", "Part's cut-off": None} if statement["parts"] else {}, statement


def _statement(found: Found) -> Records:
    for cells, part in _parts(found):
        yield from (cells | each for each in _stated(found, part["rows"]))


def _breakdowns(found: Found) -> Records:
    for cells, part in _parts(found):
        for name, rows in part["by"].items():
            yield from (cells | {"By": name} | each for each in _stated(found, rows))


def _stated(found: Found, rows: Iterable[Found]) -> Records:
    statement = found["statement"]
    grades, is_diluted = statement["grades"], any("dilution" in row for row in statement["rows"])
    for row in rows:
        cells = {"Domain": row["domain"] or "(all)"} if "domain" in row else {"Value": row["value"]}
        cells |= {"Cut-off": row["cutoff"], "Class": title(row["class"])}
        cells |= {"Blocks": row["blocks"], "Tonnes": row["tonnes"]}
        for name, each in row["metals"].items():
            cells[grade_label(grades[name] | {"variable": name})] = each["grade"]
            cells[f"{name} metal ({grades[name]['metal_unit']})"] = each["metal"]
        yield cells | ({"Of which dilution": row.get("dilution", 0.0)} if is_diluted else {})


def _ranges(summary: Found, ranges: Found) -> Records:
    for name, own in ranges.items():
        for row in own["rows"]:
            cells = {"Simulation": name, "Cut-off": row["cutoff"], "Class": title(row["class"])}
            yield cells | _spreads(row, summary["simulations"][name])


def _spreads(row: Found, simulation: Found) -> dict[str, Any]:
    cells = {
        f"{title(key)} {each}": row[key] and row[key][each]
        for key in ("tonnes", "grade", "metal")
        for each in ("mean", "p10", "p50", "p90")
    }
    return cells | {"Grade unit": simulation["unit"], "Metal unit": simulation["metal_unit"]}


def _criteria(found: Found) -> Records:
    scores = (found["calibration"] or {}).get("scores", {})
    for name, each in found["criteria"].items():
        for domain, limits in {"(all)": each["limits"], **each["by_domain"]}.items():
            cells = {"Criterion": name, "Domain": domain, "Votes": each["votes"]}
            cells |= dict(
                zip(
                    ("Measured limit", "Indicated limit", "Inferred limit"),
                    [*(limits or ()), None, None, None],
                    strict=False,
                )
            )
            if domain == "(all)":
                cells |= {
                    f"{title(word)} {found['weighed_by']}": amount for word, amount in reversed(each["amounts"].items())
                }
                cells |= {
                    f"Right, {way.replace('_', ' ')}": own and own["agreement"]
                    for way, own in scores.get(name, {}).items()
                }
            yield cells


def _reconciliation(found: Found) -> Records:
    for row in found["reconciliation"]:
        cells = {"Bench floor": row["bench"], "Class": row["class"] and title(row["class"]), "Cut-off": row["cutoff"]}
        yield cells | {
            f"{title(side)}: {key}": value for side in ("model", "blast_holes") for key, value in row[side].items()
        }


def _grade_tonnage(summary: Found) -> Records:
    for name, own in summary["estimates"].items():
        parts = {"(all)": own | {"resources": summary["resources"][name]}} | (
            own["domains"] if len(own["domains"]) > 1 else {}
        )
        for domain, each in () if own["is_density"] else parts.items():
            for row in [each | {"cutoff": None, "blocks": each["blocks"]["estimated"]}, *each["resources"]]:
                cells = {"Estimate": name, "Domain": domain, "Cut-off": row["cutoff"]}
                cells |= {title(key): row[key] for key in ("blocks", "tonnes", "grade", "metal")}
                yield cells | {"Grade unit": own["unit"], "Metal unit": own["metal_unit"]}


def _simulations(summary: Found) -> Records:
    for name, own in summary["simulations"].items():
        for domain, rows in ({"(all)": own["resources"]} | (own["domains"] if len(own["domains"]) > 1 else {})).items():
            for row in rows:
                yield {"Simulation": name, "Domain": domain, "Cut-off": row["cutoff"]} | _spreads(row, own)


def _notes(summary: Found) -> Records:
    notes = [f"{_identity(summary)}. Made by Orecast {summary['code_version']}."]
    notes.append("A blank cut-off stands for all estimated blocks. Cells show rounded figures, and hold exact ones.")
    if found := summary.get("classification"):
        notes += [heading(found), f"{headline(found)}.", *found["statement"]["notes"]]
        if found["statement"]["parts"]:
            notes.append("A part's resource is its rows with a blank cut-off. Ground outside the shapes is none.")
        notes.append(
            "Unclassified blocks are no resource. The classes are evidence for a Competent Person, who decides."
        )
    yield from ({"Note": note} for note in [*notes, *summary["warnings"]])
