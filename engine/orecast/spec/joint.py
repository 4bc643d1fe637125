"""Checking the keys that depend on how many variables an estimate has, and on their transform."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from orecast.arrays import Floats
from orecast.errors import Key, SettingError
from orecast.spec.base import advise
from orecast.spec.erratic import TopCut
from orecast.spec.estimate import Parameters
from orecast.spec.variogram import Coregionalisation, Variogram

MOST_ROWS = 2000
"""Of a cokriging system, which then takes 260 MB."""

_DEPENDENT = 1e-6
"""The share of a variable's variance that the others must leave unexplained."""

KeyOf = Callable[[str], Key]


def check_count(given: Parameters, variables: Sequence[str], key: KeyOf) -> None:
    count = len(variables)
    if given.is_joint and count == 1:
        raise SettingError(
            key("method"), f"{given.method} is for several variables. Give them, as variables: [PB, ZN]."
        )
    if count > 1 and not given.is_joint:
        raise SettingError(
            key("method"),
            f"{given.method} is for one variable. Give each its own estimate, or use ordinary_cokriging, "
            "simple_cokriging, maf_kriging or pca_kriging.",
        )
    if given.uses("mean") and given.mean is not None and np.shape(given.mean) != (count,) * (count > 1):
        wanted = f"a list of {count}, in the order of the variables" if count > 1 else "one number"
        raise SettingError(key("mean"), f"must be {wanted}.")


def resolve_joint(given: Parameters, variables: Sequence[str], key: KeyOf) -> dict[str, Any]:
    """The keys that change."""
    if given.top_cut:
        raise SettingError(key("top_cut"), f"is for one variable. Write top_cuts: {{{variables[0]}: ...}}.")
    _check_matrices(given.variogram, variables, key("variogram"))
    if given.uses("factors"):
        _check_factors(given, len(variables), key("factors"))
    elif (most := max((search.max_samples for search in given.passes), default=0)) * len(variables) > MOST_ROWS:
        raise SettingError(
            key("search"),
            f"max_samples is {most}, and cokriging {len(variables)} variables takes at most "
            f"{MOST_ROWS // len(variables)}. Lower it, or use maf_kriging.",
        )
    return {"top_cuts": _top_cuts(given, variables, key("top_cuts")) or None}


def _check_matrices(model: Variogram | Coregionalisation | None, variables: Sequence[str], key: Key) -> None:
    if model is None:
        return
    count = len(variables)
    if isinstance(model, Variogram) or model.sills.shape[1] != count:
        raise SettingError(key, f"needs {count} x {count} matrices of sills, in the order {', '.join(variables)}.")
    if fault := dependence(model.sills.sum(axis=0), variables):
        raise SettingError(key, f"says that {fault}. Leave it out, or lower the cross terms.")


def _check_factors(given: Parameters, count: int, key: Key) -> None:
    if given.factors is None:
        return
    if given.variogram:
        raise SettingError(key, "follow from the variogram, which is given too. Keep one, and set the other to auto.")
    if [len(factor.weights) for factor in given.factors] != [count] * count:
        raise SettingError(key, f"must be {count}, each with {count} weights.")
    weights = np.array([factor.weights for factor in given.factors])
    if not weights.any(axis=0).all() or np.linalg.cond(weights / np.abs(weights).max(axis=0)) > 1e9:
        raise SettingError(key, "do not tell the variables apart: one factor's weights follow from the others'.")


def _top_cuts(given: Parameters, variables: Sequence[str], key: Key) -> dict[str, TopCut]:
    cuts, spellings = {}, {name.casefold(): name for name in variables}
    for name, cut in (given.top_cuts or {}).items():
        if name.casefold() not in spellings:
            raise SettingError((*key, name), f"is none of the variables. {advise(name, list(variables))}")
        if spellings[name.casefold()] in cuts:
            raise SettingError((*key, name), "is given twice, in different letter case. Keep one.")
        if cut and (cut.is_auto or cut.beyond):
            raise SettingError((*key, name), "must be a number or a quantile: auto and beyond are for one variable.")
        if cut:
            cuts[spellings[name.casefold()]] = cut
    return cuts


def dependence(covariance: Floats, variables: Sequence[str]) -> str | None:
    """Words for the first variable that those before it determine. Each must vary."""
    deviations = np.sqrt(covariance.diagonal())
    correlation = covariance / deviations / deviations[:, None]
    for last in range(1, len(variables)):
        slopes = np.linalg.solve(correlation[:last, :last], correlation[:last, last])
        if 1 - slopes @ correlation[:last, last] < _DEPENDENT:
            others = [name for name, slope in zip(variables, slopes, strict=False) if abs(slope) > 1e-3]
            how = "a weighted sum of" if others[1:] else "a multiple of"
            return f"{variables[last]} is {how} {' and '.join(others)}, so it is redundant"
    return None
