"""Samples that come with their own coordinates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from orecast.arrays import Integers
from orecast.drillholes.domains import UNLOGGED, Scheme
from orecast.drillholes.plausibility.places import refuse_degrees, warn_of_far_places
from orecast.drillholes.records import grade_column, has, place_of
from orecast.drillholes.sample_formulas import with_formulas
from orecast.errors import InputError, cured_by_key
from orecast.ledger import Ledger
from orecast.spec.data import HoleRules, Variable


def dimensions_of(points: pd.DataFrame, beside_holes: bool, ledger: Ledger) -> int:
    """Returns 2 if the points have no z, and 3 otherwise. A mixture is refused."""
    flat = ~has(points, ["z"])
    if flat.any() and (beside_holes or not flat.all()):
        raise cured_by_key(
            f"{points['file'][flat].iloc[0]}: has no column for z, and the project's other samples are 3D.",
            "Add one, or name it beside the file, as in {file: ..., columns: {z: HEADER}}.",
            "Add one, or choose it under Columns.",
        )
    if flat.any():
        ledger.note("The samples have no column for z, so the project is 2D.")
    return 2 if flat.any() else 3


def usable_points(
    points: pd.DataFrame,
    dimensions: int,
    variables: Mapping[str, Variable],
    rules: HoleRules,
    scheme: Scheme | None,
    ledger: Ledger,
) -> pd.DataFrame:
    points = points.assign(z=0.0) if dimensions == 2 else points
    lost = points[["x", "y", "z"]].isna().any(axis=1).to_numpy()
    if lost.any():
        fault = f"{place_of(points, lost)}: a coordinate is blank, a no-data code or not a number."
        if "skip" not in (rules.bad_holes, rules.bad_rows):
            raise InputError(f"{fault} Correct it, or set data.bad_rows: skip or data.bad_holes: skip.")
        ledger.warn(f"{fault} Points rejected: {lost.sum():,}.")
    ledger.add("points", read=len(points), used=(~lost).sum(), rejected=lost.sum())
    refuse_degrees(points)
    warn_of_far_places(points := points[~lost], ledger)
    points = with_formulas(points, variables, ledger)
    holes = points["hole"].str.strip().replace("", np.nan) if "hole" in points else pd.Series(dtype="str")
    table = points[["x", "y", "z"]].assign(hole=holes, domain=_domains(points, scheme) if scheme else 0)
    for name, variable in variables.items():
        table[name] = points[grade_column(name)]
        if variable.unsampled_grade is not None:
            ledger.add("variables", name, points_given_unsampled_value=table[name].isna().sum())
            table[name] = table[name].fillna(variable.unsampled_grade)
    return table


def _domains(points: pd.DataFrame, scheme: Scheme) -> Integers:
    """Returns each point's domain number, from its rock code, or from the wireframes if its table has no codes."""
    coded = has(points, ["code"])
    if scheme.spec.column and not (coded.all() or scheme.solids):
        raise cured_by_key(
            f"{points['file'][~coded].iloc[0]}: has no column {scheme.spec.column}, so its samples have no domain.",
            f"Add it, or name it beside the file, as in {{file: ..., columns: {{{scheme.spec.column}: HEADER}}}}.",
            "Add it, or choose it under Columns.",
        )
    numbers = scheme.of_places(points[["x", "y", "z"]].to_numpy(float))
    if coded.any():
        numbers[coded] = scheme.of_codes(points["code"][coded])
    return np.where(numbers == UNLOGGED, scheme.rest, numbers) if scheme.spec.uncoded == "rest" else numbers
