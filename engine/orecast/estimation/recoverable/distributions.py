"""The distribution of block grades in a panel, by uniform conditioning and from kriged indicators.

Each function returns a row for each panel, with its mean grade in each of `CELLS`. Variances are shares of the
samples': `ratio` is that of the blocks, and `explained` that of a panel's estimate. The blocks make up the difference
between the two by varying about their panel's grade, so that all blocks together have the variance of blocks.

Sums go through einsum and not BLAS, whose round-off depends on the other rows, and so on the tile.
"""

from functools import cache, lru_cache

import numpy as np
from scipy.special import eval_hermitenorm, factorial, ndtr

from orecast.arrays import Floats
from orecast.variography.discrete_gaussian import Distribution, ScoreCells, with_mean

CELLS = ScoreCells(128)

_CLASSES = 40
"""Panels fall into so many classes, by how much their drilling leaves to the blocks."""

_MEANS = np.linspace(-6, 6, 301)
_DEGREES = np.arange(1, 31)


def conditioned(anamorphosis: tuple[float, ...], grades: Floats, explained: Floats, ratio: float) -> Floats:
    """Uniform conditioning. Blocks have the coefficient r and kriged panels s, so a panel's grade is phi_s(y).

    Its blocks are phi_r of normal scores with the mean R y and the variance 1 - R^2, where R = s / r. Times r, those
    scores have the mean s y and the variance r^2 - s^2.
    """
    samples = _samples(anamorphosis)
    r, s = float(samples.coefficient(ratio)), samples.coefficient(np.minimum(explained, ratio))
    classes = np.rint(_CLASSES * np.sqrt(np.maximum(r**2 - s**2, 0))).astype(int)
    blocks, of_blocks = np.empty((len(grades), CELLS.count)), _expected(anamorphosis, 1 - r**2)
    for number in np.unique(classes).tolist():
        rows, deviation = np.flatnonzero(classes == number), number / _CLASSES
        means = np.interp(grades[rows], _expected(anamorphosis, 1 - r**2 + deviation**2), _MEANS)
        blocks[rows] = np.interp(means[:, None] + deviation * CELLS.scores, _MEANS, of_blocks)
    return with_mean(blocks, grades, CELLS)


@lru_cache(64)
def _samples(anamorphosis: tuple[float, ...]) -> Distribution:
    return Distribution(np.array(anamorphosis), ScoreCells(len(anamorphosis)).shares)


@lru_cache(4096)
def _expected(anamorphosis: tuple[float, ...], variance: float) -> Floats:
    """Returns the expected grade of a normal score that has this variance, about each of the means."""
    return np.maximum.accumulate(_samples(anamorphosis).expected(_MEANS, np.sqrt(max(variance, 0))))


def of_classes(shares: Floats, class_grades: Floats) -> Floats:
    """Returns distributions of samples. `shares` are by row and class, and a class's grades have equal shares of it."""
    rows, parts = np.arange(len(shares))[:, None], class_grades.shape[1]
    starts, metal = (np.cumsum(each, axis=1) - each for each in (shares, shares * class_grades.mean(axis=1)))
    classes = np.zeros((len(shares), CELLS.count + 1), np.int8)
    for start in starts.T[1:]:
        classes += start[:, None] < CELLS.reached
    own = shares[rows, classes]
    along = ((CELLS.reached - starts[rows, classes]) / np.maximum(own, 1e-300)).clip(0, 1) * parts
    part = np.minimum(along.astype(int), parts - 1)
    before = np.cumsum(class_grades, axis=1) - class_grades
    within = (before[classes, part] + (along - part) * class_grades[classes, part]) / parts
    grades = np.diff(metal[rows, classes] + own * within, axis=1) / CELLS.shares
    return np.maximum.accumulate(grades.clip(class_grades.min(), class_grades.max()), axis=1)


def on_block_support(samples: Floats, grades: Floats, explained: Floats, ratio: float) -> Floats:
    """Applies the discrete Gaussian model to each distribution of samples by itself. `grades` are their means.

    The samples vary by 1 - explained about their panel's grade, and blocks by ratio - explained.
    """
    kept = ((ratio - explained) / np.maximum(1 - explained, 1e-12)).clip(0, 1)
    wanted = kept * _variances(samples)
    by_class = np.einsum("pn,cn->pc", np.einsum("pq,nq->pn", samples, _hermite()) ** 2, _powers())
    classes, blocks = (by_class < wanted[:, None]).sum(axis=1), samples.copy()
    for number in np.unique(classes[classes < _CLASSES]).tolist():
        rows = np.flatnonzero(classes == number)
        blocks[rows] = np.einsum("pq,bq->pb", samples[rows], _averaging(number / _CLASSES))
    blocks = with_mean(np.maximum.accumulate(blocks, axis=1), grades, CELLS)
    # A class's r leaves a little too much variance, which a shrinking towards the mean takes off.
    shrinking = np.sqrt(np.minimum(wanted / np.maximum(_variances(blocks), 1e-300), 1))
    found: Floats = grades[:, None] + shrinking[:, None] * (blocks - grades[:, None])
    return found


def _variances(grades: Floats) -> Floats:
    return CELLS.mean((grades - CELLS.mean(grades)[:, None]) ** 2)


@cache
def _hermite() -> Floats:
    """The integral over each cell of each normalised Hermite polynomial, times the normal density."""
    edges, lower = CELLS.edges[1:-1], _DEGREES[:, None] - 1
    ends = eval_hermitenorm(lower, edges) * np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi * factorial(lower + 1))
    integrals: Floats = -np.diff(ends, axis=1, prepend=0.0, append=0.0)
    return integrals


@cache
def _powers() -> Floats:
    found: Floats = (np.arange(_CLASSES)[:, None] / _CLASSES) ** (2 * _DEGREES)
    return found


@cache
def _averaging(r: float) -> Floats:
    """By a block's cell, the share of its samples that lies in each cell."""
    shares: Floats = np.diff(ndtr((CELLS.edges - r * CELLS.scores[:, None]) / np.sqrt(1 - r**2)), axis=1)
    return shares
