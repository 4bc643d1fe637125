"""How much of the samples' variance is left between blocks, by their variogram."""

from dataclasses import replace
from itertools import product

import numpy as np

from orecast.arrays import Floats
from orecast.blocks.axes import to_world
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Support
from orecast.spec.variogram import Variogram
from orecast.variography.model import structured_covariance

_POINTS_PER_AXIS = 8
_TURNS = 25
_MOST_IN_A_BLOCK = 4
_SHIFTS = (1 / 6, 1 / 2, 5 / 6)
"""Where a pattern of grade control may lie against a block, in its own spacings."""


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


def information_effect(variogram: Variogram, support: Support, spacing: list[float], turns: Floats) -> float:
    """Returns the share of the blocks' variance that their estimates from a regular pattern of grade control keep.

    Those are taken to be simple kriging from samples like the composites, which has no conditional bias. So the blocks
    that are chosen by them have their mean grade, and the curve is that of the estimates.
    """
    assert support.size
    size, steps = np.array(support.size), np.array(spacing)
    # A pattern much closer than a block stands in as a wider one whose samples average its nugget.
    wider = np.maximum(steps, size / _MOST_IN_A_BLOCK)
    nugget, halves = variogram.nugget * np.prod(steps / wider), np.ceil(size / wider / 2 + 1)
    pattern = np.indices((2 * halves).astype(int)).reshape(len(size), -1).T - halves
    points = replace(support, discretisation=[_POINTS_PER_AXIS] * len(size)).points()
    turns, kept = turns[:: -(-len(turns) // len(_SHIFTS))], 0.0
    for turn, shift in product(turns, _SHIFTS):
        places = to_world(np.pad((pattern + shift) * wider, ((0, 0), (0, 3 - len(size)))), support.rotation)
        between, to_block = (
            structured_covariance(variogram, (places[:, None] - others) @ turn.T, support.convention)
            for others in (places, points)
        )
        system, sides = between + max(nugget, 1e-6 * variogram.sill) * np.eye(len(places)), to_block.mean(axis=1)
        kept += sides @ np.linalg.solve(system, sides) / variogram.sill / len(turns) / len(_SHIFTS)
    whole = variance_ratio(variogram, support, turns)
    return min(float(kept / whole), 1.0) if whole else 1.0
