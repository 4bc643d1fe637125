"""How much of the samples' variance is left between blocks, by their variogram."""

from dataclasses import replace

import numpy as np

from orecast.arrays import Floats
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Support
from orecast.spec.variogram import Variogram
from orecast.variography.model import structured_covariance

_POINTS_PER_AXIS = 8
_TURNS = 25


def typical_turns(samples: Samples) -> Floats:
    """Returns the turns into the local axes at some of the samples, or else one turn that changes nothing."""
    turns = samples.turns_at(samples.places[:: -(-len(samples) // _TURNS)])
    return np.eye(3)[None] if turns is None else turns


def correlations_in_block(variogram: Variogram, support: Support, turns: Floats) -> tuple[Floats, Floats]:
    """Returns the correlation at each lag within a block, and the lags' shares. A block averages the nugget away."""
    if not support.size:
        return np.ones(1), np.ones(1)
    lags, shares = replace(support, discretisation=[_POINTS_PER_AXIS] * len(support.size)).lags()
    covariances = structured_covariance(variogram, lags @ turns.transpose(0, 2, 1), support.convention)
    return covariances.ravel() / variogram.sill, np.tile(shares, len(turns)) / len(turns)


def variance_ratio(variogram: Variogram, support: Support, turns: Floats) -> float:
    """Returns the variance of blocks as a share of the sill."""
    correlations, shares = correlations_in_block(variogram, support, turns)
    return float((correlations * shares).sum())
