"""Tables as frames of numbers that remember the file and the row of each record."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from orecast.arrays import Floats, Mask
from orecast.errors import InputError, Problems, cured_by_key
from orecast.files.column_values import Column
from orecast.files.columns import find_roles, find_variable
from orecast.files.grades import read_grades
from orecast.files.long_tables import refuse_unmarked
from orecast.files.names import LENGTH_UNITS, grade_unit
from orecast.files.numbers import to_numbers
from orecast.files.row_units import find_units, in_one_unit, unit_columns, unit_key, units_by_row, usual_unit
from orecast.files.table import Table, place
from orecast.ledger import Ledger
from orecast.spec.data import LengthUnit, Variable

TOTAL_DEPTH = "total_depth"
"""The key under `columns` for the depth of the hole in a table of collars."""

FARTHEST = 1e9
"""A coordinate or a depth beyond this is a no-data code."""
_CODES = (-999, -9999, -99999, -999999, -32767, -32768)


class RecordReader:
    """Gives frames with `file` and `row`, a column for each role, `key` for the hole, and `grade_column`s."""

    def __init__(
        self,
        unit: LengthUnit,
        variables: Mapping[str, Variable],
        ledger: Ledger,
        code: str | None = None,
        skips_rows: bool = False,
    ) -> None:
        self.unit, self.variables, self.ledger, self.skips_rows = unit, dict(variables), ledger, skips_rows
        self.code = code
        """The column of rock codes. A table that has it gives `code`."""
        self.grade_problems = Problems()
        """A column with these is read as blank, so that the holes can still be checked. The caller raises them."""

    @property
    def measured(self) -> list[str]:
        """Returns the variables that the tables hold, which are those without a formula."""
        return [name for name, variable in self.variables.items() if not variable.formula]

    def read(
        self, tables: Sequence[Table], required: Sequence[str], optional: Sequence[str] = (), grades: bool = False
    ) -> pd.DataFrame:
        problems, frames = Problems(), []
        for table in tables:
            with problems.collect():
                frames.append(self._read_one(table, required, optional, grades))
        problems.raise_any()
        return pd.concat(frames, ignore_index=True)

    def _read_one(self, table: Table, required: Sequence[str], optional: Sequence[str], grades: bool) -> pd.DataFrame:
        others = [*self.variables, *map(unit_key, self.variables)] if grades else [TOTAL_DEPTH] * ("z" in required)
        if grades:
            refuse_unmarked(table)
        roles = find_roles(table, self.unit, required, optional, [*others, *filter(None, [self.code])], self.ledger)
        frame, problems = pd.DataFrame({"file": table.name, "row": table.cells.index}, table.cells.index), Problems()
        for role, position in roles.items():
            with problems.collect():
                if role == "hole":
                    frame["hole"] = table.names_in(position)
                    frame["key"] = _keys(table, position, required="hole" in required and not self.skips_rows)
                else:
                    frame[role] = _without_codes(to_numbers(table, position))
            frame[f"has {role}"] = True
        if "x" in roles and table.unit_of(roles["x"]) in LENGTH_UNITS:
            frame["has unit of x"] = True
        with problems.collect():
            if self.code and (column := find_variable(table, self.code)) is not None:
                frame["code"], frame["has code"] = table.names_in(column), True
        units = unit_columns(table) if grades else []
        for name in self.variables if grades else ():
            frame[grade_column(name)] = np.nan
            with self.grade_problems.collect():
                if name in self.measured and (column := find_variable(table, name)) is not None:
                    self._check_variable(table, column, name, roles)
                    frame[grade_column(name)] = self._grades(table.numbered_for(column), column, name, units)
                    frame[f"has {grade_column(name)}"] = True
                    if column in table.rows_of_elements:
                        frame[f"row of {grade_column(name)}"] = table.rows_of_elements[column]
        problems.raise_any()
        return frame

    def _check_variable(self, table: Table, position: int, name: str, roles: Mapping[str, int]) -> None:
        header = table.headers[position]
        if position in roles.values():
            raise InputError(f"{table.name}: the column {header} cannot be both a position and the variable {name}.")
        if header.casefold() != name.casefold():
            self.ledger.note(f"{name} is the column {header} of {table.name}.")

    def _grades(self, table: Table, position: int, name: str, offered: list[Column]) -> Floats:
        """Returns a column's grades in the variable's unit. The first table that states a unit sets it."""
        stated, known = grade_unit(table.unit_of(position)), self.variables[name].unit
        column = find_units(table, position, name, offered)
        units = None if column is None else units_by_row(table, column).replace("", stated or "")
        if not known:
            known = stated or (None if units is None else usual_unit(units))
            self.variables[name] = self.variables[name].model_copy(update={"unit": known})
        elif units is None and stated and {stated, grade_unit(known) or stated} not in ({stated}, {"ppm", "g/t"}):
            raise InputError(
                f"{table.name}: the column {table.headers[position]} is in {stated}, and {name} is in {known}. "
                f"Convert the column, or correct variables.{name}.unit."
            )
        values = read_grades(table, position, name, self.variables[name], self.ledger, self.skips_rows)
        return values if units is None or not known else in_one_unit(values, units, table, name, known, self.ledger)


def grade_column(variable: str) -> str:
    """Returns the name of a variable's column in the records, which cannot clash with `file`, `row` or a role."""
    return f"grade {variable}"


def place_of(records: pd.DataFrame, chosen: Mask | None = None) -> str:
    records = records if chosen is None else records[chosen]
    return "; ".join(place(file, rows) for file, rows in records.groupby("file", sort=False)["row"])


def place_of_grades(records: pd.DataFrame, variable: str, chosen: Mask) -> str:
    """Like `place_of`. In a table with a row for each element, it names the rows of this variable."""
    records = records[chosen]
    if (column := f"row of {grade_column(variable)}") in records:
        records = records.assign(row=records[column].fillna(records["row"]).astype(int))
    return place_of(records)


def has(records: pd.DataFrame, roles: Iterable[str]) -> Mask:
    """Returns which records come from a table with columns for all these roles."""
    present: Mask = records.reindex(columns=[f"has {role}" for role in roles]).notna().all(axis=1).to_numpy()
    return present


def _without_codes(numbers: Floats) -> Floats:
    """Returns the coordinates with no-data codes as NaN. A value such as -999 is kept if others lie near it."""
    numbers = np.where(np.abs(numbers) < FARTHEST, numbers, np.nan)
    coded = np.isin(numbers, _CODES)
    others = numbers[~coded & ~np.isnan(numbers)]
    if coded.any() and len(others):
        numbers[coded & (numbers < others.min() - np.ptp(others))] = np.nan
    return numbers


def hole_keys(names: pd.Series) -> pd.Series:
    """Returns the key of each hole id. Ids that differ only in case or outer spaces are one hole."""
    codes, distinct = pd.factorize(names, use_na_sentinel=False)
    return pd.Series(distinct.str.normalize("NFKC").str.strip().str.lower().take(codes), names.index)


def is_among(keys: pd.Series, others: pd.Series) -> pd.Series:
    """Returns `keys.isin(others)`, but faster: `isin` alone makes a Python object of every repeated value."""
    return keys.isin(others.unique())


def _keys(table: Table, position: int, required: bool) -> pd.Series:
    keys = hole_keys(table.cells[position])
    if required and (keys == "").any():
        fault = f"{table.place(keys.index[keys == ''])}: no hole is named."
        raise cured_by_key(fault, "Fill it in, or set data.bad_rows: skip.", "Fill it in, or remove the row.")
    return keys
