"""What follows from a model's classes: the resource statement, and its reconciliation with the blast holes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from orecast._library.arguments import checked_value, give_warnings
from orecast._library.totals import column_of, grade_units, weights_of
from orecast.arrays import Floats, Integers
from orecast.classification.classes import WORDS
from orecast.errors import InputError
from orecast.ledger import Ledger
from orecast.spec.base import Cutoffs, Name, advise, as_list
from orecast.spec.domains import WHOLE_DEPOSIT
from orecast.spec.statement import BENCH, MetalUnit, MissingGrades, Part
from orecast.totals import reconciliation
from orecast.totals.grade_tonnage import metal_unit
from orecast.totals.reported import PartTerms, Reported, Terms, reported
from orecast.totals.statement import DOMAIN, Row, StatementTotals, metal_scale
from orecast.totals.statement_sums import StatementSums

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
    domains: str | Sequence[str] | None = None,
    missing_grades: MissingGrades = "zero",
    by: str | None = None,
    parts: Mapping[str, Mapping[str, Any]] | None = None,
    stopes: str | Sequence[str] | Mapping[str, str | None] = (),
) -> pd.DataFrame:
    """`grade_tonnage` by domain and class, not rounded. A null `domain`, `cutoff` or `part` stands for all.

    `units` are those of the grades, and `metal_units` those of their metal: t, kg, lb or oz. Both go by column.
    A model with mined ground needs `leave_out_mined`. `domains`, `missing_grades` and `parts` are a project's keys, and
    every domain is reported unless some are named. `by` is a column, or bench, to take the place of the domain.
    `stopes` names those of the parts' columns that are stopes, each perhaps with the pit that it lies outside.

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
    scales, ledger = _scales(grade_units(column, metals, units), metal_units or {}), Ledger()
    numbers, classes, (whole, has_tonnes) = partial(column_of, model), _classes(model), weights_of(model)
    codes, names = pd.factorize(model.get("domain", pd.Series("", model.index)), sort=True)
    if (codes < 0).any():
        raise InputError("model: some blocks have no domain. Fill it in, or leave those blocks out.")
    rule = checked_value(MissingGrades, missing_grades, "missing_grades")
    terms = Terms(
        list(scales), _domains(domains, list(names)), _is_depleted(model, leave_out_mined, ledger), rule == "exclude"
    )
    terms = replace(terms, parts=_parts(parts, stopes)) if parts else terms
    for name in terms.share_columns:
        if not (((shares := numbers(name)) >= 0) & (shares <= 1)).all():
            raise InputError(f"model: {name} must be a share from 0 to 1 in every row. Correct it.")
    found = reported(terms, numbers, classes, codes, list(names))
    _account_for_gaps(found, model, whole, rule, ledger)

    factors = {name: scale for name, (scale, _) in scales.items()}
    sums = StatementSums(terms, factors, checked_value(Cutoffs, cutoffs, "cutoffs"), has_tonnes)
    key, (places, values) = by or DOMAIN, _categories(model, by) if by else (codes, names)
    sums.add(found, numbers, classes, whole, {DOMAIN: codes, key: places})

    def table_of(totals: StatementTotals) -> pd.DataFrame:
        rows = [] if by else totals.rows()
        for place, value in enumerate(values if by or DOMAIN in model else ()):
            rows += [{key: value, **row} for row in totals.rows_where(key, place)]
        return _frame(rows, scales, terms.has_shapes).astype({} if by else {DOMAIN: "str"})

    table = table_of(sums.total)
    if terms.has_shapes:
        tables = [*((name, table_of(each)) for name, each in sums.parts.items()), (None, table)]
        table = pd.concat([each for _, each in tables], ignore_index=True)
        table.insert(0, "part", pd.array([name for name, each in tables for _ in range(len(each))], "str"))
    give_warnings(ledger)
    return table


def _frame(rows: list[Row], scales: Mapping[str, tuple[float, str]], has_shapes: bool) -> pd.DataFrame:
    table = pd.DataFrame(rows).drop(columns=["metals", "dilution"], errors="ignore").astype({"tonnes": float})
    for number, (name, (_, own_unit)) in enumerate(scales.items()):
        start = f"{name}_" if number else ""
        for key in ("grade", "metal"):
            table[start + key] = np.array([row["metals"][name][key] for row in rows], float)
        table[f"{start}metal_unit"] = own_unit
    return table.assign(dilution=[row.get("dilution", 0.0) for row in rows]) if has_shapes else table


