"""The discrete Gaussian model (DGM), which gives the distribution of blocks from that of samples.

A sample's grade is Z = phi(Y) = sum of f_n H_n(Y), with Y its normal score. A block's is phi_r(Y) = sum of
f_n r^n H_n(Y), where the change of support coefficient r makes the sum of f_n^2 r^2n the variance of blocks.

The Hermite terms serve only to find r. Grades come from the equal form phi_r(y) = E phi(r y + sqrt(1 - r^2) U), with U
standard normal, since a series that is cut short swings in its tails and gives negative grades.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from orecast.arrays import Floats, Integers
from orecast.variography.hermite import grade_correlations, is_constant

LARGE_SPIKE = 0.25
"""A Gaussian model describes the grades poorly where so large a share of them is the lowest one."""


@dataclass(frozen=True)
class ScoreCells:
    """Equal steps of normal score from -reach to reach, of which the first and the last run on without end.

    A distribution is held as its mean grade in each cell, along the last axis of an array.
    """

    count: int
    reach: float = 4.0

    @cached_property
    def edges(self) -> Floats:
        return np.array([-np.inf, *np.linspace(-self.reach, self.reach, self.count + 1)[1:-1], np.inf])

    @cached_property
    def reached(self) -> Floats:
        """The share of the distribution below each edge."""
        reached: Floats = ndtr(self.edges)
        return reached

    @cached_property
    def shares(self) -> Floats:
        return np.diff(self.reached)

    @cached_property
    def scores(self) -> Floats:
        """The mean score in each cell."""
        scores: Floats = -np.diff(np.exp(-(self.edges**2) / 2)) / np.sqrt(2 * np.pi) / self.shares
        return scores

    def mean(self, grades: Floats) -> Floats:
        means: Floats = (grades * self.shares).sum(axis=-1)
        return means

    def metal_below(self, grades: Floats) -> Floats:
        """Returns, for each of some distributions, the share times the grade of all that lies below each edge."""
        metal = np.zeros((len(grades), self.count + 1))
        np.cumsum(grades * self.shares, axis=1, out=metal[:, 1:])
        return metal

    def interpolated(self, metal: Floats, rows: Integers, shares: Floats) -> Floats:
        """Returns the metal in the poorest `shares` of the distributions in these `rows` of `metal_below`."""
        cells = (np.searchsorted(self.reached, shares, side="right") - 1).clip(0, self.count - 1)
        low, high = metal[rows, cells], metal[rows, cells + 1]
        found: Floats = low + (high - low) * (shares - self.reached[cells]) / self.shares[cells]
        return found

    def above(self, grades: Floats, cutoffs: Floats) -> tuple[Floats, Floats]:
        """Returns the share at or above each cut-off, and that share times its grade, by distribution and cut-off."""
        rows, below = np.arange(len(grades)), self.metal_below(grades)
        shares, metal = np.empty((len(grades), len(cutoffs))), np.empty((len(grades), len(cutoffs)))
        for number, cutoff in enumerate(cutoffs):
            count = (grades < cutoff).sum(axis=1)
            after = count.clip(1, self.count - 1)
            low, high = grades[rows, after - 1], grades[rows, after]
            along = (cutoff - low) / np.where(high > low, high - low, 1.0)
            score = self.scores[after - 1] + along * (self.scores[after] - self.scores[after - 1])
            waste = np.select([count == 0, count == self.count], [0.0, 1.0], ndtr(score))
            shares[:, number] = 1 - waste
            metal[:, number] = below[:, -1] - self.interpolated(below, rows, waste)
        return shares, np.where(shares > 0, np.maximum(metal, shares * cutoffs), 0.0)


_FINE = ScoreCells(400, 5.0)


@dataclass(frozen=True)
class Distribution:
    """Rising grades and the share of each. As a step function of the normal score, it is the anamorphosis phi."""

    grades: Floats
    shares: Floats

    @classmethod
    def of(cls, grades: Floats, weights: Floats) -> "Distribution":
        distinct, kinds = np.unique(grades[weights > 0], return_inverse=True)
        return cls(distinct, np.bincount(kinds, weights[weights > 0]) / weights.sum())

    @property
    def mean(self) -> float:
        return float((self.grades * self.shares).sum())

    @property
    def variance(self) -> float:
        return float(((self.grades - self.mean) ** 2 * self.shares).sum())

    @property
    def spike(self) -> float:
        """The share that has the lowest grade, such as zero or a detection limit."""
        return float(self.shares[np.isclose(self.grades, self.grades[0], rtol=1e-9, atol=0)].sum())

    def quantiles(self, shares: Floats) -> Floats:
        found: Floats = self.grades[np.searchsorted(np.cumsum(self.shares), shares).clip(max=len(self.grades) - 1)]
        return found

    def means_between(self, reached: Floats) -> Floats:
        """Returns the mean grade between each two of some rising cumulative shares."""
        rises = self.grades - self.grades[0]
        below, metal = (np.append(0, np.cumsum(each)) for each in (self.shares, self.shares * rises))
        means: Floats = self.grades[0] + np.diff(np.interp(reached, below, metal)) / np.diff(reached)
        return np.maximum.accumulate(means)

    def correlation_of_grades(self, of_scores: Floats) -> Floats:
        return np.interp(of_scores, *self._correlations)

    def coefficient(self, variance_ratio: Floats | float) -> Floats:
        """Returns the r that leaves this share of the variance."""
        of_scores, of_grades = self._correlations
        found: Floats = np.sqrt(np.interp(variance_ratio, of_grades, of_scores))
        return np.where(np.asarray(variance_ratio) >= 1, 1.0, found)

    @cached_property
    def _correlations(self) -> tuple[Floats, Floats]:
        if is_constant(self.grades):
            return np.arange(2.0), np.arange(2.0)
        return grade_correlations(self.grades, self.shares)

    def expected(self, means: Floats, deviation: float) -> Floats:
        """Returns the expected grade of a normal score that has each of these means."""
        edges = ndtri(np.cumsum(self.shares)[:-1].clip(1e-12, 1 - 1e-12))
        passed = ndtr((means[:, None] - edges) / max(deviation, 1e-12))
        found: Floats = self.grades[0] + (passed * np.diff(self.grades)).sum(axis=1)
        return found

    def above(self, cutoffs: Floats, coefficient: float = 1.0) -> tuple[Floats, Floats]:
        """Returns the share of the blocks at or above each cut-off, and that share times their grade."""
        if coefficient >= 1:
            is_ore = self.grades >= cutoffs[:, None]
            return (is_ore * self.shares).sum(axis=1), (is_ore * self.shares * self.grades).sum(axis=1)
        blocks = self.expected(coefficient * _FINE.scores, np.sqrt(1 - coefficient**2))
        [shares], [metal] = _FINE.above(with_mean(blocks[None], np.array([self.mean]), _FINE), cutoffs)
        return shares, metal


def with_mean(grades: Floats, means: Floats, cells: ScoreCells) -> Floats:
    """Stretches distributions up from their lowest grade until they have exactly these means.

    One that is flat, or whose lowest grade is too high already, becomes its mean throughout.
    """
    least = np.minimum(grades[:, 0], means)
    rises = grades - grades[:, :1]
    height = cells.mean(rises)
    is_flat = height <= 1e-12 * np.abs(means)
    scale = np.where(is_flat, 0.0, (means - least) / np.where(is_flat, 1.0, height))
    found: Floats = np.where(is_flat, means, least)[:, None] + rises * scale[:, None]
    return found
