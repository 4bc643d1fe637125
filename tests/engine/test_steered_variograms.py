"""The keys that steer the automatic variogram, and a variogram that is like another."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast import InputError
from orecast.spec.base import DatamineAxes
from orecast.spec.document import to_yaml
from orecast.variography.anisotropy import angles_of, principal_axes
from orecast.variography.model import CORRELATIONS, semivariance
from orecast.variography.scored import variance_of
from tests.deposits import UTM, random_metals
from tests.fields import Field, Sampled, drilled, random_axes, scattered
from tests.projects import modelled
from tests.veins import Vein, estimated

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")
MEASURES = ["normal_scores", "correlogram", "variogram"]
RANGES, SKEW = np.array([200, 100, 50]), 0.5
SEARCH = {"radii": 60, "max_samples": 8}
STEERED = {"fit": "correlogram", "angles": [40, -10, 60], "lag": 15, "structures": 2}


@cache
def deposit(seed=0, side=6):
    random = np.random.default_rng(seed)
    field = Field(random, 0.2, [("spherical", 0.8, RANGES[0])], RANGES / RANGES[0], random_axes(random, 3))
    return field, drilled(random, field, side, SKEW, per_hole=30)


def metals():
    table = random_metals(np.random.default_rng(0), "AB")
    return table.assign(B=table["B"] * 30, rock=np.where(table["x"] < UTM[0] + 100, "west", "east"))


def run_of(folder, estimates, table=None, **keys):
    estimates = {name: {"search": SEARCH} | own for name, own in estimates.items()}
    keys = {"data": {"points": "points.csv"}, "blocks": {"size": 40}} | keys
    return modelled(folder, {"points": metals() if table is None else table}, **keys, estimates=estimates)


def shape_of(variogram):
    return [*variogram.sills.ravel() / variogram.sill, *(n for s in variogram.structures for n in s.ranges + s.angles)]


@pytest.mark.slow
@pytest.mark.parametrize("measure", MEASURES)
def test_each_measure_finds_the_true_variogram_along_each_given_axis(measure):
    """Lognormal grades have the correlation (exp(s^2 r) - 1) / (exp(s^2) - 1), where their logarithms have r."""
    shares, found = np.array([0.1, 0.3, 0.6]), []
    truth = 1 - np.expm1(SKEW**2 * 0.8 * CORRELATIONS["spherical"](shares)) / np.expm1(SKEW**2)
    for field, sampled in (deposit(seed, 10) for seed in range(4)):
        model = sampled.fit(fit=measure, angles=angles_of(field.axes), lag=15, structures=1).variogram
        lags = (RANGES[:, None] * field.axes)[:, None] * shares[:, None]
        found.append(semivariance(model, lags, "gslib") / (np.exp(SKEW**2) * np.expm1(SKEW**2)))
    np.testing.assert_allclose(np.mean(found, axis=0), np.tile(truth, (3, 1)), rtol=0.15)


@pytest.mark.parametrize("convention", ["leapfrog", "datamine", "vulcan", "surpac", DatamineAxes(datamine=(3, 1, 2))])
def test_the_same_axes_give_the_same_ranges_in_each_convention_and_keep_their_angles(convention):
    field, sampled = deposit(side=4)
    usual, angles = fit_along_true_axes(), angles_of(field.axes, convention)
    [structure] = sampled.fit(convention, angles=angles, structures=1).variogram.structures
    assert structure.angles == angles and structure.ranges[0] > 2 * structure.ranges[2]
    np.testing.assert_allclose(structure.ranges, usual.structures[0].ranges, rtol=0.03)


@cache
def fit_along_true_axes():
    field, sampled = deposit(side=4)
    return sampled.fit(angles=angles_of(field.axes), structures=1).variogram


@pytest.mark.parametrize(("azimuth", "order"), [(120, 1), (30, -1)])
def test_ranges_follow_the_given_axes_whichever_is_the_longer(azimuth, order):
    random = np.random.default_rng(0)
    field = Field(random, 0.1, [("spherical", 0.9, 300)], (1, 1 / 3, 1), principal_axes([120]))
    [structure] = scattered(random, field, side=20).fit(angles=azimuth, structures=1).variogram.structures
    np.testing.assert_allclose(structure.ranges[::order], [300, 100], rtol=0.3)


def test_naming_the_normal_scores_is_plain_auto():
    sampled = deposit(side=3)[1]
    assert sampled.fit(fit="normal_scores") == sampled.fit()


@pytest.mark.parametrize(("measure", "count"), list(zip(MEASURES, (3, 2, 1), strict=True)))
def test_the_model_has_as_many_structures_as_were_asked_for(measure, count):
    random = np.random.default_rng(0)
    field = Field(random, 0.1, [("exponential", 0.9, 400)])
    assert len(scattered(random, field, 24, SKEW).fit(fit=measure, structures=count).variogram.structures) == count


def test_a_correlogram_has_the_declustered_variance_for_its_sill():
    sampled = deposit(side=3)[1]
    sill = sampled.fit(fit="correlogram").variogram.sill
    assert sill == pytest.approx(variance_of(sampled.grades, sampled.weights), rel=1e-3)


@pytest.mark.slow
def test_a_lag_keeps_a_distant_trend_out_of_the_model():
    random = np.random.default_rng(0)
    places = np.pad(np.indices((60, 60)).reshape(2, -1).T * 10.0, ((0, 0), (0, 1)))
    grades = Field(random, 0.2, [("spherical", 0.8, 40)])(places) + places[:, 0] / 150
    sampled = Sampled.of(places, grades, np.arange(len(grades)), 2)
    free, near = (sampled.fit(fit="variogram", lag=lag).variogram.structures[-1].ranges[0] for lag in (None, 4))
    assert near <= 2 * 20 * 4 < free


def test_a_raw_variogram_that_falls_gives_way_to_the_scores_with_a_warning():
    sampled = scattered(random := np.random.default_rng(0), Field(random, 0.1, [("spherical", 0.9, 200)]))
    twins = sampled.places[np.argsort(-sampled.grades)[:8]].repeat(3, axis=0) + random.normal(0, 1, (24, 3)) * (1, 1, 0)
    grades = np.append(sampled.grades, sampled.grades.max() * np.tile([1, 50, 100], 8))
    sampled = Sampled.of(np.vstack([sampled.places, twins]), grades, np.arange(len(grades)), 2)
    raw = sampled.fit(fit="variogram")
    assert "does not rise" in raw.warnings[-1] and replace(raw, warnings=raw.warnings[:-1]) == sampled.fit()


def test_a_raw_sill_far_from_the_variance_is_warned_of():
    sampled = scattered(random := np.random.default_rng(0), Field(random, 0.1, [("spherical", 0.9, 200)]))
    fit = sampled.fit(fit="variogram")
    ratio = fit.variogram.sill / variance_of(sampled.grades, sampled.weights)
    assert ratio > 1.5 and f"sill is {ratio:.2g} times the declustered variance" in fit.warnings[-1]


def test_the_resolved_project_has_each_domains_fit_and_gives_the_same_model(tmp_path):
    own = {"variable": "A", "variogram": STEERED, "by_domain": {"west": {"variogram": {"structures": 1}}}}
    run = run_of(tmp_path, {"a": own}, domains={"column": "rock"}, angle_convention="leapfrog")
    for domain, keys in {"east": STEERED, "west": {"structures": 1}}.items():
        fitted = run.project.estimates["a"].in_domain(domain).variogram.model_dump()
        rows = run.composites.query("domain == @domain").drop(columns="domain")
        assert fitted == orecast.fit_variogram(rows, "A", angle_convention="leapfrog", **keys)
        assert (fitted["structures"][0]["angles"] == STEERED["angles"]) == (domain == "east")
    assert "lag" not in to_yaml(run.project) and run.resolved().keys("a") == run.keys("a")


@pytest.mark.slow
def test_a_domain_without_samples_keeps_its_steering_for_a_frozen_run(tmp_path):
    table = metals()
    table["A"] = table["A"].where(table["rock"] == "east")
    keys = {"variable": "A", "variogram": {"lag": 15}}
    simulations = {"sim": keys | {"search": SEARCH, "realisations": 1, "discretisation": 1}}
    run = run_of(tmp_path, {"a": keys}, table, domains={"column": "rock"}, simulations=simulations)
    again = run.resolved()
    assert again.project.estimates["a"].in_domain("west").variogram.lag == 15 and again.keys("a") == run.keys("a")


@pytest.mark.slow
def test_every_kind_of_model_takes_the_axes_and_the_number_of_structures(tmp_path):
    keys, both = {"variogram": {"angles": [40, -10, 60], "structures": 1}}, {"variables": ["A", "B"]}
    estimates = {"co": both | keys, "maf": both | keys | {"method": "maf_kriging"}}
    estimates["cut"] = keys | {"variable": "A", "method": "top_cut_kriging", "top_cut": 3}
    simulation = {"variable": "A", "search": SEARCH, "realisations": 1, "discretisation": 1}
    simulation["variogram"] = STEERED | {"structures": 1}
    project = run_of(tmp_path, estimates, simulations={"sim": simulation}).project
    models = [project.estimates["co"], project.estimates["maf"].factors[0], project.estimates["cut"]]
    for each in (*models, project.simulations["sim"]):
        assert [structure.angles for structure in each.variogram.structures] == [[40, -10, 60]]
    assert project.simulations["sim"].variogram.sill == pytest.approx(1, abs=1e-3)


@pytest.mark.slow
def test_recoverable_methods_follow_the_steering_and_like(tmp_path):
    mik = {"variable": "A", "method": "indicator_kriging", "variogram": STEERED}
    luc = {"variable": "B", "method": "uniform_conditioning", "panel": [2, 2, 1], "variogram": {"like": "mik"}}
    sampled = deposit(side=4)[1]
    table = pd.DataFrame(sampled.places, columns=[*"xyz"]).assign(hole=sampled.holes, A=sampled.grades)
    estimates = run_of(tmp_path, {"mik": mik, "luc": luc}, table.eval("B = A ** 2")).project.estimates
    np.testing.assert_allclose(shape_of(estimates["luc"].variogram), shape_of(estimates["mik"].variogram), rtol=1e-12)
    median = estimates["mik"].indicator_variograms[len(estimates["mik"].indicator_variograms) // 2]
    assert [each.angles for each in median.structures] == [STEERED["angles"]] * 2


def test_a_variogram_like_another_has_its_shape_and_its_own_variance_in_each_domain(tmp_path):
    estimates = {"b": {"variable": "B", "variogram": {"like": "a"}}, "a": {"variable": "A"}}
    run = run_of(tmp_path, estimates, domains={"column": "rock"})
    for domain in ("east", "west"):
        ours, theirs = (run.project.estimates[name].in_domain(domain).variogram for name in "ba")
        deviation = run.summary["analysis"]["b"][domain]["statistics"]["declustered"]["standard_deviation"]
        np.testing.assert_allclose(shape_of(ours), shape_of(theirs), rtol=1e-12)
        assert ours.sill == pytest.approx(deviation**2, rel=1e-3)
    np.testing.assert_allclose(run.model["b_slope"], run.model["a_slope"], rtol=1e-6)
    assert "like" not in to_yaml(run.project) and run.resolved().keys("b") == run.keys("b")


@pytest.mark.slow
def test_where_the_other_has_no_samples_the_variogram_is_automatic_with_a_warning(tmp_path):
    table = metals()
    table["A"] = table["A"].where(table["rock"] == "east")
    estimates = {"a": {"variable": "A"}, "b": {"variable": "B", "variogram": {"like": "a"}}, "c": {"variable": "B"}}
    run = run_of(tmp_path, estimates, table, domains={"column": "rock"})
    like, own = (run.project.estimates[name].in_domain("west").variogram for name in "bc")
    assert like == own and run.warns("a has no samples in this domain")


@pytest.mark.slow
def test_a_vein_is_steered_in_its_plane_and_lends_its_variogram(tmp_path):
    steered = {"by_domain": {"vein": {"method": "accumulation", "variogram": {"fit": "correlogram", "structures": 1}}}}
    capped = {"by_domain": {"vein": {"method": "accumulation", "variogram": {"like": "au"}, "top_cut": 6}}}
    project = estimated(tmp_path, Vein().drilled(), au=steered, capped=capped).project
    theirs, ours = (project.estimates[name].in_domain("vein").variogram for name in ("au", "capped"))
    np.testing.assert_allclose(shape_of(ours), shape_of(theirs), rtol=1e-12)
    assert len(theirs.structures) == 1 and ours.sill < theirs.sill / 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"variogram": {"fit": "corelogram"}}, "variogram.fit: corelogram is not offered. Did you mean correlogram"),
        ({"variogram": {"structures": 4}}, "variogram.structures: must be less than or equal to 3"),
        ({"variogram": {"lag": 0}}, "variogram.lag: must be greater"),
        ({"variogram": {"lag": 15, "lags": 8}}, "unknown key estimates.b.variogram.lags"),
        ({"variogram": {"lag": 15, "nugget": 0.1}}, "variogram: mixes a typed nugget with keys that steer"),
        ({"variogram": {"lag": 5000}}, "b: variogram.lag is 5000, and only 1 of the first 20 lags have pairs"),
        ({"variogram": {"lag": 0.001}}, "b: variogram.lag is 0.001, and only 0 of the first 20 lags have pairs"),
        ({"variogram": {"angles": 30}}, "variogram.angles: has 1. The samples have a z"),
        ({"variogram": STEERED, "orientation": "domain"}, "variogram.angles: does not go with orientation"),
        ({"variogram": STEERED, "method": "accumulation"}, "variogram.angles: does not go with accumulation"),
        ({"variogram": STEERED, "method": "top_cut_kriging"}, "variogram.fit: does not go with top_cut_kriging"),
        ({"variogram": {"lag": 9}, "variables": ["A", "B"], "variable": None}, "lag: does not go with ordinary_cok"),
        ({"variogram": {"like": "a", "lag": 9}}, "unknown key estimates.b.variogram.lag"),
        ({"variogram": {"like": "b"}}, "variogram.like: goes round in a circle"),
        ({"variogram": {"like": "idw"}}, "idw uses inverse_distance, which has no variogram"),
        ({"variogram": {"like": "joint"}}, "b cannot be like joint, since .* one variable each"),
        ({"variogram": {"like": "a"}, "transform": "normal_score"}, "one kriges normal scores and the other grades"),
    ],
)
def test_what_cannot_be_followed_is_refused_by_name(tmp_path, keys, words):
    others = {"a": {"variable": "A"}, "idw": {"variable": "A", "method": "inverse_distance"}}
    others |= {"joint": {"variables": ["A", "B"]}}
    named = {name: own for name, own in others.items() if name == keys["variogram"].get("like")}
    with pytest.raises(InputError, match=words):
        run_of(tmp_path, {"b": {"variable": "B"} | keys} | named)
