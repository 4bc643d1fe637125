"""What follows from a model's classes: the resource statement, and its reconciliation with the blast holes."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from orecast._library.arguments import checked_value, give_warnings
from orecast._library.totals import column_of, grade_units, weights_of
from orecast.arrays import Floats, Integers
from orecast.classification.classes import WORDS
from orecast.errors import InputError
from orecast.ledger import Ledger
from orecast.spec.simulation import Cutoffs
from orecast.spec.statement import MetalUnit
from orecast.totals import reconciliation
from orecast.totals.grade_tonnage import metal_unit
from orecast.totals.statement import StatementTotals, metal_scale, reported

_AMOUNTS = ("blocks", "tonnes", "grade", "metal")


def resource_statement(
    model: pd.DataFrame,
    column: str,
    cutoffs: Sequence[float],
    *,
    metals: str | Sequence[str] = (),
    units: Mapping[str, str] | None = None,
    metal_units: Mapping[str, MetalUnit] | None = None,
    leave_out_mined: bool | None = None,
) -> pd.DataFrame:
    """`grade_tonnage` by domain and class, not rounded. A null `domain` or `cutoff` stands for all.

    `units` are those of the grades, and `metal_units` those of their metal: t, kg, lb or oz. Both go by column.
    A model with mined ground needs `leave_out_mined`.

    >>> model = pd.DataFrame({"cu": [1.0, 2.0, 3.0], "tonnes": 100.0, "class": ["measured", "indicated", "inferred"]})
    >>> statement = orecast.resource_statement(model, "cu", [1.5], units={"cu": "%"})
    >>> statement.query("cutoff == 1.5")[["class", "tonnes", "metal"]]
                        class  tonnes  metal
    5                measured     0.0    0.0
    6               indicated   100.0    2.0
    7  measured_and_indicated   100.0    2.0
    8                inferred   100.0    3.0
    9            unclassified     0.0    0.0
    """
    scales = _scales(grade_units(column, metals, units), metal_units or {})
    grades, classes, ledger = [column_of(model, name) for name in scales], _classes(model), Ledger()
    whole, has_tonnes = weights_of(model)
    left_out = _mined(model, leave_out_mined, ledger)
    weights = reported(whole, classes, grades[0], left_out)
    if count := np.count_nonzero(whole * (1 - left_out) > weights):
        ledger.warn(f"Rows with no grade and no class, which are in no total: {count:,}.")
    for name, each in zip(scales, grades, strict=True):
        if count := np.isnan(each[weights > 0]).sum():
            ledger.warn(f"Rows with no {name}, which add tonnes and none of that metal: {count:,}.")
    numbers, domains = pd.factorize(model.get("domain", pd.Series("", model.index)), sort=True)
    if (numbers < 0).any():
        raise InputError("model: some blocks have no domain. Fill it in, or leave those blocks out.")
    factors = {name: scale for name, (scale, _) in scales.items()}
    totals = StatementTotals(factors, checked_value(Cutoffs, cutoffs, "cutoffs"), list(domains), has_tonnes)
    totals.add(numbers, classes, weights, grades)
    rows = totals.rows()
    if "domain" in model and len(domains) == 1:
        rows += [row | {"domain": domains[0]} for row in rows]
    table = pd.DataFrame(rows).drop(columns="metals").astype({"domain": "str", "tonnes": float})
    for name, (_, own_unit) in scales.items():
        start = "" if name == column else f"{name}_"
        for key in ("grade", "metal"):
            table[start + key] = np.array([row["metals"][name][key] for row in rows], float)
        table[f"{start}metal_unit"] = own_unit
    give_warnings(ledger)
    return table


def reconcile(
    model: pd.DataFrame,
    column: str,
    cutoffs: Sequence[float],
    *,
    against: str = "true_grade",
    units: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """A grade beside the blast holes' mean, in the blocks that have both: in all, by class and by bench.

    `against` is the column of that mean, which must be in the unit that `units` gives `column`.
    At a cut-off, each of the two selects its own blocks. A null `bench`, `class` or `cutoff` stands for all.

    >>> model = pd.DataFrame({"cu": [1.0, 2.0], "true_grade": [1.6, 2.0], "tonnes": 100.0, "class": "measured"})
    >>> table = orecast.reconcile(model, "cu", [1.5], units={"cu": "%"})
    >>> table.loc[1, ["model_metal", "blast_holes_metal"]].to_dict()
    {'model_metal': 2.0, 'blast_holes_metal': 3.6}
    """
    ledger, (weights, has_tonnes) = Ledger(), weights_of(model)
    grades = {"model": column_of(model, column), "blast_holes": column_of(model, against)}
    mined = pd.DataFrame(grades | {"class": _classes(model), "weight": weights, "bench": _benches(model, ledger)})
    mined = mined[mined["blast_holes"].notna() & (weights > 0)]
    if count := mined["model"].isna().sum():
        ledger.warn(f"Rows with {against} and no {column}, which are left out: {count:,}.")
    scale, own_unit = metal_unit(grade_units(column, (), units)[column])
    rows = reconciliation.reconcile(
        mined.dropna(subset="model"), checked_value(Cutoffs, cutoffs, "cutoffs"), scale, has_tonnes
    )
    table = pd.DataFrame(rows)[["bench", "class", "cutoff"]].astype({"bench": float, "class": "str"})
    for side in grades:
        for key in _AMOUNTS:
            table[f"{side}_{key}"] = np.array([row[side][key] for row in rows], int if key == "blocks" else float)
    give_warnings(ledger)
    return table.assign(metal_unit=own_unit)


def _scales(units: Mapping[str, str | None], wanted: Mapping[str, MetalUnit]) -> dict[str, tuple[float, str]]:
    if strangers := [name for name in checked_value(dict[str, MetalUnit], wanted, "metal_units") if name not in units]:
        raise InputError(f"metal_units: names {strangers[0]}, which is no grade of the statement. Correct the name.")
    scales = {}
    for name, unit in units.items():
        if (scale := metal_scale(unit, wanted.get(name))) is None:
            raise InputError(f"metal_units: {name} needs a grade in %, ppm, g/t or ppb. Give its unit in units.")
        scales[name] = scale
    return scales


def _classes(model: pd.DataFrame) -> Integers:
    if "class" not in model:
        raise InputError("model: has no column class. Give classification to estimate.")
    numbers: Integers = pd.Index(WORDS).get_indexer(model["class"].astype("str"))
    if count := (numbers < 0).sum():
        raise InputError(f"model: {count:,} rows have a class that is none of {', '.join(WORDS)}. Correct them.")
    return numbers


def _mined(model: pd.DataFrame, leave_out: bool | None, ledger: Ledger) -> Floats | float:
    """The share of each row that is left out."""
    if leave_out not in (None, True, False):
        raise InputError(f"leave_out_mined: is {leave_out!r}. Give True or False.")
    if leave_out is None and "mined" in model and column_of(model, "mined").any():
        raise InputError("model: some of its ground is mined. Give leave_out_mined=True, or False to count it.")
    if not leave_out:
        return 0.0
    if not (((shares := column_of(model, "mined")) >= 0) & (shares <= 1)).all():
        raise InputError("model: mined must be a share from 0 to 1 in every row. Correct it.")
    if thin := model.attrs.get("ledger", {}).get("blast_holes", {}).get("blocks_with_too_few"):
        ledger.warn(f"{thin:,} blocks have blast holes, but fewer than min_holes, so they count as unmined. Lower it.")
    return shares


def _benches(model: pd.DataFrame, ledger: Ledger) -> Floats | float:
    """Each row's floor. 2D blocks and points have none."""
    levels, heights = model.reindex(columns=["z", "dz"]).to_numpy(float, na_value=np.nan).T
    if np.isnan(levels + heights).all() or not levels.any():
        return np.nan
    if len(np.unique(heights)) > 1:
        ledger.warn("The blocks differ in height, so there are no rows by bench. A run's summary has them.")
        return np.nan
    floors: Floats = (levels - heights / 2).round(6)
    return floors
