"""The summary's tables as text, shared by the terminal and the report."""

from collections.abc import Iterator, Mapping, Sequence
from math import floor, log10
from pathlib import PureWindowsPath
from typing import Any

from orecast.reporting.charts import as_text
from orecast.spec.project import Project


def number(value: float | None, digits: int = 4) -> str:
    """At least `digits` significant digits, with thousands grouped and no exponent."""
    if value is None:
        return "-"
    if isinstance(value, int) or value == 0:
        return f"{value:,.0f}"
    return f"{value:,.{max(0, digits - 1 - floor(log10(abs(value))))}f}"


def rounded(value: float | None, digits: int = 3) -> str:
    """To so many significant digits and no more, since an estimate has no more."""
    return number(value and float(f"{value:.{digits}g}"), digits)


def as_typed(values: Sequence[float] | None, between: str = " x ") -> str:
    """Parameters, which are not rounded."""
    return between.join(f"{value:.12g}" for value in values or ())


def file_name(path: str) -> str:
    """Without its folders, which differ from one copy of a project to the next."""
    return PureWindowsPath(path).name


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def short(value: float | None, digits: int = 4) -> str:
    return f"{number(value / 1e6, digits)} M" if value and abs(value) >= 1e6 else number(value, min(digits, 3))


def grade_label(estimate: Mapping[str, Any]) -> str:
    return f"{estimate['variable']} ({estimate['unit']})" if estimate["unit"] else str(estimate["variable"])


def with_unit(figure: str, unit: str | None) -> str:
    """Returns a figure with its unit, as in 0.2% and 70 $/t."""
    return figure + (unit or "") if unit in (None, "", "%") else f"{figure} {unit}"


def metal_label(estimate: Mapping[str, Any]) -> str:
    """A value in $/t adds up to a value, and not to metal."""
    is_value = estimate["unit"] == f"{estimate['metal_unit']}/t"
    return f"{'Value' if is_value else 'Metal'} ({estimate['metal_unit']})"


def axis_label(project: Project, variable: str) -> str:
    return as_text(variable_label(project, variable))


def figure_label(project: Project, name: str, estimate: Mapping[str, Any] | None = None) -> str:
    """For a grade's figures. It names the grade too if another is of its variable. `estimate` is from the summary."""
    label = grade_label(estimate) if estimate else variable_label(project, project.variable_of(name))
    variables = {each: project.variable_of(each) for each in project.grades | project.simulated}
    has_rival = [*variables.values()].count(variables.get(name, "")) > 1
    return as_text(f"{name}: {label}" if has_rival else label)


def variable_label(project: Project, variable: str) -> str:
    return grade_label({"variable": variable, "unit": project.variables[variable].unit})


def estimate_tables(summary: Mapping[str, Any], name: str) -> list[list[list[str]]]:
    """A density has no cut-offs and no metal."""
    estimate = summary["estimates"][name]
    if estimate["is_density"]:
        return [_domain_table(estimate)]
    return [_grade_tonnage_table(summary, name), *[_domain_table(estimate)] * (len(estimate["domains"]) > 1)]


def _grade_tonnage_table(summary: Mapping[str, Any], name: str) -> list[list[str]]:
    """Headings, the row of all estimated blocks, and a row for each cut-off."""
    estimate = summary["estimates"][name]
    rows = [{**estimate, "cutoff": None, "blocks": estimate["blocks"]["estimated"]}, *summary["resources"][name]]
    headings = {
        "blocks": "Blocks",
        "tonnes": "Tonnes",
        "grade": grade_label(estimate),
        "metal": metal_label(estimate),
    }
    has_tonnes, metals = estimate["tonnes"] is not None, estimate.get("parts", {})
    keys = list(headings) if has_tonnes else ["blocks", "grade"]
    amounts = [(metal, key) for metal in metals for key in ("grade", "metal")[: 1 + has_tonnes]]
    titles = [
        grade_label(metals[metal]) if key == "grade" else f"{metals[metal]['variable']} ({metals[metal]['metal_unit']})"
        for metal, key in amounts
    ]
    return [["Cut-off", *(headings[key] for key in keys), *titles]] + [
        [
            "none" if row["cutoff"] is None else f"{row['cutoff']:g}",
            *(_total(row, key) for key in keys),
            *(_total(row["metals"][metal], key) for metal, key in amounts),
        ]
        for row in rows
    ]


def _total(row: Mapping[str, Any], key: str) -> str:
    return number(row[key]) if key == "blocks" else rounded(row[key], 4)


def _domain_table(estimate: Mapping[str, Any]) -> list[list[str]]:
    """Each domain's estimated blocks, with no cut-off."""
    headings = {"tonnes": "Tonnes", "grade": grade_label(estimate), "metal": metal_label(estimate)}
    keys = ["grade"] if estimate["tonnes"] is None or estimate["is_density"] else list(headings)
    return [["Domain", "Blocks", "Estimated", *(headings[key] for key in keys)]] + [
        [
            name,
            number(sum(each["blocks"].values())),
            number(each["blocks"]["estimated"]),
            *(_total(each, key) for key in keys),
        ]
        for name, each in estimate["domains"].items()
    ]


def method_name(method: str) -> str:
    return method.replace("maf_", "MAF ").replace("pca_", "PCA ").replace("_", " ")


def coverage(estimate: Mapping[str, Any]) -> str:
    blocks = estimate["blocks"]
    methods = " and ".join(dict.fromkeys(method_name(each["method"]) for each in estimate["domains"].values()))
    if transform := estimate.get("back_transform"):
        methods += f" of normal scores ({transform.replace('_', ' ')})"
    counts = f"{blocks['estimated']:,} of {sum(blocks.values()):,} blocks"
    if "formula" in estimate:
        return f"{estimate['formula']}, with a value in {counts}{_cut(estimate)}"
    return f"{methods}, {counts} estimated{_cut(estimate)}"


def _cut(estimate: Mapping[str, Any]) -> str:
    if not (cut := estimate.get("top_cut")):
        return ""
    kinds = {"is_threshold" in each["top_cut"] for each in estimate["domains"].values() if "top_cut" in each}
    cause = "the top cut"
    if True in kinds:
        averaging = "averaging the grades above the threshold"
        cause = f"capping, with {averaging}," if False in kinds else f"there is no cap, and {averaging}"
    if not cut["grade_removed"]:
        return f"; {cause} removes nothing"
    metal, share = cut["metal_removed"], cut["share_removed"]
    amount = (
        f"{rounded(abs(metal), 4)} {estimate['metal_unit']}"
        if metal
        else f"{number(abs(cut['grade_removed']))} of grade"
    )
    verb = "adds" if cut["grade_removed"] < 0 else "removes"
    return f"; {cause} {verb} {amount}" + (f", {abs(share):.1%} of the uncut metal" if share else "")


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"


def ledger_lines(ledger: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """A topic and its counts, for each topic of the ledger."""
    for topic, entries in ledger.items():
        if topic in ("files", "variables", "estimates", "domains"):
            yield from ((f"{topic[:-1]} {name}", _counts(counts)) for name, counts in entries.items())
        elif topic == "rejected_holes":
            yield from ((f"rejected {name}", reason) for name, reason in entries.items())
        elif topic == "notes":
            yield from (("note", note) for note in entries)
        else:
            yield topic, _counts(entries)


def _counts(counts: Mapping[str, float]) -> str:
    return "; ".join(f"{name.replace('_', ' ')} {number(count)}" for name, count in counts.items())
