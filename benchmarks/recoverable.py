"""Indicator kriging and uniform conditioning: their speed, and their errors where the true blocks are known."""

import time
import warnings
from collections import defaultdict
from pathlib import Path
from statistics import harmonic_mean
from typing import Any

import numpy as np
import pandas as pd

import orecast
from benchmarks import deposit, kriging, peers
from benchmarks.deposit import ESTIMATE, Deposit
from benchmarks.targets import Targets
from orecast.spec.base import cutoff_name
from tests import recoverable

_WALKER_LAKE = Path(__file__).resolve().parents[2] / "shared/data/walker_lake"
_ONE_IN, _ROUNDS = 20, 3
"""The peers are slow, so they estimate one target in so many."""


def indicators_beside_peers(targets: Targets) -> None:
    """The standard deposit's centres as points, with the chance of exceeding each of ten thresholds, and the mean."""
    standard = Deposit()
    samples, centres = standard.samples, orecast.block_grid(**standard.blocks).to_frame()[[*"xyz"]]
    thresholds = [round(each, 4) + 5e-7 for each in samples["grade"].quantile(np.arange(1, 11) / 11)]
    keys = ESTIMATE | {"method": "indicator_kriging", "thresholds": thresholds, "cutoffs": thresholds}
    points, columns = orecast.block_list(centres), [f"grade_above_{cutoff_name(each)}" for each in thresholds]
    cases = {
        "one variogram": [deposit.NUGGET],
        "one variogram, unlike the grades'": [2 * deposit.NUGGET],
        "ten variograms": np.linspace(0.1, 0.4, 10).tolist(),
    }
    for title, nuggets in cases.items():
        models = [ESTIMATE["variogram"] | {"nugget": float(each)} for each in nuggets]
        own = keys | {"indicator_variograms": models, "discretisation": 1}
        _timed(samples, orecast.block_list(centres[:9]), own)
        runs = [
            (_timed(samples, points, own), _boitata(samples, centres[::_ONE_IN], thresholds, list(nuggets)))
            for _ in range(_ROUNDS)
        ]
        ours, theirs = (harmonic_mean(run.rate for run in each) for each in zip(*runs, strict=True))
        gaps = np.abs(runs[0][0].answers[columns][::_ONE_IN].to_numpy() - runs[0][1].answers.to_numpy()).max(axis=1)
        print(f"\nIndicator kriging with {title}: orecast {ours:,.0f} points/s, and boitata {theirs:,.0f}")
        targets.at_least("share of the points that agree with boitata to 1e-6", float((gaps <= 1e-6).mean()), 0.999)
        targets.at_least("times boitata", ours / theirs, 5)

    some, middle = centres[:: 5 * _ONE_IN], thresholds[5]
    own = keys | {"thresholds": middle, "cutoffs": middle, "variance_ratio": 1}
    blocks = orecast.block_list(some, size=[deposit.BLOCK] * 3)
    ours = _timed(samples, blocks, own | {"indicator_variograms": ESTIMATE["variogram"]}).answers[columns[5]]
    theirs = peers.gstat(samples.assign(grade=(samples["grade"] > middle) * 1.0), some).answers["grade"].clip(0, 1)
    targets.at_most("largest difference from gstat in a block's indicator", float((ours - theirs).abs().max()), 1e-6)


def _timed(samples: pd.DataFrame, blocks: orecast.BlockLayout, keys: dict[str, Any]) -> peers.Timed:
    with warnings.catch_warnings(action="ignore", category=orecast.DataWarning):
        start = time.process_time()
        return peers.Timed(orecast.estimate(samples, blocks, **keys), time.process_time() - start)


def _boitata(
    samples: pd.DataFrame, centres: pd.DataFrame, thresholds: list[float], nuggets: list[float]
) -> peers.Timed:
    import boitata

    structures = [boitata.Structure("spherical", sill, major) for sill, major in deposit.SPHERICALS]
    shape = {"rotation": (deposit.AZIMUTH, 0, 0), "ratios": deposit.RATIOS}
    models = [boitata.Variogram(structures, nugget=each, **shape) for each in nuggets]
    method = boitata.MultipleIndicatorKriging(models if models[1:] else models[0], peers.boitata_model()[1], thresholds)
    start = time.process_time()
    found = method.fit(samples[[*"xyz"]].to_numpy(), samples["grade"].to_numpy()).predict(centres.to_numpy())
    seconds, below = time.process_time() - start, np.asarray(found.cdf)
    return peers.Timed(pd.DataFrame(1 - (below if len(below) == len(centres) else below.T)), seconds)


def conditioning_beside_kriging(targets: Targets) -> None:
    standard, rates = Deposit(), defaultdict(list)
    panels = {"panel": [4, 4, 2], "cutoffs": [0.5, 1, 1.5, 2]}
    jobs = {
        "kriging": ESTIMATE,
        "uniform conditioning": ESTIMATE | panels | {"method": "uniform_conditioning"},
        "localised indicator kriging": ESTIMATE
        | panels
        | {"method": "indicator_kriging", "indicator_variograms": ESTIMATE["variogram"]},
    }
    kriging.ours(Deposit(4))
    for _ in range(_ROUNDS):
        for name, keys in jobs.items():
            rates[name].append(_timed(standard.samples, orecast.block_grid(**standard.blocks), keys).rate)
    means = {name: harmonic_mean(each) for name, each in rates.items()}
    print(f"\nBlocks/s: {'; '.join(f'{name} {rate:,.0f}' for name, rate in means.items())}")
    targets.at_most("cost of uniform conditioning over kriging's", means["kriging"] / means["uniform conditioning"], 2)


def errors_in_tonnes(targets: Targets, seeds: int = 9) -> None:
    """All but the panel is automatic. An error is the mean, over five cut-offs, of its size as a share of the truth."""
    if _WALKER_LAKE.is_dir():
        _compare(targets, "Walker Lake", [recoverable.walker_lake(_WALKER_LAKE)])
    skewed = [recoverable.skewed(100 + seed, (0.8, 1.0, 1.3)[seed % 3]) for seed in range(seeds)]
    _compare(targets, f"{seeds} skewed deposits", skewed)


def _compare(targets: Targets, title: str, deposits: list[recoverable.Known]) -> None:
    print(f"\n{title}: the error in tonnes of each, and the RMSE of a block over that of kriging")
    errors = {
        name: [each.errors(each.estimated(name)["au"].to_numpy()) for each in deposits] for name in recoverable.METHODS
    }
    tonnes = {name: np.array([np.abs(own).mean() for own, _ in found]) for name, found in errors.items()}
    blocks = {name: np.array([own for _, own in found]) for name, found in errors.items()}
    kriged, *localised = recoverable.METHODS
    for name in recoverable.METHODS:
        each, by_block = ", ".join(f"{own:.1%}" for own in tonnes[name]), np.mean(blocks[name] / blocks[kriged])
        print(f"{name:22}{each}; mean {tonnes[name].mean():.1%}; RMSE {blocks[name].mean():.3g}, {by_block:.2f} times")
    for name in localised:
        targets.at_most(f"error of {name} over kriging's", float(tonnes[name].mean() / tonnes[kriged].mean()), 0.7)
