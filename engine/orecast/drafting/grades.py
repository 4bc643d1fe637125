"""Which measured columns to estimate."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from orecast.arrays import Floats
from orecast.blocks.rows import BLOCK_COLUMNS
from orecast.drafting.contents import measurements, other_columns, why_no_grade
from orecast.drafting.findings import Findings
from orecast.drafting.vocabulary import is_density, names_rock
from orecast.errors import InputError
from orecast.files.analytes import ORE_GRADES, PRECIOUS, analyte_of, grade_unit_of
from orecast.files.column_values import Column
from orecast.files.names import PPM, fold, split_unit
from orecast.files.row_units import find_units, unit_columns, units_by_row, usual_unit

HANDFUL = 50
_MOST_ESTIMATES = 8


@dataclass(frozen=True, eq=False)
class Measured:
    """One variable, with its column in each table that has it."""

    estimate: str
    columns: list[Column]

    @property
    def variable(self) -> str:
        """Returns the variable's name, without its unit if the headers differ: a run finds `Cu` in Cu_pct and CU."""
        header = self.columns[0].header
        return header if len({fold(each.header) for each in self.columns}) == 1 else split_unit(header)[0]

    @property
    def analyte(self) -> str | None:
        return analyte_of(self.columns[0])

    @property
    def is_density(self) -> bool:
        return is_density(self.columns[0])

    @cached_property
    def unit(self) -> str | None:
        """Returns the unit that the tables state. For a precious metal ppm becomes g/t, to give metal in ounces."""
        unit = next(filter(None, map(_unit_of, self.columns)), None)
        return "g/t" if unit == "ppm" and self.analyte in PRECIOUS else unit

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([column.numbers[np.isfinite(column.numbers)] for column in self.columns])


def _unit_of(column: Column) -> str | None:
    """Returns the unit in the header, or else the usual one in a column of units. The check reports any doubt."""
    if not (stated := grade_unit_of(column)):
        with suppress(InputError):
            units = find_units(column.table, column.position, column.header, unit_columns(column.table))
            return None if units is None else usual_unit(units_by_row(column.table, units))
    return stated


def find_measured(found: Findings) -> list[Measured]:
    tables = [measurements(sheet) for sheet in found.graded]
    stems = [[_stem(column) for column in columns] for columns in tables]
    repeated = {stem for each in stems for stem in each if each.count(stem) > 1}
    groups = defaultdict(list)
    for column in (column for columns in tables for column in columns):
        groups[column.header.casefold() if _stem(column) in repeated else _stem(column)].append(column)
    measured: list[Measured] = []
    for stem, columns in groups.items():
        measured.append(Measured(_free_name("sg" if is_density(columns[0]) else fold(stem), measured), columns))
    return measured


def unmeasured(found: Findings) -> dict[str, str]:
    """Returns each numeric column that is not a variable, with the reason."""
    reasons = {
        column.header: why_no_grade(column, sheet) or f"it is in the {kind} table, not among the samples"
        for kind in ("collar", "survey", "geology")
        for sheet in found.sheets[kind]
        for column in other_columns(sheet)
        if column.is_numeric and column not in sheet.roles.values() and not names_rock(column.header)
    }
    for sheet in found.graded:
        for column in (each for each in other_columns(sheet) if each.is_numeric or analyte_of(each)):
            reasons[column.header] = why_no_grade(column, sheet) or ""
    return {header: reason for header, reason in reasons.items() if reason}


def _stem(column: Column) -> str:
    return fold(split_unit(column.header)[0])


def _free_name(stem: str, earlier: list[Measured]) -> str:
    """Returns an unused name for an estimate. It has no underscore, so it cannot clash with another's columns."""
    taken = {"", "class", *BLOCK_COLUMNS, *(each.estimate for each in earlier)}
    return next(name for n in count(1) if (name := stem if n == 1 else f"{stem or 'grade'}{n}") not in taken)


def reasons_to_wait(grades: list[Measured]) -> dict[Measured, str]:
    """Returns the grades that are only offered in a comment, with the reason for each."""
    most = max((len(each.values) for each in grades), default=0)
    waiting = {
        each: f"it has only {len(each.values):,} values"
        for each in grades
        if len(each.values) < max(min(HANDFUL, most / 2), most / 200)
    }
    if len(rest := [each for each in grades if each not in waiting]) > _MOST_ESTIMATES:
        likely = _likely_metals(rest) or rest
        waiting |= {each: "not among the likely metals" for each in rest if each not in likely[:_MOST_ESTIMATES]}
    return waiting


def _likely_metals(grades: list[Measured]) -> list[Measured]:
    """Returns the fullest column of each metal whose best samples reach ore grade, or else the three richest."""
    fullest: dict[str | None, Measured] = {}
    for each in sorted(grades, key=lambda each: -len(each.values)):
        fullest.setdefault(each.analyte, each)
    ranked = sorted((fullest[metal] for metal in ORE_GRADES if metal in fullest), key=richness, reverse=True)
    return [each for each in ranked if richness(each) >= 1] or ranked[:3]


def lowest_ore_grade(metal: Measured) -> float | None:
    """Returns roughly the lowest grade that is mined, in the metal's own unit, if both of those are known."""
    return ORE_GRADES[metal.analyte] / PPM[metal.unit] if metal.analyte in ORE_GRADES and metal.unit else None


def richness(metal: Measured) -> float:
    """Returns the grade of the best samples over the lowest that is mined, or 1 if the unit is unknown."""
    if metal.unit is None:
        return 1.0
    return float(np.quantile(metal.values, 0.99)) * PPM[metal.unit] / ORE_GRADES[metal.analyte or ""]
