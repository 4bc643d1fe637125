"""Tonnes, grade and metal above cut-offs, added up tile by tile."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from orecast.arrays import Floats
from orecast.files.names import grade_unit

_GRAMS_PER_OUNCE = 31.1034768
_METAL = {
    "%": (1e-2, "t"),
    "ppm": (1e-6, "t"),
    "g/t": (1 / _GRAMS_PER_OUNCE, "oz"),
    "ppb": (1e-3 / _GRAMS_PER_OUNCE, "oz"),
}
_ROUND_NUMBERS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


class Row(TypedDict):
    """The estimated blocks at or above a cut-off. With no cut-off, all of them."""

    cutoff: float | None
    blocks: int
    tonnes: float | None
    grade: float | None
    metal: float | None


def metal_unit(unit: str | None) -> tuple[float, str]:
    """The metal in one tonne at a grade of 1, and its unit. Ounces are troy."""
    return _METAL.get(grade_unit(unit) or "", (1.0, f"t x {unit or 'grade'}"))


class GradeTonnage:
    """Without tonnes, the grades are still weighted, as by volume."""

    def __init__(self, cutoffs: Sequence[float], unit: str | None, has_tonnes: bool) -> None:
        self._cutoffs, self._metal_per_tonne = np.unique(cutoffs), metal_unit(unit)[0]
        self._sums = np.zeros((3, len(self._cutoffs) + 1))
        self._has_tonnes = has_tonnes

    def add(self, grades: Floats, weights: Floats) -> None:
        """Estimated blocks only."""
        bands = np.searchsorted(self._cutoffs, grades, side="right")
        for sums, amounts in zip(self._sums, (None, weights, weights * grades), strict=True):
            sums += np.bincount(bands, amounts, minlength=len(sums))

    def rows(self) -> list[Row]:
        """The row of all estimated blocks, and then one for each cut-off."""
        above = self._sums[:, ::-1].cumsum(axis=1)[:, ::-1].T.tolist()
        return [
            Row(
                cutoff=cutoff,
                blocks=int(blocks),
                tonnes=weight if self._has_tonnes else None,
                grade=content / weight if weight else None,
                metal=content * self._metal_per_tonne if self._has_tonnes else None,
            )
            for cutoff, (blocks, weight, content) in zip([None, *self._cutoffs.tolist()], above, strict=True)
        ]


def suggest_cutoffs(sample_grades: Floats) -> list[float]:
    """Round numbers near the samples' quartiles and upper decile."""
    quantiles = np.quantile(sample_grades, [0.25, 0.5, 0.75, 0.9])
    return sorted({_round_number(float(value)) for value in quantiles})


def _round_number(value: float) -> float:
    if value == 0:
        return 0.0
    choices = _ROUND_NUMBERS * 10 ** np.floor(np.log10(abs(value))) * np.sign(value)
    return float(f"{choices[np.abs(choices - value).argmin()]:.2g}")
