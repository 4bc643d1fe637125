"""resources.xlsx: the summary's tables, not rounded."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from orecast.files.excel_writing import excel_bytes
from orecast.reporting.class_tables import headline, outside_the_statement, title
from orecast.reporting.wording import grade_label

Found = Mapping[str, Any]
Records = Iterator[dict[str, Any]]


def workbook(summary: Found) -> bytes:
    sheets: dict[str, Records] = {}
    if found := summary.get("classification"):
        sheets = {
            "Statement": _statement(found),
            "Criteria": _criteria(found),
            "Reconciliation": _reconciliation(found),
        }
    sheets |= {"Grade-tonnage": _grade_tonnage(summary), "Simulations": _simulations(summary), "Notes": _notes(summary)}
    tables = {name: pd.DataFrame(list(records)) for name, records in sheets.items()}
    return excel_bytes({name: table for name, table in tables.items() if len(table)})


def _statement(found: Found) -> Records:
    grades = found["statement"]["grades"]
    for row in found["statement"]["rows"]:
        cells = {"Domain": row["domain"] or "(all)", "Cut-off": row["cutoff"], "Class": title(row["class"])}
        cells |= {"Blocks": row["blocks"], "Tonnes": row["tonnes"]}
        for name, each in row["metals"].items():
            cells[grade_label(grades[name] | {"variable": name})] = each["grade"]
            cells[f"{name} metal ({grades[name]['metal_unit']})"] = each["metal"]
        yield cells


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
                cells = {"Simulation": name, "Domain": domain, "Cut-off": row["cutoff"]}
                for key in ("tonnes", "grade", "metal"):
                    cells |= {
                        f"{title(key)} {each}": row[key] and row[key][each] for each in ("mean", "p10", "p50", "p90")
                    }
                yield cells | {"Grade unit": own["unit"], "Metal unit": own["metal_unit"]}


def _notes(summary: Found) -> Records:
    notes = [
        f"{summary['project']}, by Orecast {summary['code_version']}.",
        "A blank cut-off stands for all estimated blocks.",
    ]
    if found := summary.get("classification"):
        notes += [f"{headline(found)}.", f"The statement's cut-offs are on {found['statement']['cutoff_grade']}."]
        notes += [
            outside_the_statement(found),
            "Unclassified blocks are no resource. The classes are evidence for a Competent Person, who decides.",
        ]
    yield from ({"Note": note} for note in [*notes, *summary["warnings"]] if note)
