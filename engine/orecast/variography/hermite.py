"""Hermite polynomials of the anamorphosis, which turn the variogram of normal scores into that of the grades.

If Z = sum of a_k H_k(Y), with H_k the normalised Hermite polynomials, and pairs of Y are normal with correlation r,
then the covariance of Z is the sum of a_k^2 r^k from k = 1.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from orecast.arrays import Floats, Integers

_TERMS = 40
_CORRELATIONS = 1 - np.linspace(0, 1, 200) ** 2
_TIED = 1e-9
"""Compositing leaves equal grades, such as a detection limit, this far apart at most."""


@dataclass(frozen=True)
class WayBack:
    """The variograms of the scores and of the grades, each over its variance, at a ladder of correlations."""

    of_scores: Floats
    of_grades: Floats

    def __call__(self, gammas: Floats) -> Floats:
        """Converts gammas of the scores to gammas of the grades. Above the variance, the last slope is extended."""
        slope = (self.of_grades[-1] - self.of_grades[-2]) / (self.of_scores[-1] - self.of_scores[-2])
        result: Floats = np.interp(gammas, self.of_scores, self.of_grades) + slope * np.maximum(gammas - 1, 0)
        return result


def is_constant(grades: Floats) -> bool:
    return not _steps(np.sort(grades)).any()


def normal_scores(grades: Floats, weights: Floats) -> tuple[Floats, WayBack]:
    """Returns scores of mean 0 and variance 1, and the conversion of their variogram to that of the grades.

    Tied grades share the mean score of their step, since spreading them would add noise.
    """
    order = np.argsort(grades)
    steps = _steps(grades[order])
    shares = np.bincount(steps, weights[order]) / weights.sum()
    edges = ndtri(np.cumsum(shares)[:-1].clip(1e-12, 1 - 1e-12))
    step_scores = _standardised(-np.diff(_density(edges), prepend=0, append=0) / shares, shares)
    step_grades = _standardised(np.bincount(steps, grades[order]) / np.bincount(steps), shares)
    scores = np.empty(len(grades))
    scores[order] = step_scores[steps]
    return scores, WayBack(_variogram(step_scores, edges), _variogram(step_grades, edges))


def grade_correlations(grades: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Returns correlations of the scores that rise from 0 to 1, and the correlation of the grades at each.

    The grades rise and vary, and their shares sum to 1.
    """
    edges = ndtri(np.cumsum(shares)[:-1].clip(1e-12, 1 - 1e-12))
    return _CORRELATIONS[::-1], 1 - _variogram(_standardised(grades, shares), edges)[::-1]


def _steps(ascending: Floats) -> Integers:
    return np.cumsum(np.diff(ascending, prepend=ascending[0]) > _TIED * np.abs(ascending))


def _standardised(values: Floats, shares: Floats) -> Floats:
    centred = values - values @ shares
    result: Floats = centred / np.sqrt(centred**2 @ shares)
    return result


def _density(scores: Floats) -> Floats:
    result: Floats = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
    return result


def _variogram(values: Floats, edges: Floats) -> Floats:
    """Returns the variogram of a step function of the score, at each of the fixed correlations.

    The function has a variance of 1 and rises at the `edges`. The variance that the Hermite terms miss goes into one
    term of a higher degree.
    """
    rises, shares = np.diff(values) * _density(edges), []
    before, polynomial = np.zeros_like(edges), np.ones_like(edges)
    for degree in range(1, _TERMS + 1):
        shares.append((rises @ polynomial) ** 2 / degree)
        before, polynomial = polynomial, (edges * polynomial - np.sqrt(degree - 1) * before) / np.sqrt(degree)
    powers = _CORRELATIONS[:, None] ** np.array([*range(1, _TERMS + 1), 3 * _TERMS])
    result: Floats = (1 - powers) @ np.array([*shares, max(1 - sum(shares), 0)])
    return result
