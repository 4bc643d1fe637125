"""The kriging that comes before a change of support: of the grade, and for indicator kriging of its indicators too."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from orecast.arrays import Columns, Floats, Integers
from orecast.estimation.kernels.kriging import KEEP, Rule, Sums
from orecast.estimation.kriging import NO_OTHERS, columns_of, kriging_sums, sums_of_each
from orecast.estimation.methods.kriging import OrdinaryKriging
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.targets import Support
from orecast.spec.variogram import Variogram

EXPLAINED = "explained"
"""The column of the estimate's own variance, w'Cw, as a share of the sill."""


class BlockKriging(OrdinaryKriging):
    """Ordinary kriging that also says how smooth it is."""

    @property
    def private_columns(self) -> tuple[str, ...]:
        return (EXPLAINED, *super().private_columns)

    def krige(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        return [self._columns(kriging_sums(found, self.variogram_of(0), support), found, support)]

    def _columns(self, sums: Sums, found: Neighbourhoods, support: Support) -> Columns:
        return columns_of(sums, self.variogram_of(0), support, found.turns) | {EXPLAINED: sums.with_self}


class BlockIndicators(BlockKriging):
    """Its grade is the mean of the block's classes, and it has a column for the probability of each."""

    thresholds: list[float]
    indicator_variograms: list[Variogram]
    class_grades: list[list[float]]

    @property
    def class_columns(self) -> list[str]:
        return [f"class {number}" for number in range(len(self.class_grades))]

    @property
    def private_columns(self) -> tuple[str, ...]:
        return ("order_correction", *self.class_columns, *super().private_columns)

    def estimate(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        kriged, sums = self.kriged_indicators(found, support)
        columns = self._columns(sums, found, support) if sums else self.krige(found, support)[0]
        mended = in_order(kriged)
        shares = [mended[0], *(upper - lower for lower, upper in pairwise(mended)), 1 - mended[-1]]
        grades = 0 * columns["grade"]
        for share, own in zip(shares, self.class_grades, strict=True):
            grades += share * np.mean(own)
        correction = np.abs(mended - kriged).max(axis=0).round(12)
        classes = dict(zip(self.class_columns, shares, strict=True))
        return [columns | classes | {"grade": grades, "order_correction": correction}]

    def kriged_indicators(self, found: Neighbourhoods, support: Support) -> tuple[Floats, Sums | None]:
        """Returns the probability of a grade up to each threshold, by threshold and target, before any mending.

        If an indicator's variogram has the shape of the grades', its weights have kriged the grades too, into `Sums`.
        """
        classes, models = classes_of(found.samples.grades, self.thresholds), self.indicator_variograms
        kriged, of_grades = np.empty((len(self.thresholds), len(found.centres))), None
        for number in range(len(kriged)):
            if number == 0 or (number < len(models) and models[number] != models[number - 1]):
                weights, sums = class_weights(found, classes, len(kriged) + 1, models[number], support)
                of_grades = sums if _shape(models[number]) == _shape(self.variogram_of(0)) else of_grades
            weights[: number + 1].sum(axis=0, out=kriged[number])
        return kriged, of_grades


def _shape(variogram: Variogram) -> Variogram:
    return variogram.times(1 / variogram.sill)


def classes_of(grades: Floats, thresholds: Sequence[float]) -> Integers:
    """A grade on a threshold is in the class below it, also if compositing has left it a hair above."""
    edges = np.array(thresholds, float)
    return np.searchsorted(edges + 1e-9 * np.abs(edges), grades)


def class_weights(
    found: Neighbourhoods, classes: Integers, count: int, variogram: Variogram, support: Support
) -> tuple[Floats, Sums]:
    """Returns the sum of the kriging weights by class and target, with NaN where the system cannot be solved.

    Beside it are the sums of kriging the grades with those weights.
    """
    weights = np.zeros((count, len(found.centres)))
    others = NO_OTHERS._replace(classes=classes, by_class=weights)
    [own] = sums_of_each(found, variogram, support, Rule(True, np.zeros(1), KEEP), others)
    weights[:, np.flatnonzero(own.solved != 1)] = np.nan
    return weights, own


def in_order(kriged: Floats) -> Floats:
    """Mends the order relations: within 0 and 1, it is the mean of an upward and a downward pass."""
    upward = kriged.clip(0, 1)
    downward = upward.copy()
    # Row by row is several times quicker than accumulating down the columns.
    for row in range(1, len(kriged)):
        np.maximum(upward[row], upward[row - 1], out=upward[row])
        np.minimum(downward[-1 - row], downward[-row], out=downward[-1 - row])
    mended: Floats = (upward + downward) / 2
    return mended
