"""Weighted least squares for a nugget and nested structures, along one axis of distance."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.spec.variogram import Shape
from orecast.variography.model import CORRELATIONS

_RUNGS = {1: 120, 2: 40, 3: 22}
"""How many ranges are tried, by the number of structures."""


@dataclass(frozen=True)
class Profile:
    """A variogram as a function of distance alone."""

    shape: Shape
    nugget: float
    contributions: Floats
    ranges: Floats

    def __call__(self, distances: Floats) -> Floats:
        return self.nugget + unit_gammas(self.shape, distances, self.ranges) @ self.contributions

    @property
    def sill(self) -> float:
        return self.nugget + float(self.contributions.sum())


@dataclass(frozen=True)
class Points:
    distances: Floats
    gammas: Floats
    weights: Floats

    def misfit(self, profile: Profile) -> float:
        return float(np.average((profile(self.distances) - self.gammas) ** 2, weights=self.weights))


def unit_gammas(shape: Shape, distances: Floats, ranges: Floats) -> Floats:
    """Returns the variogram of a structure with a sill of 1, as a column for each range."""
    return 1 - CORRELATIONS[shape](distances[..., None] / ranges)


def fit_profile(
    points: Points,
    shape: Shape,
    structures: int,
    bounds: tuple[float, float],
    nugget: float | None = None,
    exactly: bool = False,
) -> Profile:
    """Returns the best profile with at most `structures` structures, whose ranges are within `bounds`.

    A given nugget is held fixed. Every combination from a ladder of ranges is tried, so there is no first guess and no
    local minimum. With `exactly`, it has fewer structures only if so many would need a negative sill.
    """
    flat = np.average(points.gammas, weights=points.weights) if nugget is None else nugget
    profiles = [Profile(shape, float(flat), np.zeros(0), np.zeros(0))]
    for count in range(1, structures + 1):
        for held in (None, 0.0) if nugget is None else (nugget,):
            profiles += _best_on_ladder(points, shape, count, np.geomspace(*bounds, _RUNGS[count]), held)
    return min(profiles, key=lambda each: (-len(each.ranges) if exactly else 0, points.misfit(each)))


def _best_on_ladder(points: Points, shape: Shape, count: int, ladder: Floats, nugget: float | None) -> list[Profile]:
    """Returns a list of the best profile with `count` ranges from `ladder`, or none if all need a negative sill."""
    columns = np.column_stack([unit_gammas(shape, points.distances, ladder), np.ones(len(points.distances))])
    weighted = columns.T * points.weights / points.weights.sum()
    chosen = _combinations(len(ladder), count)[:, : count + (nugget is None)]
    left = (weighted @ columns + 1e-10 * np.eye(len(ladder) + 1))[chosen[:, :, None], chosen[:, None, :]]
    right = (weighted @ (points.gammas - (nugget or 0.0)))[chosen]
    sills = np.linalg.solve(left, right[..., None])[..., 0]
    gains = np.where((sills > 0).all(axis=1), (sills * right).sum(axis=1), 0.0)
    if not gains[best := gains.argmax()]:
        return []
    found = float(sills[best, -1]) if nugget is None else nugget
    return [Profile(shape, found, sills[best, :count], ladder[chosen[best, :count]])]


@cache
def _combinations(rungs: int, count: int) -> Integers:
    """Returns every choice of `count` ranges as a row of column numbers, which ends with the nugget's column."""
    return np.array([[*chosen, rungs] for chosen in combinations(range(rungs), count)])
