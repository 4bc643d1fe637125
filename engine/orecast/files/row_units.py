"""Grades whose unit is given row by row, in a column of its own."""

import re
from collections.abc import Container

import numpy as np
import pandas as pd

from orecast.arrays import Floats, without_round_off
from orecast.errors import InputError, cured_by_key, some_of
from orecast.files.analytes import analyte_in, analyte_of, grade_unit_of
from orecast.files.codes import no_data_codes
from orecast.files.column_values import Column, columns_of, excerpt
from orecast.files.columns import find_variable, is_mapped
from orecast.files.names import GRADE_UNITS, PPM, fold, grade_unit, split_unit, words_of
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.spec.data import Variable

WORDS_FOR_VALUE = {"value", "result", "grade", "assay", "conc", "valor", "resultado", "ley", "teor", "valeur", "wert"}
_WORD_FOR_UNIT = re.compile(r"units?|uom|unidad(es)?|unidades?|unites?|einheit")
_ALREADY_CONVERTED = 100


def unit_key(variable: str) -> str:
    """Returns the key under `columns` that names the column of a variable's units."""
    return f"{variable} unit"


def unit_columns(table: Table) -> list[Column]:
    return [each for each in columns_of(excerpt(table)) if _holds_units(each)]


def _holds_units(column: Column) -> bool:
    """Most filled cells must be units of grade. Under a header such as `Au_Units`, one is enough."""
    is_unit = column.text[column.text != ""].str.lower().isin(list(GRADE_UNITS))
    is_named = (subject := _subject(column.header)) != fold(column.header) and analyte_in(subject)
    return bool(is_unit.any() and (is_named or is_unit.mean() > 0.5))


def find_units(table: Table, position: int, name: str, offered: list[Column]) -> int | None:
    """Returns the position of the column that gives the units of the variable at `position`, or None."""
    if is_mapped(table, unit_key(name)):
        return find_variable(table, unit_key(name))
    header = table.headers[position]
    stem, analyte = fold(split_unit(header)[0]), analyte_in(header)
    if position in table.rows_of_elements:
        return next((n for n, each in enumerate(table.headers) if each == unit_key(header)), None)
    subjects = {each.position: _subject(each.header) for each in offered}
    own = [n for n, subject in subjects.items() if subject == stem]
    own = own or [n for n, subject in subjects.items() if analyte and analyte_in(subject) == analyte]
    stems = {fold(split_unit(each)[0]) for n, each in enumerate(table.headers) if n not in subjects}
    loose = [n for n, subject in subjects.items() if not (subject and (subject in stems or analyte_in(subject)))]
    is_sure = len(own) < 2
    if loose and not own:
        own, is_sure = _among_loose(table, position, [each for each in offered if each.position in loose], subjects)
    if own and not is_sure:
        raise cured_by_key(
            f"{table.name}: does the column {table.headers[own[0]]} give the unit of {header}?",
            "Say so beside the file, "
            f"as in {{file: ..., columns: {{{unit_key(name)}: {table.headers[own[0]]}}}}}, or write null there if not.",
            f"If so, name it {header} unit in the file. If not, remove it.",
        )
    return own[0] if own else None


def _among_loose(table: Table, position: int, loose: list[Column], offered: Container[int]) -> tuple[list[int], bool]:
    """Returns which columns that say only "unit" may be those of the variable at `position`, and whether that is sure.

    It is sure if the table has one grade and one such column, or if each of them follows a grade.
    """
    column, places = Column(table, position), [each.position for each in loose]
    columns = [each for each in columns_of(table) if each.position not in offered]
    grades = [each.position for each in columns if analyte_of(each)]
    grades = grades or [each.position for each in columns if WORDS_FOR_VALUE & {*words_of(each.header)}]
    if len(places) == len(grades) == 1:
        own, is_sure = (places if position in grades else []), True
    elif (len(places) > 1 or not grades) and all(n - 1 in grades or not grades for n in places):
        own, is_sure = [n for n in places if n == position + 1], True
        if not (own or grades):
            own, is_sure = [each.position for each in loose if _differ(each)], False
    else:
        own, is_sure = (places if position in grades or position + 1 in places else []), False
    if stated := grade_unit_of(column):
        # The header has a unit of its own. Only a column that is this grade's, and contradicts it, raises a doubt.
        return [n for n in own if is_sure and _differ(Column(table, n), stated)], False
    return own, is_sure


def _differ(units: Column, *others: str) -> bool:
    return (
        len({PPM[unit] for unit in (*units_by_row(units.table, units.position).unique(), *others) if unit in PPM}) > 1
    )


def _subject(header: str) -> str:
    return "".join(word for word in words_of(header) if not _WORD_FOR_UNIT.fullmatch(word)).removesuffix("units")


def units_by_row(table: Table, position: int) -> pd.Series:
    """Returns each row's unit by its usual symbol, or else as it is written."""
    cells = table.cells[position].str.strip()
    return cells.map({text: grade_unit(text) or text for text in cells.unique()})


def usual_unit(units: pd.Series) -> str | None:
    """Returns the commonest unit, unless that is ppb among others."""
    counts = units[units.isin(list(PPM))].value_counts().sort_index()
    counts = counts.drop("ppb", errors="ignore") if len(counts) > 1 else counts
    return str(counts.idxmax()) if len(counts) else None


def in_one_unit(values: Floats, units: pd.Series, table: Table, name: str, unit: str, ledger: Ledger) -> Floats:
    """Returns the values converted to `unit`. No-data codes stay as they are, so that they are still recognised."""
    converted, wanted = values.copy(), grade_unit(unit) or unit
    for own in sorted(set(units[np.isfinite(values)].unique()) - {wanted}):
        rows = (units == own).to_numpy() & np.isfinite(values)
        rows[rows] = ~no_data_codes(values[rows], Variable(unit=own))
        if not rows.any():
            continue
        if own not in PPM or wanted not in PPM:
            fault = f"is in {own!r}, which cannot be converted to {unit}" if own else "has no unit"
            raise InputError(
                f"{table.place(units.index[rows])}: {name} {fault}. Give each row one of {', '.join(PPM)}."
            )
        if PPM[own] == PPM[wanted]:
            continue
        converted[rows] = without_round_off(values[rows] * (PPM[own] / PPM[wanted]))
        ledger.add("variables", name, **{f"converted_from_{own}": rows.sum()})
        ledger.note(f"{table.name}: {rows.sum():,} values of {name} are in {own}, and are converted to {unit}.")
        _warn_if_converted_twice(values, converted, rows, (units == wanted).to_numpy(), table, name, ledger)
    return converted


def _warn_if_converted_twice(
    written: Floats, converted: Floats, rows: pd.Series, others: pd.Series, table: Table, name: str, ledger: Ledger
) -> None:
    """Some databases convert the values, and keep the laboratory's unit beside them."""
    parts = [each[each > 0] for each in (written[others], written[rows], converted[rows])]
    if min(map(len, parts)) < 5:
        return
    usual, before, after = (np.log10(np.median(each)) for each in parts)
    if abs(before - usual) < 0.5 and abs(after - usual) > np.log10(_ALREADY_CONVERTED):
        ledger.warn(
            f"{table.name}: the values of {name} in rows {some_of(list(table.cells.index[rows]))} were like the others "
            "until they were converted to one unit. If the table holds converted values already, write columns: "
            f"{{{unit_key(name)}: null}} beside the file.",
            at_stake=rows.mean(),
        )
