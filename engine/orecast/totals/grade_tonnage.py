"""Tonnes, grade and metal above cut-offs, added up tile by tile."""

from collections.abc import Mapping, Sequence
from typing import NotRequired, TypedDict

import numpy as np

from orecast.arrays import Floats
from orecast.files.names import grade_unit
from orecast.spec.equivalents import GRAMS

_METAL = {
    "%": (1e-2, "t"),
    "ppm": (1e-6, "t"),
    "g/t": (1 / GRAMS["oz"], "oz"),
    "ppb": (1e-3 / GRAMS["oz"], "oz"),
}
_ROUND_NUMBERS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


class Row(TypedDict):
    """The totals of the estimated blocks at or above a cut-off, or of all of them if `cutoff` is None."""

    cutoff: float | None
    blocks: int
    tonnes: float | None
    grade: float | None
    metal: float | None
    metals: NotRequired[dict[str, dict[str, float | None]]]
    """The grade and metal of each other column that was asked for, in the same blocks."""


def metal_unit(unit: str | None) -> tuple[float, str]:
    """Returns the metal in one tonne at a grade of 1, and its unit. Ounces are troy, and $/t adds up to $."""
    if unit and unit.endswith("/t") and not grade_unit(unit):
        return 1.0, unit.removesuffix("/t")
    return _METAL.get(grade_unit(unit) or "", (1.0, f"t x {unit or 'grade'}"))


class GradeTonnage:
    """The running sums of a grade-tonnage table. Without tonnes, grades take other weights, such as volume."""

    SUMS = ("_sums",)

    def __init__(
        self, cutoffs: Sequence[float], unit: str | None, has_tonnes: bool, others: Mapping[str, str | None] = {}
    ) -> None:
        """`others` has the unit of each further grade to add up."""
        self._cutoffs, self._others = np.unique(cutoffs), list(others)
        self._metal_per_tonne = [metal_unit(each)[0] for each in (unit, *others.values())]
        self._sums = np.zeros((3 + len(others), len(self._cutoffs) + 1))
        self._has_tonnes = has_tonnes

    def add(self, grades: Floats, weights: Floats, others: Sequence[Floats] = ()) -> None:
        """Adds some blocks to the sums. They must all have an estimate."""
        bands = np.searchsorted(self._cutoffs, grades, side="right")
        contents = (weights * each for each in (grades, *others))
        for sums, amounts in zip(self._sums, (None, weights, *contents), strict=True):
            sums += np.bincount(bands, amounts, minlength=len(sums))

    def rows(self) -> list[Row]:
        """Returns the row of all estimated blocks, and then one for each cut-off."""
        above = self._sums[:, ::-1].cumsum(axis=1)[:, ::-1].T.tolist()
        return [self._row(cutoff, *sums) for cutoff, sums in zip([None, *self._cutoffs.tolist()], above, strict=True)]

    def _row(self, cutoff: float | None, blocks: float, weight: float, *contents: float) -> Row:
        own, *others = (
            {"grade": content / weight if weight else None, "metal": content * scale if self._has_tonnes else None}
            for content, scale in zip(contents, self._metal_per_tonne, strict=True)
        )
        tonnes = weight if self._has_tonnes else None
        row = Row(cutoff=cutoff, blocks=int(blocks), tonnes=tonnes, grade=own["grade"], metal=own["metal"])
        if others:
            row["metals"] = dict(zip(self._others, others, strict=True))
        return row


def suggest_cutoffs(sample_grades: Floats) -> list[float]:
    """Returns round numbers near the samples' quartiles and upper decile."""
    quantiles = np.quantile(sample_grades, [0.25, 0.5, 0.75, 0.9])
    return sorted({round_number(float(value)) for value in quantiles})


def round_number(value: float) -> float:
    if value == 0:
        return 0.0
    choices = _ROUND_NUMBERS * 10 ** np.floor(np.log10(abs(value))) * np.sign(value)
    return float(f"{choices[np.abs(choices - value).argmin()]:.2g}")
