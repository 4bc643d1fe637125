"""An experimental variogram, in classes of distance and direction that a fit can use.

That of the scores is divided, class by class, by the mean square of its own scores. Otherwise the short lags, which
come mostly from infill in rich ground, would be on another scale than the long ones. The correlogram does the same for
the grades, about each class's own mean, and is given as 1 - the correlation. The raw variogram is only over the
variance of all the grades.
"""

from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.spec.variogram import Measure
from orecast.variography.pairing import Pairs
from orecast.variography.scored import Scored

LAGS_FITTED, _FEWEST_LAGS = 20, 3
"""Where the lag is given."""

_ON_THE_EDGE = 1e-3
"""In lags. On a regular grid, round-off must not split the pairs that lie exactly on a class's edge."""

_FINE, _COARSE = 1.2, 1.45
"""The ratio of each class's distance to that of the one before, without and with directions."""

_PRIOR_PAIRS = 10
"""A class's own variance is drawn towards 1 as if by so many more pairs, or a small class would be erratic."""


class UnsuitableLagError(Exception):
    """The given lag puts the pairs into too few classes."""


@dataclass(frozen=True)
class LagClasses:
    moments: Floats  # the mean outer product of each class's lags, which gives their length under any stretch
    gammas: Floats
    weights: Floats
    pairs: Integers

    def distances(self, stretch: Floats | None = None) -> Floats:
        """Returns the root mean square length of each class's lags, after a linear map."""
        metric = np.eye(self.moments.shape[1]) if stretch is None else stretch.T @ stretch
        return np.sqrt(self.moments.reshape(-1, metric.size) @ metric.ravel())


def by_distance(samples: Scored, pairs: Pairs, stretch: Floats, measure: Measure = "normal_scores") -> LagClasses:
    pairs, lags = _within_reach(samples, pairs)
    return tally(samples, pairs, lags, _rings(samples, stretch, lags, _FINE), measure)


def by_distance_and_direction(samples: Scored, pairs: Pairs, stretch: Floats) -> LagClasses:
    """Sums the pairs in classes of distance and direction.

    The classes are round after the stretch, and so are narrow across a thin layer.
    """
    pairs, lags = _within_reach(samples, pairs)
    sectors = _sectors(stretch @ lags)
    return tally(samples, pairs, lags, _rings(samples, stretch, lags, _COARSE) * (sectors.max() + 1) + sectors)


def stretched_lag(lag: float, stretch: Floats) -> float:
    """Returns the length after the stretch of a lag along the ellipsoid's longest axis."""
    return lag * float(np.linalg.eigvalsh(stretch)[0])


def _within_reach(samples: Scored, pairs: Pairs) -> tuple[Pairs, Floats]:
    """Returns the pairs that are fitted, and their lags."""
    lags = pairs.lags(samples.places, samples.turns)
    if not samples.lag:
        return pairs, lags
    distances = np.linalg.norm(lags, axis=0)
    numbers = _lag_numbers(distances, samples.lag)
    if (count := np.count_nonzero(np.bincount(numbers[is_near := numbers < LAGS_FITTED]))) < _FEWEST_LAGS:
        shortest, longest = np.quantile(distances, [0.01, 0.99]) * samples.extent
        raise UnsuitableLagError(
            f"variogram.lag is {samples.lag * samples.extent:.6g}, and only {count} of the first {LAGS_FITTED} lags "
            f"have pairs, where the fit needs {_FEWEST_LAGS}. The pairs are mostly {shortest:.3g} to {longest:.3g} "
            "apart. Give a lag near the spacing of the samples, or remove it."
        )
    return pairs.subset(is_near), lags[:, is_near]


def tally(
    samples: Scored, pairs: Pairs, lags: Floats, classes: Integers, measure: Measure = "normal_scores"
) -> LagClasses:
    """Sums up the pairs by their numbers in `classes`. Empty classes are left out."""
    counts = np.bincount(classes)
    is_filled = counts > 0
    totals = np.bincount(classes, pairs.weights)[is_filled].astype(float)

    def mean(values: Floats) -> Floats:
        means: Floats = np.bincount(classes, pairs.weights * values)[is_filled] / totals
        return means

    moments = np.empty((len(totals), len(lags), len(lags)))
    for row, column in zip(*np.triu_indices(len(lags)), strict=True):
        moments[:, row, column] = moments[:, column, row] = mean(lags[row] * lags[column])
    values = samples.scores if measure == "normal_scores" else samples.grades
    heads, tails, prior = values[pairs.heads], values[pairs.tails], _PRIOR_PAIRS / counts[is_filled]
    gammas = mean((heads - tails) ** 2) / 2
    if measure == "normal_scores":
        gammas /= (mean(heads**2 + tails**2) / 2 + prior) / (1 + prior)
    elif measure == "correlogram":
        gammas /= np.maximum(mean(heads**2 + tails**2) / 2 - (mean(heads + tails) / 2) ** 2, 1e-12)
    return LagClasses(moments, gammas, totals, counts[is_filled])


def _lag_numbers(distances: Floats, lag: float) -> Integers:
    numbers: Integers = (distances / lag - _ON_THE_EDGE).clip(0, 1e9).astype(np.int64)
    return numbers


def _rings(samples: Scored, stretch: Floats, lags: Floats, ratio: float) -> Integers:
    """Returns each lag's class of distance. A given lag holds along the longest axis, and shrinks with the ranges."""
    lags = stretch @ lags
    if samples.lag:
        return _lag_numbers(np.linalg.norm(lags, axis=0), stretched_lag(samples.lag, stretch))
    rings = np.floor(np.log(np.einsum("ap,ap->p", lags, lags)) / (2 * np.log(ratio))).astype(np.int64)
    result: Integers = rings - rings.min()
    return result


def _sectors(lags: Floats) -> Integers:
    """Returns each lag's sector: the part of a cube's or a square's face that it points through.

    Opposite faces count as one.
    """
    face, pair = np.abs(lags).argmax(axis=0), np.arange(lags.shape[1])
    sectors: Integers = face
    for turn in range(1, len(lags)):
        slope = lags[(face + turn) % len(lags), pair] / lags[face, pair]
        sectors = sectors * 5 + (2.499 * slope + 2.5).astype(np.int64)
    return sectors
