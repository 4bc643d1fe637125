"""The kriging that comes before a change of support: of the grade, and for indicator kriging of its indicators too."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from orecast.arrays import Columns, Floats, Integers
from orecast.compiled.lanes import WIDTH, lanes_array
from orecast.estimation.kernels.cholesky import empty_matrix
from orecast.estimation.kernels.gathering import empty_slots
from orecast.estimation.kriging import columns_of, kernel_model, kriging_sums
from orecast.estimation.methods.kriging import OrdinaryKriging
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.recoverable.kernels.indicators import SIDES, weigh_classes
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
        sums = kriging_sums(found, self.variogram_of(0), support)
        return [columns_of(sums, self.variogram_of(0), support, found.turns) | {EXPLAINED: sums.with_self}]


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
        [columns], kriged = self.krige(found, support), self.kriged_indicators(found, support)
        mended = in_order(kriged)
        shares = [upper - lower for lower, upper in pairwise([0.0, *mended, 1.0])]
        grades = 0 * columns["grade"]
        for share, own in zip(shares, self.class_grades, strict=True):
            grades += share * np.mean(own)
        correction = np.abs(mended - kriged).max(axis=0).round(12)
        classes = dict(zip(self.class_columns, shares, strict=True))
        return [columns | classes | {"grade": grades, "order_correction": correction}]

    def kriged_indicators(self, found: Neighbourhoods, support: Support) -> Floats:
        """Returns the probability of a grade up to each threshold, by threshold and target, before any mending."""
        classes, models = classes_of(found.samples.grades, self.thresholds), self.indicator_variograms
        kriged = np.empty((len(self.thresholds), len(found.centres)))
        for number in range(len(kriged)):
            if number == 0 or (number < len(models) and models[number] != models[number - 1]):
                weights = class_weights(found, classes, len(kriged) + 1, models[number], support)
            weights[: number + 1].sum(axis=0, out=kriged[number])
        return kriged


def classes_of(grades: Floats, thresholds: Sequence[float]) -> Integers:
    """A grade on a threshold is in the class below it, also if compositing has left it a hair above."""
    edges = np.array(thresholds, float)
    return np.searchsorted(edges + 1e-9 * np.abs(edges), grades)


def class_weights(
    found: Neighbourhoods, classes: Integers, count: int, variogram: Variogram, support: Support
) -> Floats:
    """Returns the sum of the kriging weights by class and target, with NaN where the system cannot be solved."""
    targets, slots = len(found.centres), int(found.counts.max())
    work = empty_slots(slots), lanes_array(slots, 3), empty_matrix(slots, SIDES)
    weights = np.zeros((count + 1, targets + WIDTH))
    weigh_classes(found.for_kernel(), kernel_model(variogram, support, found.turns), classes, *work, weights)
    weights[:, np.flatnonzero(weights[-1] != 1)] = np.nan
    return weights[:-1, :targets]


def in_order(kriged: Floats) -> Floats:
    """Mends the order relations: within 0 and 1, it is the mean of an upward and a downward pass."""
    upward = kriged.clip(0, 1)
    downward = upward.copy()
    # Row by row is several times quicker than accumulating down the columns.
    for row in range(1, len(kriged)):
        np.maximum(upward[row], upward[row - 1], out=upward[row])
        np.minimum(downward[-1 - row], downward[-row], out=downward[-1 - row])
    return (upward + downward) / 2
