"""Probabilities against outcomes: each sample's chance of reaching a grade, estimated without its own hole."""

from typing import Any

import numpy as np

from orecast.arrays import Floats
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.methods.base_recoverable import RecoverableMethod
from orecast.estimation.targets import Support
from orecast.variography.discrete_gaussian import Distribution

_QUANTILES = np.array([0.25, 0.5, 0.75, 0.9, 0.95])
_MOST_TRIED, _BANDS, _FEWEST_IN_A_BAND = 5000, 10, 10


def probabilities_left_out(
    method: RecoverableMethod, samples: DomainSamples, weights: Floats, support: Support
) -> dict[str, Any] | None:
    """Returns the scores at some quantiles of the grade, which are the same for either method, and a reliability curve.

    `skill` is 1 less the Brier score over that of always giving the share that is found. None if nothing can be tried.
    """
    usable, own = samples.usable, Distribution.of(samples.own.grades, weights)
    cutoffs = sorted({float(f"{each:.3g}") for each in own.quantiles(_QUANTILES) if each > own.grades[0]})
    rows = np.flatnonzero(samples.is_own)
    rows = np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_TRIED])
    trial = method.changed(cutoffs=cutoffs)
    found = trial.cross_validate(usable, rows, support.of_size(None), 0)
    if not (cutoffs and (is_made := ~np.isnan(found["grade"])).any()):
        return None
    chances = np.array([found[name][is_made] for name in trial.cutoff_columns[::2]])
    outcomes = (usable.grades[rows[is_made]] >= np.array(cutoffs)[:, None]) * 1.0
    shares, errors = outcomes.mean(axis=1).tolist(), ((chances - outcomes) ** 2).mean(axis=1).tolist()
    bands = np.minimum(chances.ravel() * _BANDS, _BANDS - 1).astype(int)
    counts, predicted, happened = (np.bincount(bands, each) for each in (None, chances.ravel(), outcomes.ravel()))
    is_shown = counts >= _FEWEST_IN_A_BAND
    return {
        "samples": int(is_made.sum()),
        "cutoffs": cutoffs,
        "predicted": chances.mean(axis=1).tolist(),
        "found": shares,
        "skill": [1 - error / (p * (1 - p)) if 0 < p < 1 else None for error, p in zip(errors, shares, strict=True)],
        "reliability": {
            "predicted": (predicted[is_shown] / counts[is_shown]).tolist(),
            "found": (happened[is_shown] / counts[is_shown]).tolist(),
        },
    }
