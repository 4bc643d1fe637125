"""Estimates with one shape of variogram and one search share their weights, and keep their values."""

import numpy as np
import pandas as pd
import pytest

from orecast.pipeline.estimating import estimate_together
from tests.deposits import UTM, random_metals
from tests.projects import modelled

STRUCTURES = [
    {"model": "spherical", "contribution": 0.37, "ranges": [90, 60, 30], "angles": [30, 10, 0]},
    {"model": "exponential", "contribution": 0.71, "ranges": 200},
]
PASSES = [{"radii": 30, "min_samples": 6, "max_per_hole": 4, "min_holes": 2}, {"radii": 70, "max_samples": 13}]
MAIN = {"variable": "A", "variogram": {"nugget": 0.23, "structures": STRUCTURES}, "search": PASSES}
LIKE = {"variogram": {"like": "a"}, "search": {"like": "a"}}
TILE = (8, 8, 4)


@pytest.fixture(scope="module")
def samples():
    table = random_metals(np.random.default_rng(0), "ABCD")
    table["D"] = table["D"].mask(table["hole"] == table["hole"][table["x"].idxmin()])
    return table.assign(rock=np.where(table["y"] < UTM[1] + 100, "south", "north"))


def run_of(folder, samples, estimates):
    blocks = {"origin": (UTM - (50, 50, 0)).tolist(), "size": [12, 20, 15], "count": [32, 16, 4]}
    keys = {"data": {"points": "points.csv"}, "domains": {"column": "rock"}, "blocks": blocks}
    return modelled(folder, {"points": samples}, TILE, **keys, estimates=estimates)


def sets_in(run):
    """How many estimates each of the steps that share weights has."""
    return [len(call.args[0]) for call in run.graph.calls() if call.step is estimate_together]


@pytest.mark.parametrize("method", ["ordinary_kriging", "simple_kriging"])
def test_every_column_is_the_same_as_when_each_is_estimated_alone(tmp_path, samples, method):
    estimates = {
        "a": MAIN,
        "b": LIKE | {"variable": "B", "top_cut": 3},
        "c": LIKE | {"variable": "C", "by_domain": {"north": {"search": {"radii": 50}}}},
        "d": LIKE | {"variable": "D"},
    }
    run = run_of(tmp_path, samples, {name: each | {"method": method} for name, each in estimates.items()})
    assert {3, 4} <= {*sets_in(run)}
    for name, estimate in run.project.estimates.items():
        alone = run_of(tmp_path, samples, {name: estimate.model_dump(exclude_none=True)})
        assert not sets_in(alone) and {1, 2} <= {*alone.model[f"{name}_pass"]}
        pd.testing.assert_frame_equal(run.model[alone.model.columns], alone.model, check_exact=True)
        assert run.summary["estimates"][name] == alone.summary["estimates"][name]


@pytest.mark.parametrize(
    "keys",
    [
        {"variable": "A", "top_cut": 3},
        {"variogram": {"nugget": 0.24, "structures": STRUCTURES}},
        {"search": PASSES[1]},
        {"discretisation": 2},
        {"method": "simple_kriging"},
        {"negative_weights": "clip"},
        {"top_cut": {"value": 3, "beyond": 10}},
    ],
)
def test_a_rival_or_an_estimate_with_other_weights_stays_apart(tmp_path, samples, keys):
    assert not sets_in(run_of(tmp_path, samples, {"a": MAIN, "b": MAIN | {"variable": "B"} | keys}))


def test_a_changed_assay_changes_only_its_own_metals_chunks_near_it(tmp_path, samples):
    estimates = {"a": MAIN, "b": MAIN | {"variable": "B"}}
    before = run_of(tmp_path, samples, estimates)
    keys = {name: before.keys(name) for name in estimates}
    after = run_of(tmp_path, samples.assign(B=samples["B"].mask(samples["x"] == samples["x"].min(), 99)), estimates)
    changed = [old != new for old, new in zip(keys["b"], after.keys("b"), strict=True)]
    assert sets_in(after) and after.keys("a") == keys["a"] and 0 < sum(changed) < len(changed) / 2
