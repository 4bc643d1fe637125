"""What the summary says about one calculated column, and the count of the blocks where its formula meets a null."""

from typing import Any

import numpy as np
import pyarrow as pa

from orecast.arrays import Mask
from orecast.columns.catalogue import Catalogue, Column
from orecast.columns.equivalents import in_words
from orecast.columns.tile_values import TileValues
from orecast.estimation.columns import Status
from orecast.totals.grade_tonnage import metal_unit
from orecast.totals.grade_totals import Totals

_WARNINGS = {
    "lacking_an_input": "have some of its inputs but not all, so they have no value. fill(x, 0) would give them one.",
    "undefined": "have no value, because the formula divides by 0 there, or has no finite result for another reason.",
    "without_any_grade": "have a value although none of its grades is estimated there, and they count in its totals.",
}
_OF_AN_EQUIVALENT = {
    "lacking_an_input": "have a grade for only some of its metals, so they have no equivalent grade.",
    "filled": "lack a by-product, which counts as zero there.",
}


class Nulls:
    """Counts the blocks in which a formula meets a null. A simulated input is null where it has no mean."""

    SUMS = ("counts",)

    def __init__(self, column: Column, catalogue: Catalogue) -> None:
        self._name, self._is_of_metals = column.name, bool(column.factors)
        self.counts = dict.fromkeys([*_WARNINGS, "filled"], 0)
        self.inputs = {
            f"{name}_mean" if name in catalogue.realised else name: _follows_a_grade(catalogue[name], catalogue)
            for name in column.inputs
        }

    def add(self, tile: TileValues, is_null: Mask) -> None:
        lacks = {name: np.isnan(tile.numbers(name)) for name in self.inputs}
        lacks_any = np.any([np.zeros_like(is_null), *lacks.values()], axis=0)
        of_grades = [lacks[name] for name, is_grade in self.inputs.items() if is_grade]
        is_beyond = np.all(of_grades, axis=0) if of_grades else np.zeros_like(is_null)
        counted = {
            "lacking_an_input": is_null & lacks_any & ~is_beyond,
            "undefined": is_null & ~lacks_any,
            "without_any_grade": ~is_null & is_beyond,
            "filled": ~is_null & lacks_any,
        }
        self.counts = {key: self.counts[key] + int(rows.sum()) for key, rows in counted.items()}

    def summary(self) -> dict[str, Any]:
        lacking = self.counts["lacking_an_input"] + self.counts["filled"]
        return ({"blocks_lacking_a_metal": lacking} if self._is_of_metals else {}) | {"nulls": self.counts}

    def warnings(self) -> list[str]:
        texts = _WARNINGS | (_OF_AN_EQUIVALENT if self._is_of_metals else {})
        return [f"{self._name}: {count:,} blocks {text}" for key, text in texts.items() if (count := self.counts[key])]


def _follows_a_grade(column: Column, catalogue: Catalogue) -> bool:
    """Whether it is null where nothing is estimated or simulated. A price or a recovery by domain is not."""
    if column.formula:
        own = [name for name in catalogue.needed_for(column.inputs) if not catalogue[name].formula]
        return any(_follows_a_grade(catalogue[name], catalogue) for name in own)
    return column.made_by in ("estimate", "simulation", "formula") and column.kind != "category"


class CalculatedTotals:
    SUMS = ("totals", "nulls")

    def __init__(self, column: Column, catalogue: Catalogue, totals: Totals) -> None:
        self._column, self.totals, self.nulls = column, totals, Nulls(column, catalogue)

    @property
    def columns(self) -> list[str]:
        """Those that it reads. A weighted sum of metals has a status of its own."""
        return [self._column.name, *([f"{self._column.name}_status"] if self._column.factors else [])]

    def add(self, tile: TileValues) -> None:
        column, values = self._column, tile.numbers(self._column.name)
        statuses = np.where(np.isnan(values), Status.TOO_FEW_SAMPLES, Status.ESTIMATED)
        statuses = tile.codes(self.columns[1]) if column.factors else statuses
        table = pa.table({"grade": np.ascontiguousarray(values), "status": statuses})
        self.totals.add(tile.rows, table, [np.nan_to_num(tile.numbers(each)) for each in column.factors])
        self.nulls.add(tile, np.isnan(values))

    def summary(self, catalogue: Catalogue) -> dict[str, Any]:
        found = described(self._column, catalogue)
        return found | self.totals.summary(lambda _: str(found["method"])) | self.nulls.summary()


def described(column: Column, catalogue: Catalogue) -> dict[str, Any]:
    """Returns how a calculated column is made, in the summary's keys."""
    if not column.factors:
        return {"variable": column.name, "method": "formula", "formula": column.formula}
    parts = {
        name: {"variable": own.variable, "unit": own.unit, "metal_unit": metal_unit(own.unit)[1], "factor": factor}
        for name, factor in column.factors.items()
        if (own := catalogue[name])
    }
    variable = f"{next(iter(parts.values()))['variable']} equivalent"
    return {"variable": variable, "method": "equivalent", "formula": in_words(column.factors), "parts": parts}
