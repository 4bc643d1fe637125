"""The sums behind the check of smoothing: a grade's curve, and its samples' distribution, on the same ground."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from orecast.arrays import Floats, Integers

_DROPPED_BITS = 45
"""Of a grade's 52 bits of mantissa. The grades in one bin then differ by less than 1%, whatever their unit."""


@dataclass(frozen=True)
class Histogram:
    """The weight and the weight x grade in each of the narrow bins that hold any."""

    bins: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    sums: Floats = field(default_factory=lambda: np.zeros((2, 0)))

    @classmethod
    def of(cls, grades: Floats, weights: Floats) -> "Histogram":
        return cls._gathered((grades + 0.0).view(np.int64) >> _DROPPED_BITS, np.array([weights, weights * grades]))

    def __add__(self, other: "Histogram") -> "Histogram":
        return self._gathered(np.append(self.bins, other.bins), np.hstack([self.sums, other.sums]))

    @classmethod
    def _gathered(cls, bins: Integers, amounts: Floats) -> "Histogram":
        places, distinct = pd.factorize(bins, sort=True)
        return cls(distinct, np.array([np.bincount(places, each, len(distinct)) for each in amounts], float))


@dataclass(frozen=True)
class SupportTotals:
    """Of one grade in one domain. A curve has the weight and the weight x grade between each two cut-offs."""

    SUMS = ("estimated", "nearest", "simulated", "recoverable")

    estimated: Floats
    nearest: Histogram
    """Each block counts with the grade of its nearest sample, which declusters the samples over this very ground."""
    simulated: dict[str, Floats]
    """By simulated grade, the sum of some realisations' curves."""
    recoverable: dict[float, Floats]
    """By cut-off for which the estimate gives each block's share above: the weight, and the weight x grade."""


def recoverable_of(cutoff: float, grades: Floats, weights: Floats, shares: Floats, grades_above: Floats) -> Floats:
    """A block whose method gives no share is ore or waste by its grade."""
    lacks = np.isnan(shares)
    ore = weights * np.where(lacks, grades >= cutoff, shares)
    return np.array([ore.sum(), np.nansum(ore * np.where(lacks, grades, grades_above))])


def curve_of(grades: Floats, weights: Floats, cutoffs: Sequence[float]) -> Floats:
    """`grades` may have a row for each realisation. The first band is below every cut-off, and a null adds nothing."""
    has = ~np.isnan(grades)
    weights, grades = np.broadcast_to(weights, grades.shape)[has], grades[has]
    bands = np.searchsorted(np.array(cutoffs, grades.dtype), grades, side="right")
    return np.array([np.bincount(bands, each, len(cutoffs) + 1) for each in (weights, weights * grades)], float)
