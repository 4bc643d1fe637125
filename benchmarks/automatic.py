"""How often `variogram: auto` is right about simulated deposits, and how the cost of `auto` grows."""

import time
import warnings
from dataclasses import replace
from statistics import median

import numpy as np

import orecast
from benchmarks.deposit import BLOCK, Deposit
from benchmarks.targets import Targets
from tests.fields import drilled, error_in_degrees, is_anisotropic, random_field, scattered

SEEDS = range(50_000, 50_100)
"""Far from those on which the fit's thresholds were chosen. Change a threshold on other seeds."""

_PLANTED = {"3 : 1 in 2D": (1, 1 / 3, 1), "3 : 1 : 1, a shoot": (1, 1 / 3, 1 / 3), "3 : 3 : 1, a lens": (1, 1, 1 / 3)}
_STYLES = ("vertical", "inclined", "fanned")


def _sampled(seed: int, dimensions: int, ratios=(1, 1, 1), skew: float = 1.0):
    random = np.random.default_rng(seed)
    field = random_field(random, dimensions, ratios)
    if dimensions == 2:
        return field, scattered(random, field, skew=skew)
    return field, drilled(random, field, skew=skew, style=_STYLES[seed % len(_STYLES)])


def planted_anisotropy(targets: Targets) -> None:
    print(f"\nOf {len(SEEDS)} deposits with a planted anisotropy")
    for name, ratios in _PLANTED.items():
        deposits = (_sampled(seed, 2 if "2D" in name else 3, ratios) for seed in SEEDS)
        errors = np.array([error_in_degrees(field, sampled.fit().variogram) for field, sampled in deposits])
        kept = errors[np.isfinite(errors)]
        print(f"{name}: one is kept in {len(kept)}, with a median error of {np.median(kept):.1f} degrees")
        targets.at_least("share found to 20 degrees", np.mean(errors <= 20), 0.51)


def invented_anisotropy() -> None:
    print(f"\nOf {len(SEEDS)} isotropic deposits, the share given an anisotropy")
    for dimensions in (2, 3):
        fits = (_sampled(seed, dimensions)[1].fit() for seed in SEEDS)
        print(f"{dimensions}D: {np.mean([is_anisotropic(fit.variogram) for fit in fits]):.3g}")
    fits = (_with_hole_errors(_sampled(seed, 3)[1], seed).fit() for seed in SEEDS)
    print(f"3D, each hole with its own 20% error: {np.mean([is_anisotropic(fit.variogram) for fit in fits]):.3g}")


def _with_hole_errors(sampled, seed: int):
    """As from two laboratories, or poor recovery. In parallel holes it looks like continuity along them."""
    factors = np.random.default_rng([seed, 1]).lognormal(0, 0.2, sampled.holes.max() + 1)
    return replace(sampled, grades=sampled.grades * factors[sampled.holes])


def growth(targets: Targets) -> None:
    print("\nCPU seconds to decluster, fit a variogram, choose a search and krige one block")
    _seconds(Deposit(4))
    for few, many in ((6, 19), (20, 63)):
        deposits = Deposit(few), Deposit(many)
        rounds = [[_seconds(deposit) for deposit in deposits] for _ in range(3)]
        for deposit, seconds in zip(deposits, zip(*rounds, strict=True), strict=True):
            print(f"{len(deposit.samples):9,} samples {median(seconds):6.2f}")
        targets.at_most("cost of ten times the samples", median(slow / fast for fast, slow in rounds), 12)


def _seconds(deposit: Deposit) -> float:
    samples, blocks = deposit.samples, orecast.block_grid([BLOCK] * 3, origin=[100] * 3, count=[1] * 3)
    start = time.process_time()
    with warnings.catch_warnings(action="ignore", category=orecast.DataWarning):
        orecast.estimate(samples, blocks, variable="grade")
    return time.process_time() - start
