"""What follows from a model's grades: equivalents, and totals above cut-offs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from orecast._library.arguments import checked, checked_value, give_warnings
from orecast.arrays import Floats
from orecast.columns.equivalents import metal_factors
from orecast.errors import InputError
from orecast.ledger import Ledger
from orecast.spec.base import Cutoffs, as_list
from orecast.spec.equivalents import GRAMS, Equivalent
from orecast.spec.statement import MissingGrades
from orecast.totals.grade_tonnage import GradeTonnage, metal_unit


def equivalent_grade(
    model: pd.DataFrame,
    *,
    of: str,
    prices: Mapping[str, float | Mapping[str, Any]],
    units: Mapping[str, str] | None = None,
    recoveries: Mapping[str, float] | None = None,
    missing_grades: MissingGrades = "zero",
) -> pd.Series:
    """The equivalent of each row. The keywords name columns, as in a project file.

    A by-product that is missing or negative adds nothing. With `missing_grades="exclude"`, a row that lacks one is NaN.
    `units` are the grades', such as % or g/t. `attrs["factors"]` has what each grade was multiplied by.
    """
    ledger, given = Ledger(), checked(Equivalent, of=of, prices=prices, recoveries=recoveries)
    if strangers := [name for name in units or {} if name not in given.prices]:
        raise InputError(f"units: names {strangers[0]}, which has no price. Correct the name.")
    factors = metal_factors(given, {metal: (units or {}).get(metal) for metal in given.prices}, (), ledger)
    metals = np.array([factor * column_of(model, metal) for metal, factor in factors.items()])
    lacks, rule = np.isnan(metals), checked_value(MissingGrades, missing_grades, "missing_grades")
    if (count := int((lacks.any(axis=0) & ~lacks[0]).sum())) and rule == "error":
        raise InputError(f"model: {count:,} rows lack a by-product. Fill it in, or change missing_grades.")
    if count and rule == "zero":
        ledger.warn(f"{count:,} rows lack a by-product, which counts as zero there.")
    metals[1:] = (np.fmax if rule == "zero" else np.maximum)(metals[1:], 0)
    if count := int((np.isnan(metals).any(axis=0) & ~lacks.all(axis=0)).sum()):
        ledger.warn(f"{count:,} rows have some of the metals but not all, so they have no equivalent grade.")
    give_warnings(ledger)
    series = pd.Series(metals.sum(axis=0), model.index, name=f"{of}_eq")
    series.attrs["factors"] = factors
    return series


def grade_tonnage(
    model: pd.DataFrame,
    column: str,
    cutoffs: Sequence[float],
    *,
    metals: str | Sequence[str] = (),
    units: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Blocks, tonnes, grade and metal at or above each cut-off.

    `metals` are further columns, whose grade and metal in the same blocks are wanted. `units` are the grades', by
    column, such as % or g/t. They set the metal's.

    >>> model = pd.DataFrame({"cu": [1.0, 2.0], "zn": [4.0, 3.0], "tonnes": 100.0})
    >>> table = orecast.grade_tonnage(model, "cu", [1.5], metals=["zn"], units={"cu": "%", "zn": "%"})
    >>> table[["cutoff", "tonnes", "metal", "zn_metal", "zn_metal_unit"]]
       cutoff  tonnes  metal  zn_metal zn_metal_unit
    0     1.5   100.0    2.0       3.0             t
    """
    unit = (their_units := grade_units(column, metals, units)).pop(column)
    grades, others = column_of(model, column), {name: column_of(model, name) for name in their_units}
    (weights, has_tonnes), is_graded = weights_of(model), ~np.isnan(grades)
    ledger = Ledger()
    for name, values in others.items():
        if count := np.isnan(values[is_graded]).sum():
            ledger.warn(f"{count:,} blocks have {column} and no {name}, which counts as zero there.")
    give_warnings(ledger)
    tally = GradeTonnage(checked_value(Cutoffs, cutoffs, "cutoffs"), unit, has_tonnes, their_units)
    tally.add(grades[is_graded], weights[is_graded], [np.nan_to_num(values[is_graded]) for values in others.values()])
    rows = tally.rows()[1:]
    table = pd.DataFrame(rows, columns=["cutoff", "blocks", "tonnes", "grade", "metal"])
    table = table.astype(dict.fromkeys(("tonnes", "grade", "metal"), float)).assign(metal_unit=metal_unit(unit)[1])
    for name, own_unit in their_units.items():
        for key in ("grade", "metal"):
            table[f"{name}_{key}"] = np.array([row["metals"][name][key] for row in rows], float)
        table[f"{name}_metal_unit"] = metal_unit(own_unit)[1]
    return table


def grade_units(column: str, metals: str | Sequence[str], units: Mapping[str, str] | None) -> dict[str, str | None]:
    """Of each grade in a table, with `column` first."""
    if isinstance(metals, Mapping):
        raise InputError("metals: must be a list of columns. Give their units in units.")
    names = [column, *checked_value(list[str], as_list(metals), "metals")]
    if not isinstance(units, Mapping | None):
        raise InputError(f"units: must give each grade's by its column, as in {{{column!r}: '%'}}.")
    given = checked_value(dict[str, str | None], units or {}, "units")
    for name, unit in given.items():
        if name not in names:
            raise InputError(f"units: names {name}, which is no grade of the table. Choose from: {', '.join(names)}.")
        if unit in GRAMS:
            raise InputError(f"units: {unit} is a unit of metal. Give that of the grade {name}, such as % or g/t.")
    return {name: given.get(name) for name in names}


def weights_of(model: pd.DataFrame) -> tuple[Floats, bool]:
    """Each row's tonnes, or else its volume; and whether they are tonnes."""
    tonnes = model.get("tonnes", pd.Series(np.nan, model.index)).to_numpy(float, na_value=np.nan)
    if count := ((tonnes < 0) | np.isinf(tonnes)).sum():
        raise InputError(f"model: {count:,} rows have negative or infinite tonnes. Correct them.")
    if not np.isnan(tonnes).any():
        return tonnes, True
    if not np.isnan(tonnes).all():
        raise InputError(
            "model: some blocks have tonnes and others have none. Fill them in, or leave those blocks out."
        )
    sizes = model.reindex(columns=["dx", "dy", "dz", "proportion"]).to_numpy(float, na_value=np.nan)
    return np.nanprod(sizes, axis=1), False


def column_of(model: pd.DataFrame, name: str) -> Floats:
    if name not in model or not pd.api.types.is_numeric_dtype(model[name]):
        raise InputError(f"model: has no column of numbers called {name}.")
    values: Floats = model[name].to_numpy(float, na_value=np.nan)
    return values