def _account_for_gaps(found: Reported, model: pd.DataFrame, whole: Floats, rule: MissingGrades, ledger: Ledger) -> None:
    is_there = (whole * found.unmined > 0) & found.is_in_domains
    diluted = sum(found.inside[name] for name, part in found.terms.parts.items() if part.is_diluted)
    if count := np.count_nonzero(is_there & ~found.is_known & (diluted == 0)):
        ledger.warn(f"Rows with no grade and no class, which are in no total: {count:,}.")
    effect = "are left out" if rule == "exclude" else "add tonnes and none of that metal"
    for name in found.terms.grades:
        lacks = np.isnan(column_of(model, name)) & is_there & found.is_known
        if rule == "error" and (count := np.count_nonzero(lacks & found.is_classified)):
            raise InputError(f"model: {count:,} classified rows have no {name}. Fill it in, or change missing_grades.")
        if lacks.any():
            ledger.warn(f"Rows with no {name}, which {effect}: {lacks.sum():,}.")


def _domains(given: str | Sequence[str] | None, known: list[Any]) -> list[Any] | None:
    if given is None or (wanted := list(as_list(given))) == [WHOLE_DEPOSIT]:
        return None
    if strangers := [name for name in wanted if name not in known]:
        advice = advise(str(strangers[0]), list(map(str, known)))
        raise InputError(f"domains: {strangers[0]} is no domain of the model. {advice}")
    return wanted


def _parts(given: Mapping[str, Any], stopes: str | Sequence[str] | Mapping[str, str | None]) -> dict[str, PartTerms]:
    parts: dict[str, Part] = checked_value(dict[Name, Part], given, "parts")
    outside = dict(stopes) if isinstance(stopes, Mapping) else dict.fromkeys(as_list(stopes))
    if strangers := [name for name in outside if name not in {each.within for each in parts.values()}]:
        raise InputError(f"stopes: no part lies within {strangers[0]}. Correct the name.")
    return {name: PartTerms.of(each, outside) for name, each in parts.items()}


def _categories(model: pd.DataFrame, name: str) -> tuple[Integers, Any]:
    """Returns each row's place among a column's values, and those values. Null is one of them."""
    if name in ("class", "cutoff", "part") or (name not in model and name != BENCH):
        raise InputError(f"by: {name} is no further category of the model. Name a column of codes, or bench.")
    values = model[name] if name in model else pd.Series(_benches(model, Ledger()), model.index)
    if name not in model and values.isna().any():
        raise InputError("by: these rows do not tell their benches. Add a column called bench.")
    places, found = pd.factorize(values, sort=True, use_na_sentinel=False)
    return places, found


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


def _is_depleted(model: pd.DataFrame, leave_out: bool | None, ledger: Ledger) -> bool:
    if leave_out not in (None, True, False):
        raise InputError(f"leave_out_mined: is {leave_out!r}. Give True or False.")
    if leave_out is None and "mined" in model and column_of(model, "mined").any():
        raise InputError("model: some of its ground is mined. Give leave_out_mined=True, or False to count it.")
    if leave_out and (thin := model.attrs.get("ledger", {}).get("blast_holes", {}).get("blocks_with_too_few")):
        ledger.warn(f"{thin:,} blocks have blast holes, but fewer than min_holes, so they count as unmined. Lower it.")
    return bool(leave_out)


def _benches(model: pd.DataFrame, ledger: Ledger) -> Floats | float:
    """Each row's floor. 2D blocks and points have none."""
    levels, heights = model.reindex(columns=["z", "dz"]).to_numpy(float, na_value=np.nan).T
    if np.isnan(levels + heights).all() or not levels.any():
        return np.nan
    floors: Floats = (levels - heights / 2).round(6)
    if len(np.unique(heights)) > 1 and "k" in model and model["k"].notna().all():
        floors = pd.Series(floors).groupby(model["k"].to_numpy()).transform("min").to_numpy()  # of their parents
    elif len(np.unique(heights)) > 1:
        ledger.warn("The blocks differ in height, so there are no rows by bench. A run's summary has them.")
        return np.nan
    return floors
