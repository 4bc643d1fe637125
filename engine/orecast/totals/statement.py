"""One table of a statement: tonnes, grade and metal by domain, cut-off and class, added up tile by tile."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from orecast.arrays import Columns, Floats, Integers
from orecast.classification.classes import Class
from orecast.spec.equivalents import GRAMS
from orecast.sums import added
from orecast.totals.grade_tonnage import metal_unit

GROUPS = {
    "measured": [Class.MEASURED],
    "indicated": [Class.INDICATED],
    "measured_and_indicated": [Class.MEASURED, Class.INDICATED],
    "inferred": [Class.INFERRED],
    "unclassified": [Class.UNCLASSIFIED],
}
"""The reporting codes forbid adding Inferred to the rest, so there is no total."""

DOMAIN = "domain"
Row = dict[str, Any]

_BLOCKS, _WEIGHT, _DILUTION, _CONTENTS = range(4)


def metal_scale(grade_unit: str | None, wanted: str | None) -> tuple[float, str] | None:
    """The metal in one tonne at a grade of 1, and its unit. None if the grade's unit does not allow the one wanted."""
    scale, usual = metal_unit(grade_unit)
    if not wanted:
        return scale, usual
    return (scale * GRAMS[usual] / GRAMS[wanted], wanted) if usual in GRAMS else None


class StatementTotals:
    """`scales` has each grade's metal in a tonne. Cut-offs are on the first. Without tonnes, weights are volumes.

    It adds up by domain, and by the values of any further columns.
    """

    SUMS = ("_sums",)

    def __init__(self, scales: Mapping[str, float], cutoffs: Sequence[float], has_tonnes: bool) -> None:
        self._scales, self._cutoffs, self._has_tonnes = scales, np.unique(cutoffs), has_tonnes
        self._shape = (_CONTENTS + len(scales), len(Class), len(self._cutoffs) + 1)
        self._sums: dict[str, dict[float | None, Floats]] = {}

    def add(self, by: Columns, classes: Integers, weights: Floats, grades: Sequence[Floats]) -> None:
        """`by` has the domain and the further columns. A grade that is missing adds no metal, and meets no cut-off."""
        if len(at := np.flatnonzero(weights > 0)):
            weights, grades = weights[at], [each[at] for each in grades]
            bands = np.searchsorted(self._cutoffs, grades[0], side="right") * ~np.isnan(grades[0])
            contents = (weights * np.where(np.isnan(each), 0.0, each) for each in grades)
            amounts = {_BLOCKS: None, _WEIGHT: weights} | dict(enumerate(contents, _CONTENTS))
            self._add(by, at, classes[at].astype(int) * self._shape[2] + bands, amounts)

    def add_dilution(self, by: Columns, weights: Floats) -> None:
        """It has no grade, and no class until it is `shared_out`."""
        if len(at := np.flatnonzero(weights > 0)):
            self._add(by, at, np.zeros(len(at), int), {_DILUTION: weights[at]})

    def _add(self, by: Columns, at: Integers, cells: Integers, amounts: Mapping[int, Floats | None]) -> None:
        size = self._shape[1] * self._shape[2]
        for name, column in by.items():
            places, values = pd.factorize(column[at], use_na_sentinel=False)
            sums = np.zeros((self._shape[0], len(values), *self._shape[1:]))
            for number, each in amounts.items():
                sums[number] = np.bincount(places * size + cells, each, sums[0].size).reshape(sums[0].shape)
            found: dict[float | None, Floats] = {
                None if np.isnan(value) else float(value): sums[:, n].copy() for n, value in enumerate(values)
            }
            self._sums[name] = added(self._sums.get(name, {}), found)

    def shared_out(self) -> "StatementTotals":
        """Returns the totals with the dilution shared among the classes, in proportion to their own weights."""
        shares, found = dilution_shares(self._whole[_WEIGHT].sum(axis=-1)), deepcopy(self)
        for sums in (each for own in found._sums.values() for each in own.values()):
            sums[_DILUTION, :, 0] = sums[_DILUTION].sum() * shares
            sums[_WEIGHT] += sums[_DILUTION]
        return found

    @property
    def _whole(self) -> Floats:
        by_domain = self._sums.get(DOMAIN, {})
        return sum((by_domain[number] for number in self.values(DOMAIN)), np.zeros(self._shape))

    def values(self, column: str) -> list[float | None]:
        """Returns those of a column that have any ground, in rising order, and then None for null."""
        return sorted(self._sums.get(column, {}), key=lambda value: np.inf if value is None else value)

    def rows(self, domains: Sequence[str] = ()) -> list[Row]:
        """Returns the rows of the whole, and those of each of several domains. None stands for all."""
        rows = [{"domain": None, **row} for row in self._rows(self._whole)]
        for number, domain in enumerate(domains if domains[1:] else ()):
            rows += [{"domain": domain, **row} for row in self.rows_where(DOMAIN, number)]
        return rows

    def rows_where(self, column: str, value: float | None) -> list[Row]:
        return self._rows(self._sums.get(column, {}).get(value, np.zeros(self._shape)))

    def _rows(self, sums: Floats) -> list[Row]:
        above = sums[..., ::-1].cumsum(axis=-1)[..., ::-1]
        return [
            {"cutoff": cutoff, "class": group, **self._row(*above[:, classes, band].sum(axis=1).tolist())}
            for band, cutoff in enumerate([None, *self._cutoffs.tolist()])
            for group, classes in GROUPS.items()
        ]

    def _row(self, blocks: float, weight: float, dilution: float, *contents: float) -> Row:
        metals = {
            name: {
                "grade": content / weight if weight else None,
                "metal": content * scale if self._has_tonnes else None,
            }
            for (name, scale), content in zip(self._scales.items(), contents, strict=True)
        }
        row = {"blocks": int(blocks), "tonnes": weight if self._has_tonnes else None, "metals": metals}
        return row | ({"dilution": dilution} if dilution else {})


def dilution_shares(weights: Floats) -> Floats:
    """Returns each class's share of a part's dilution, from the classes' weights. With none, it is unclassified."""
    classified = weights * (np.arange(len(Class)) > Class.UNCLASSIFIED)
    shares: Floats = classified / classified.sum() if classified.any() else np.eye(len(Class))[Class.UNCLASSIFIED]
    return shares
