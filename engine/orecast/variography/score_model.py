"""The variogram of the normal scores: its nugget, its profile, and an anisotropy if the samples support one."""

from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats
from orecast.variography.evidence import Trials
from orecast.variography.lag_classes import LagClasses, by_distance, by_distance_and_direction
from orecast.variography.least_squares import Points, Profile, fit_profile
from orecast.variography.pairing import Pairs, near_pairs
from orecast.variography.scored import Scored
from orecast.variography.stretching import fit_stretch

NEEDED = {2: 4.0, 3: 8.0}
FLOOR = 0.1
SHAPE = "spherical"
COUNT = 2
ROUNDS = 2
DOWN = 6
DOWNSHAPE = "exponential"
LOW = 2.0


@dataclass(frozen=True)
class Model:
    profile: Profile
    stretch: Floats
    points: Points


@dataclass(frozen=True)
class Choice:
    model: Model
    nugget_is_downhole: bool
    anisotropy_gain: float
    structure_gain: float


def choose_model(samples: Scored) -> Choice:
    pairs = near_pairs(samples.places)
    nugget = downhole_nugget(samples, pairs)
    isotropic = stretched = _model(samples, pairs, np.eye(samples.dimensions), nugget)
    for number in range(ROUNDS):
        if not len(stretched.profile.ranges):
            break
        classes = by_distance_and_direction(samples, pairs, stretched.stretch)
        weights = _weights(classes, stretched.profile(classes.distances(stretched.stretch)))
        stretch = fit_stretch(classes, weights, stretched.profile, stretched.stretch, nugget)
        pairs = near_pairs(samples.places @ stretch) if number == 0 else pairs
        stretched = _model(samples, pairs, stretch, nugget)
    trials = Trials.of(samples, (stretched.stretch + isotropic.stretch) / 2)
    flat = Profile("spherical", 1.0, np.zeros(0), np.zeros(0))
    none = trials.log_likelihoods(flat, isotropic.stretch)
    a, b = (trials.log_likelihoods(m.profile, m.stretch) for m in (isotropic, stretched))
    gain = float((b - a).sum())
    choose_model.last = isotropic, stretched, b - a  # type: ignore
    kept = gain > NEEDED[samples.dimensions]
    return Choice(stretched if kept else isotropic, nugget is not None, gain, float(((b if kept else a) - none).sum()))


def downhole_nugget(samples: Scored, pairs: Pairs) -> float | None:
    pairs = pairs.subset(samples.holes[pairs.heads] == samples.holes[pairs.tails])
    if len(pairs.heads) < 100 or not DOWN:
        return None
    classes = by_distance(samples, pairs, np.eye(samples.dimensions))
    step = _shortest(classes.distances(), classes.weights, 0.15)
    near = classes.distances() < (DOWN + 0.5) * step
    if near.sum() < 3:
        return None
    points = Points(classes.distances()[near], classes.gammas[near], classes.weights[near])
    return fit_profile(points, DOWNSHAPE, 1, (4 * step, 100 * step)).nugget


def _model(samples: Scored, pairs: Pairs, stretch: Floats, nugget: float | None) -> Model:
    classes = by_distance(samples, pairs, stretch)
    distances = classes.distances(stretch)
    bounds = LOW * _shortest(distances, classes.weights, 0.1), 2 * _shortest(distances, classes.weights, 0.99)
    pilot = fit_profile(Points(distances, classes.gammas, classes.weights), "exponential", 1, bounds, nugget)
    points = Points(distances, classes.gammas, _weights(classes, pilot(distances)))
    return Model(fit_profile(points, SHAPE, COUNT, bounds, nugget), stretch, points)


def _weights(classes: LagClasses, expected: Floats) -> Floats:
    return classes.weights / classes.weights.sum() / (expected + FLOOR) ** 2


def _shortest(distances: Floats, weights: Floats, share: float) -> float:
    return float(np.quantile(distances, share, weights=weights, method="inverted_cdf"))
