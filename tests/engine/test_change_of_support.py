"""The discrete Gaussian model, and the check of smoothing that rests on it."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

from orecast.chapters.report import render_report
from orecast.estimation.block_variance import variance_ratio
from orecast.estimation.targets import Support
from orecast.spec.variogram import Variogram
from orecast.variography.discrete_gaussian import Distribution
from tests.projects import modelled

CUTOFFS = np.array([0.25, 0.5, 1.0, 2.0, 4.0])
VARIOGRAM = {"nugget": 0.2, "structures": [{"model": "spherical", "contribution": 0.8, "ranges": 60}]}


def lognormal(sigma, count):
    return Distribution.of(np.exp(sigma * ndtri((np.arange(count) + 0.5) / count) - sigma**2 / 2), np.ones(count))


@pytest.mark.parametrize(("sigma", "ratio"), [(0.5, 0.8), (1.0, 0.5), (1.2, 0.3)])
def test_lognormal_samples_give_lognormal_blocks(sigma, ratio):
    samples, of_blocks = lognormal(sigma, 4000), np.sqrt(np.log1p(ratio * np.expm1(sigma**2)))
    assert samples.coefficient(ratio) == pytest.approx(of_blocks / sigma, abs=0.01)
    shares, metal = samples.above(CUTOFFS, of_blocks / sigma)
    assert shares == pytest.approx(ndtr(-np.log(CUTOFFS) / of_blocks - of_blocks / 2), abs=1e-3)
    assert metal == pytest.approx(ndtr(-np.log(CUTOFFS) / of_blocks + of_blocks / 2), abs=2e-3)


def test_a_coefficient_of_one_gives_the_samples_own_curve():
    random = np.random.default_rng(0)
    grades, weights = random.lognormal(size=300).round(1), random.random(300)
    samples, is_ore = Distribution.of(grades, weights), grades >= CUTOFFS[:, None]
    shares, metal = samples.above(CUTOFFS, samples.coefficient(1.0))
    assert shares == pytest.approx(is_ore @ weights / weights.sum(), rel=1e-12)
    assert metal == pytest.approx(is_ore @ (weights * grades) / weights.sum(), rel=1e-12)
    between = CUTOFFS + 0.05
    assert samples.above(between, 0.99999)[0] == pytest.approx(samples.above(between)[0], abs=0.01)


@pytest.mark.parametrize("spike", [0.0, 0.6])
def test_blocks_keep_the_mean_and_have_the_variance_that_was_asked(spike):
    random = np.random.default_rng(1)
    samples = Distribution.of(random.gamma(1.5, size=500) * (random.random(500) > spike), np.ones(500))
    cutoffs = np.linspace(0, samples.grades[-1], 400)
    shares, metal = samples.above(cutoffs, samples.coefficient(0.4))
    assert (shares[0], metal[0]) == pytest.approx((1, samples.mean), rel=1e-12)
    assert (np.diff(shares) <= 0).all() and (np.diff(metal) <= 1e-12).all()
    assert np.trapezoid(metal, cutoffs) - samples.mean**2 == pytest.approx(0.4 * samples.variance, rel=0.01)


def test_the_variance_of_a_long_thin_block_is_that_of_a_segment():
    """The mean of a spherical variogram along a segment of length L is L / 2a - L^3 / 20a^3."""
    ratio = variance_ratio(Variogram(**VARIOGRAM), Support(size=[30, 1e-6]), np.eye(3)[None])
    assert ratio == pytest.approx(0.8 * (1 - 0.5 / 2 + 0.5**3 / 20), rel=0.01)


def test_the_samples_stand_for_the_classified_ground(tmp_path):
    """The west is rich and closely drilled, and has classes. The east is poor, and has grades but no class."""
    random = np.random.default_rng(2)
    west = np.indices((20, 20)).reshape(2, -1).T * 10 + random.uniform(1, 9, (400, 2))
    east = np.indices((6, 2)).reshape(2, -1).T * 100 + [400, 50]
    grades = np.append(random.lognormal(1, 0.5, 400), random.lognormal(-2, 0.5, 12))
    points = pd.DataFrame(np.vstack([west, east]), columns=[*"xy"]).assign(A=grades)
    keys = {
        "data": {"points": "points.csv"},
        "blocks": {"origin": [0, 0], "size": [10, 10], "count": [100, 20], "thickness": 10},
        "density": 2.5,
        "estimates": {"a": {"variable": "A", "variogram": VARIOGRAM, "search": {"radii": 120, "max_samples": 12}}},
        "classification": {"criteria": {"spacing": [15, 20, 25]}},
        "report": {"cutoffs": [2, 4]},
    }
    run = modelled(tmp_path, {"points": points}, **keys)
    found, classed = run.summary["change_of_support"]["a"], run.model.query("`class` != 'unclassified'")
    assert 0 < len(classed) < run.model["a"].count() / 2
    for cutoff in (None, 2, 4):
        at, ore = found["cutoffs"].index(cutoff), classed[classed["a"] >= (cutoff or 0)]
        assert found["estimated"]["amount"][at] == pytest.approx(ore["tonnes"].sum())
    assert found["domains"]["all"]["mean_of_samples"] == pytest.approx(grades[:400].mean(), rel=0.03)
    assert found["discrete_gaussian"]["metal"][0] == pytest.approx(found["estimated"]["metal"][0])
    at = found["cutoffs"].index(4)
    short = 1 - found["estimated"]["amount"][at] / found["discrete_gaussian"]["amount"][at]
    assert f"at 4, {short:.0%} too little tonnage" in render_report(run.findings)
    tiled = modelled(tmp_path, tile_shape=(7, 9, 1), **keys).summary["change_of_support"]["a"]
    assert tiled["discrete_gaussian"]["amount"] == pytest.approx(found["discrete_gaussian"]["amount"], rel=1e-9)


def test_a_tail_that_a_threshold_has_flattened_is_not_taken_for_the_samples_own(tmp_path):
    random = np.random.default_rng(3)
    points = pd.DataFrame(random.uniform(0, 100, (150, 2)), columns=[*"xy"]).assign(A=random.lognormal(size=150))
    plain = {"variable": "A", "variogram": VARIOGRAM, "search": {"radii": 60, "max_samples": 8}}
    estimates = {"plain": plain, "cut": plain | {"method": "top_cut_kriging", "top_cut": 3}}
    run = modelled(
        tmp_path, {"points": points}, data={"points": "points.csv"}, blocks={"size": 20}, estimates=estimates
    )
    assert list(run.summary["change_of_support"]) == ["plain"]
