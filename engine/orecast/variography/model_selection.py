"""Choosing the simplest model of the scores that predicts them about as well as any."""

from dataclasses import dataclass, replace

import numpy as np

from orecast.variography.ellipsoid import Ellipsoid
from orecast.variography.least_squares import Profile
from orecast.variography.pairing import Pairs, near_pairs, near_pairs_within
from orecast.variography.predictive_score import Gain, Trials
from orecast.variography.score_model import ScoreModel, downhole_nugget, fit_anisotropic, fit_within
from orecast.variography.scored import Scored

FEWEST_HOLES = 6
_NEEDED_FOR_ANISOTROPY = {2: 5.5, 3: 10.0}
"""Gains in log-likelihood, by dimensions, that under 1% of isotropic simulated deposits reach."""

_NEEDED_FOR_THREE_RANGES, _NEEDED_FOR_CONTINUITY = 1.5, 2.0
_FLAT_START = 10.0
_PURE_NUGGET = Profile("spherical", 1.0, np.zeros(0), np.zeros(0))


@dataclass(frozen=True)
class Choice:
    model: ScoreModel
    plain_pairs: Pairs  # those that are near in every direction alike
    nugget_is_downhole: bool
    is_continuous: bool
    anisotropy_gain: Gain | None  # None if none was sought


def choose_model(samples: Scored) -> Choice:
    pairs = near_pairs(samples.places, samples.crowd)
    nugget = downhole_nugget(samples, pairs)
    model, gain = fit_within(samples, pairs, Ellipsoid.ball(samples.dimensions), nugget), None
    if samples.holes.max() + 1 >= FEWEST_HOLES and samples.spanned_dimensions > 1:
        model, gain = _with_anisotropy(samples, model, nugget)
    noise = replace(model, profile=_PURE_NUGGET)
    continuity = Trials.of(samples, model.ellipsoid.stretch).gain(model, noise)
    return Choice(model, pairs, nugget is not None, continuity.total > _NEEDED_FOR_CONTINUITY, gain)


def _with_anisotropy(samples: Scored, isotropic: ScoreModel, nugget: float | None) -> tuple[ScoreModel, Gain]:
    """Along given axes the fitted ranges are kept as they are, since the geologist vouches for the anisotropy."""
    model = (fit_anisotropic if samples.may_turn else _along_fixed_axes)(samples, isotropic, nugget)
    # Both models get the same neighbours, from a search halfway between their own.
    trials = Trials.of(samples, Ellipsoid(model.ellipsoid.axes, np.sqrt(model.ellipsoid.lengths)).stretch)
    if samples.has_given_axes:
        return model, trials.gain(model, isotropic)
    if samples.dimensions == 3:
        rounder = fit_within(samples, model.pairs, model.ellipsoid.rounder(), nugget)
        model = model if trials.gain(model, rounder).total > _NEEDED_FOR_THREE_RANGES else rounder
    gain = trials.gain(model, isotropic)
    return model if gain.total > gain.needed(needed_for_anisotropy(samples)) else isotropic, gain


def needed_for_anisotropy(samples: Scored) -> float:
    """Local axes leave at most two ratios to fit and no angles, which is as little freedom as an ellipse has."""
    return _NEEDED_FOR_ANISOTROPY[samples.dimensions if samples.may_turn else 2]


def _along_fixed_axes(samples: Scored, isotropic: ScoreModel, nugget: float | None) -> ScoreModel:
    """Fits from a ball and from a flat ellipsoid, and keeps the one that predicts better.

    In thin layers an isotropic model has the short range down the holes, and sees nothing at the lags between them.
    """
    flat = Ellipsoid.flat(samples.dimensions, _FLAT_START)
    along = near_pairs_within(samples.places, flat.stretch, samples.turns, samples.crowd)
    first = fit_anisotropic(samples, isotropic, nugget)
    second = fit_anisotropic(samples, fit_within(samples, along, flat, nugget), nugget)
    trials = Trials.of(samples, Ellipsoid(flat.axes, np.sqrt(flat.lengths)).stretch)
    return first if trials.gain(first, second).total > 0 else second
