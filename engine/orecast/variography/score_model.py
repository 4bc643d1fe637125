"""Fitting an experimental variogram, by default that of the normal scores: its nugget, profile and ellipsoid."""

from dataclasses import dataclass, replace

import numpy as np

from orecast.arrays import Floats
from orecast.spec.variogram import MOST_FITTED_STRUCTURES, Measure
from orecast.variography.ellipsoid import Ellipsoid, fit_ellipsoid
from orecast.variography.hermite import WayBack
from orecast.variography.lag_classes import (
    LAGS_FITTED,
    LagClasses,
    by_distance,
    by_distance_and_direction,
    stretched_lag,
)
from orecast.variography.least_squares import Points, Profile, fit_profile
from orecast.variography.pairing import MOST_HEADS, Pairs, near_pairs_within
from orecast.variography.scored import Scored

DOWNHOLE_LAGS = 4
_FEWEST_DOWNHOLE_PAIRS = 100
_ROUNDS = 2
_LAGS_IN_SHORTEST_RANGE = 2.0
_ERROR_FLOOR = 0.1
"""As a share of the sill. Without it, a point near 0 would outweigh all the others."""


@dataclass(frozen=True)
class Target:
    """What a profile is fitted to: the points, the bounds on its ranges, and its nugget if that is known."""

    points: Points
    bounds: tuple[float, float]
    nugget: float | None

    def fit(self, structures: int | None = None) -> Profile:
        """With no number of `structures`, it takes as many as fit best."""
        most = structures or MOST_FITTED_STRUCTURES
        return fit_profile(self.points, "spherical", most, self.bounds, self.nugget, exactly=bool(structures))

    def fit_with_unit_sill(self, structures: int | None) -> Profile:
        """A heavily weighted point beyond every range holds the sill at 1."""
        points, pin = self.points, (2 * self.bounds[1], 1.0, 1e3 * self.points.weights.sum())
        pinned = Points(*map(np.append, (points.distances, points.gammas, points.weights), pin))
        found = Target(pinned, self.bounds, self.nugget and min(self.nugget, 0.95)).fit(structures)
        return replace(found, nugget=found.nugget / found.sill, contributions=found.contributions / found.sill)

    def of_grades(self, way_back: WayBack) -> "Target":
        """Returns a target of the scores, brought back to grades."""
        nugget = self.nugget and float(way_back(np.array(self.nugget)))
        return Target(replace(self.points, gammas=way_back(self.points.gammas)), self.bounds, nugget)


@dataclass(frozen=True)
class ScoreModel:
    """A variogram of the normal scores. Lengths are in units of the samples' extent, after the ellipsoid's stretch."""

    profile: Profile
    ellipsoid: Ellipsoid
    longest_lag: float
    pairs: Pairs
    target: Target


def downhole_nugget(samples: Scored, pairs: Pairs, measure: Measure = "normal_scores") -> float | None:
    """Returns the nugget of a curve through the first few lags down the holes, or None if there are too few."""
    pairs = pairs.subset(samples.holes[pairs.heads] == samples.holes[pairs.tails])
    if len(pairs.heads) < max(_FEWEST_DOWNHOLE_PAIRS, min(len(samples), MOST_HEADS) / 2):
        return None
    classes = by_distance(replace(samples, lag=None), pairs, np.eye(samples.dimensions), measure)
    distances = classes.distances()
    step = _shortest_lag(samples, classes, distances)
    near = distances < (DOWNHOLE_LAGS + 0.5) * step
    if near.sum() < 3:
        return None
    weights = classes.pairs / np.maximum(distances, step) ** 2
    points = Points(distances[near], classes.gammas[near], weights[near])
    return fit_profile(points, "spherical", 1, (DOWNHOLE_LAGS * step, 100 * step)).nugget


def fit_within(
    samples: Scored, pairs: Pairs, ellipsoid: Ellipsoid, nugget: float | None, measure: Measure = "normal_scores"
) -> ScoreModel:
    """Fits the profile for a given ellipsoid. No range is so short that the lags could not tell it from a nugget."""
    classes = by_distance(samples, pairs, ellipsoid.stretch, measure)
    distances = classes.distances(ellipsoid.stretch)
    longest = float(np.quantile(distances, 0.99, weights=classes.weights, method="inverted_cdf"))
    shortest = _shortest_lag(samples, classes, distances)
    if samples.lag:
        longest = max(min(longest, LAGS_FITTED * stretched_lag(samples.lag, ellipsoid.stretch)), shortest)
    bounds = _LAGS_IN_SHORTEST_RANGE * shortest, 2 * longest
    pilot = fit_profile(Points(distances, classes.gammas, classes.weights), "exponential", 1, bounds, nugget)
    target = Target(Points(distances, classes.gammas, _weights(classes, pilot(distances))), bounds, nugget)
    return ScoreModel(target.fit(), ellipsoid, longest, pairs, target)


def fit_anisotropic(samples: Scored, model: ScoreModel, nugget: float | None) -> ScoreModel:
    """Refines a first model into an anisotropic one.

    Each round pairs and classes the samples again, in the ellipsoid found so far.
    """
    for _ in range(_ROUNDS):
        stretch = model.ellipsoid.stretch
        classes = by_distance_and_direction(samples, model.pairs, stretch)
        weights = _weights(classes, model.profile(classes.distances(stretch)))
        ellipsoid = fit_ellipsoid(classes, weights, model.profile, model.ellipsoid, nugget, samples.may_turn)
        pairs = near_pairs_within(samples.places, ellipsoid.stretch, samples.turns, samples.crowd)
        model = fit_within(samples, pairs, ellipsoid, nugget)
    return model


def _weights(classes: LagClasses, expected: Floats) -> Floats:
    """Returns each lag class's weight in the fit, which falls as the model's gamma there rises.

    The model's gamma is used because the class's own would favour the low points.
    """
    weights: Floats = classes.weights / classes.weights.sum() / (expected + _ERROR_FLOOR) ** 2
    return weights


def _shortest_lag(samples: Scored, classes: LagClasses, distances: Floats) -> float:
    """Returns roughly the usual distance to the nearest sample."""
    share = min(min(len(samples), MOST_HEADS) / 2 / classes.pairs.sum(), 1)
    return float(np.quantile(distances, share, weights=classes.pairs, method="inverted_cdf"))
