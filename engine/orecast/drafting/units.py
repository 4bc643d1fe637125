"""The unit of length."""

import numpy as np

from orecast.drafting.findings import Findings
from orecast.drafting.grades import HANDFUL
from orecast.drafting.samples import Samples
from orecast.drafting.text import comment, line
from orecast.files.column_values import Column
from orecast.files.names import LENGTH_UNITS
from orecast.spec.data import LengthUnit

UNANSWERED = "length_unit: unanswered"
"""No project with this line runs, so no density that is added later can give tonnes in the wrong unit."""

_SMALLEST_FIELD = 25
_LENGTH_ROLES = ("x", "y", "z", "from", "to", "depth")


def stated_unit(found: Findings) -> LengthUnit | None:
    """Returns the unit of length that the headers state, if any. The check reports headers that disagree."""
    units = {_unit(column) for column in _lengths(found, *_LENGTH_ROLES)}
    return "m" if "m" in units else "ft" if "ft" in units else None


def unit_lines(found: Findings, given: LengthUnit | None, samples: Samples) -> list[str]:
    if given:
        return [line(f"length_unit: {given}", found.choose(f"Lengths are in {given}, as you said."))]
    stated = stated_unit(found)
    if stated == "ft" and not any(map(_unit, _lengths(found, "x", "y"))):
        found.warnings.append(
            "Some headers say feet, so x and y are read as feet too. Convert them if they are metres."
        )
    if stated:
        return [line(f"length_unit: {stated}", found.choose(f"Lengths are in {stated}, as the headers say."))]
    if (sample := samples.length) and sample % 5 == 0:
        return _ask(found, f"THE DATA LOOK LIKE FEET: the usual sample is {sample:g} long, and no header gives a unit.")
    _ask_of_a_small_field(found, samples)
    return [
        line("length_unit: m", found.choose("Lengths are taken as metres: no header gives a unit. For feet, write ft."))
    ]


def _ask_of_a_small_field(found: Findings, samples: Samples) -> None:
    """Holes have depths to set their coordinates against. Points have only their own extent."""
    if found.sheets["assay"] or len(samples.places) < HANDFUL:
        return
    if (extent := np.ptp(samples.places, axis=0)).max() < _SMALLEST_FIELD:
        found.ask(
            ("data", "points"),
            f"The samples span only {extent[0]:.3g} by {extent[1]:.3g} m. Is that right? If x and y are in km, or are "
            "the rows and columns of a grid, convert them to metres or feet. Otherwise the tonnes will be far too few.",
        )


def _ask(found: Findings, doubt: str) -> list[str]:
    question = f"{doubt} Feet read as metres give 35 times the tonnes. Are all lengths in ft or in m?"
    found.ask(("length_unit",), question, stops_run=True)
    found.stand_ins[UNANSWERED] = "length_unit: ft"  # which moves no sample
    return [*comment(f"QUESTION: {question}"), line(UNANSWERED, "write ft or m; nothing runs until then")]


def _lengths(found: Findings, *roles: str) -> list[Column]:
    sheets = [sheet for sheets in found.sheets.values() for sheet in sheets]
    return [sheet.roles[role] for sheet in sheets for role in roles if sheet.has(role)]


def _unit(column: Column) -> str | None:
    return LENGTH_UNITS.get(column.unit or "")
