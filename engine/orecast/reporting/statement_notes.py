"""The notes under a statement, written from the project, and its warnings."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from orecast.columns.catalogue import Catalogue
from orecast.columns.equivalents import in_words
from orecast.errors import some_of
from orecast.reporting.provenance_tables import density_text
from orecast.reporting.shape_notes import note_on_part
from orecast.reporting.statement_tables import Found, amount_text, in_classes, left_out
from orecast.reporting.wording import file_name, grade_label
from orecast.spec.equivalents import Equivalent
from orecast.spec.pits import AMOUNTS
from orecast.spec.project import Project
from orecast.spec.shapes import column_of
from orecast.spec.statement import Statement

_NOTABLE_SHARE, _MUCH_DILUTION = 0.01, 0.5
_START = "classification.statement: "


def notes_of(summary: Mapping[str, Any], project: Project, catalogue: Catalogue, domains: Sequence[str]) -> list[str]:
    assert project.classification
    found, given = summary["classification"], project.classification.statement
    first = found["statement"]["cutoff_grade"]
    notes = [
        f"The cut-offs are on {grade_label({'variable': first, 'unit': project.unit_of(first)})}.",
        *_of_formulas(project, catalogue, given),
        *(note_on_part(name, found, project, catalogue) for name in given.parts),
        "Ground that is in several shapes belongs to the first of the parts." if len(given.parts) > 1 else "",
        *_of_dilution(found),
        _of_domains(found, domains),
        *_of_gaps(found),
        f"Density, in t/m3: {density_text(project.density)}." if project.density else "",
        _of_depletion(found, given, project.classification.knows_mined_ground),
        left_out(found),
        "Grades and metal are in place, before recovery. Inferred is never added to Measured and Indicated.",
    ]
    return [note for note in notes if note]


def _of_formulas(project: Project, catalogue: Catalogue, given: Statement) -> Iterator[str]:
    """Yields the prices and recoveries behind the statement's grades, and behind what its shapes earn."""
    names = list(given.grades or ())
    for within in (part.within for part in given.parts.values()):
        shape = project.shapes[within]
        names += [*shape.named_columns.values(), *(column_of(within, key) for key in shape.formulas if key in AMOUNTS)]
    for name, column in catalogue.needed_for(names).items():
        if name in project.equivalents:
            yield f"{name} = {in_words(column.factors)}, {_of_prices(project.equivalents[name])}."
        elif name in project.columns:
            yield f"{grade_label({'variable': name, 'unit': column.unit})} = {column.formula}."


def _of_prices(equivalent: Equivalent) -> str:
    prices = ", ".join(f"{metal} {each.price:,.10g} per {each.per or 't'}" for metal, each in equivalent.prices.items())
    recoveries = ", ".join(f"{metal} {100 * share:.4g}%" for metal, share in equivalent.recoveries.items())
    return f"from prices of {prices}, and " + (f"recoveries of {recoveries}" if recoveries else "equal recoveries")


def _whole(table: Mapping[str, Any], key: str) -> float:
    """Returns an amount in Measured, Indicated and Inferred. It serves to set a scale, and is never shown."""
    rows = [row for row in in_classes(table["rows"]) if row["cutoff"] is None]
    return float(sum(row.get(key) or 0 for row in rows if row["class"] != "measured_and_indicated"))


def _of_dilution(found: Found) -> Iterator[str]:
    for name, part in found["statement"]["parts"].items():
        if amount := _whole(part, "dilution"):
            yield (
                f"{name} includes {amount_text(amount, found)} of waste, unclassified and unestimated rock at no "
                "grade. It is shared among the classes in proportion to their own tonnes."
            )


def _of_domains(found: Found, domains: Sequence[str]) -> str:
    if not domains[1:]:
        return ""
    stated, ore = found["statement"]["domains"], found["statement"]["ore_in_other_domains"]
    held = ""
    if ore["amount"]:
        held = f", with {amount_text(ore['amount'], found)} of classified ground at or above {ore['cutoff']:g}"
    if others := [name for name in domains if name not in stated]:
        return f"Domains reported: {some_of(stated, 20)}. Not reported: {some_of(others, 20)}{held}."
    return f"Every domain is reported: {some_of(stated, 20)}."


def _of_gaps(found: Found) -> Iterator[str]:
    statement = found["statement"]
    for name, amount in statement["lacking"].items():
        if statement["missing_grades"] == "exclude":
            effect = "is left out"
        elif name == statement["cutoff_grade"]:
            effect = "meets no cut-off"
        else:
            effect = "adds no metal to it: the grade counts as zero"
        yield f"Of the classified ground, {amount_text(amount, found)} has no {name}, and {effect}."


def _of_depletion(found: Found, given: Statement, is_known: bool) -> str:
    if found["statement"]["left_out"] is None:
        return "Mined ground is not left out." if is_known else "Nothing is depleted for past mining."
    ground = [f"above {file_name(given.pit.file)}"] if given.pit else []
    ground += [f"within {some_of([file_name(each.file) for each in given.mined], 10)}"] if given.mined else []
    return f"It is depleted of the ground {' and '.join(ground) or 'that has blast holes'}."


def warnings_of(found: Found, project: Project) -> tuple[list[str], list[str]]:
    """Returns the routine warnings, and the serious ones."""
    statement, serious = found["statement"], []
    routine = list(_of_gaps(found))
    if statement["missing_grades"] == "zero" and (first := statement["cutoff_grade"]) in statement["lacking"]:
        cure = f"Write fill(x, 0) for each by-product in {first}." if first in project.columns else "Widen its search."
        [text] = [each for each in routine if f" has no {first}, " in each]
        routine.remove(text)
        serious.append(f"{text} {cure}")
    if (doubt := statement.get("in_doubt", 0)) and doubt > _NOTABLE_SHARE * _whole(statement, "tonnes"):
        routine.append(
            f"Stopes share some blocks with mined ground or an earlier part, and are taken to overlap it there. "
            f"If they only lie beside it, they lack up to {amount_text(doubt, found)}. Smaller blocks lessen that."
        )
    for name, part in statement["parts"].items():
        if not _whole(part, "blocks"):
            routine.append(f"The part {name} holds no classified ground. Check its shape and its cut-off.")
        elif 0 < _MUCH_DILUTION * _whole(part, "tonnes") < _whole(part, "dilution"):
            serious.append(f"Over half of {name} is dilution at no grade. Check that its stopes lie in classified ore.")
    routine += _of_cut_stopes(statement["parts"], project)
    if project.shapes and not statement["parts"]:
        routine.append(f"It is not bounded by {some_of(list(project.shapes))}. To bound it, add parts.")
    return [_START + each for each in routine], [_START + each for each in serious]


def _of_cut_stopes(parts: Mapping[str, Any], project: Project) -> Iterator[str]:
    """Yields a warning for each set of stopes that was chosen with no regard to a pit that takes its ground first."""
    pit = None
    for within in (part["within"] for part in parts.values()):
        if not (stopes := project.stopes.get(within)):
            pit = within
        elif pit and not (stopes.is_brought or stopes.outside):
            yield (
                f"The pit {pit} takes its ground first, and what it leaves of a stope may be under the stopes' "
                f"cut-off. To choose whole stopes beyond it, set stopes.{within}.outside to {pit}."
            )
