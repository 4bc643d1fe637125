"""Cross-validation, hold-out, swaths and contacts."""

import json

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast.validation.predictions import held_out, hide_within, predict
from tests.blast_holes import blasted
from tests.deposits import KRIGING, UTM, random_holes, random_search, random_variogram
from tests.projects import modelled

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")
XYZ = list("xyz")


def project(folder, samples, **keys):
    usual = {"data": {"points": "points.csv"}, "blocks": {"size": 10}, "estimates": {"cu": KRIGING}}
    return modelled(folder, {"points": samples}, **usual | keys)


def from_others(samples, is_target, **keys):
    found = orecast.estimate(samples[~is_target], orecast.block_list(samples.loc[is_target, XYZ]), **keys)
    return pd.Series(found["cu"].to_numpy(), samples.index[is_target])


@pytest.mark.parametrize("seed", range(8))
def test_cross_validation_equals_estimating_without_each_hole(seed):
    random = np.random.default_rng(seed)
    samples = random_holes(random, holes=12).sort_values(XYZ, ignore_index=True)
    keys = {
        "variable": "CU",
        "variogram": random_variogram(random),
        "search": [random_search(random) for _ in range(2)],
    }
    expected = pd.concat(from_others(samples, samples["hole"] == hole, **keys) for hole in samples["hole"].unique())
    found = orecast.cross_validate(samples, **keys)
    np.testing.assert_allclose(found["predicted"], expected.sort_index(), rtol=1e-9)
    errors = (expected - samples["CU"]).dropna()
    scores = found.attrs["scores"]
    assert [scores["estimated"], scores["bias"], scores["rmse"]] == pytest.approx(
        [len(errors), errors.mean(), np.sqrt((errors**2).mean())]
    )


def test_points_are_left_out_one_at_a_time():
    samples = pd.DataFrame({"x": [0, 1, 3, 7], "y": 0, "CU": [1, 2, 4, 8]})
    found = orecast.cross_validate(samples, variable="CU", method="nearest_neighbour", search={"radii": 3})
    np.testing.assert_array_equal(found["predicted"], [2, 1, 2, np.nan])
    assert found.attrs["scores"]["estimated"] == 3 and found.attrs["scores"]["variance_ratio"] is None


def test_the_hold_out_is_whole_holes_drawn_by_the_seed_alone(tmp_path):
    samples = random_holes(np.random.default_rng(0))
    held = held_out(samples, 0.2, seed=1)
    assert samples["hole"][held].nunique() == 5 and not set(samples["hole"][held]) & set(samples["hole"][~held])
    assert (held_out(samples[::-1], 0.2, seed=1)[::-1] == held).all() and (held_out(samples, 0.2, seed=2) != held).any()
    assert held_out(samples.assign(hole=None).astype({"hole": "str"}), 0.2, seed=1).sum() == 60
    run = project(tmp_path, samples, validation={"holdout": 0.2, "seed": 1})
    errors = (from_others(samples, held, **KRIGING) - samples["CU"]).dropna()
    scores = run.summary["validation"]["cu"]["holdout"]
    assert [scores["samples"], scores["estimated"], scores["rmse"]] == pytest.approx(
        [60, len(errors), np.sqrt((errors**2).mean())]
    )
    pd.testing.assert_frame_equal(run.model, project(tmp_path, samples).model)


def test_means_and_swaths_are_those_of_the_model_and_of_a_nearest_neighbour_estimate(tmp_path):
    samples = random_holes(np.random.default_rng(0))
    nearest = {"variable": "CU", "method": "nearest_neighbour", "search": KRIGING["search"]}
    run = project(tmp_path, samples, estimates={"cu": KRIGING, "nn": nearest}, tile_shape=(7, 7, 3))
    validation, weights = run.summary["validation"]["cu"], orecast.decluster(samples, "CU")
    expected = [
        run.model["cu"].mean(),
        run.model["nn"].mean(),
        np.average(samples["CU"], weights=weights),
        samples["CU"].mean(),
    ]
    assert list(validation["means"].values()) == pytest.approx(expected)
    swath, levels = validation["domains"]["all"]["swaths"]["z"], run.model.groupby("z")
    assert swath["centre"] == pytest.approx(list(levels.groups)) and sum(swath["samples"]) == len(samples)
    assert swath["model"] == pytest.approx(levels["cu"].mean().tolist())
    assert swath["nearest_neighbour"] == pytest.approx(levels["nn"].mean().tolist())
    json.dumps(run.summary, allow_nan=False)


def test_a_model_that_spreads_a_rich_cluster_is_warned_of(tmp_path):
    sparse = pd.DataFrame(np.indices((5, 5)).reshape(2, -1).T * 50.0, columns=["x", "y"]).assign(CU=1)
    rich = pd.DataFrame(np.random.default_rng(0).uniform(98, 102, (30, 2)), columns=["x", "y"]).assign(CU=10)
    smeared = {"variable": "CU", "method": "inverse_distance", "power": 1, "search": {"radii": 200}}
    run = project(tmp_path, pd.concat([sparse, rich]), estimates={"cu": smeared})
    means = run.summary["validation"]["cu"]["means"]
    assert means["declustered"] < 2 < 5 < means["naive"] and run.warns("from that of the nearest samples")


def test_a_contact_plot_shows_a_step_or_a_ramp(tmp_path):
    places = np.indices((3, 3, 30)).reshape(3, -1).T * (40, 40, 2.0)
    depth = places[:, 2] - 29
    samples = pd.DataFrame(places + UTM, columns=XYZ).assign(
        rock=np.where(depth < 0, "a", "b"), CU=np.where(depth < 0, 1, 4), MO=50 + depth
    )
    estimates = {"cu": KRIGING, "mo": KRIGING | {"variable": "MO"}}
    validation = project(tmp_path, samples, domains={"column": "rock"}, estimates=estimates).summary["validation"]
    [step], [ramp] = (validation[name]["contacts"] for name in ("cu", "mo"))
    assert step["domains"] == ["a", "b"] and [set(side["grade"]) for side in step["sides"]] == [{1}, {4}]
    for side in ramp["sides"]:
        assert side["grade"] == pytest.approx(50 + np.array(side["distance"])) and side["samples"] == [9] * 8


@pytest.mark.parametrize("limits", [{}, {"max_per_hole": 3, "max_per_octant": 2}])
def test_hiding_the_near_samples_is_the_same_as_removing_them(tmp_path, limits):
    keys = KRIGING | {"search": [{"radii": [70, 40, 30], "min_samples": 6} | limits, KRIGING["search"]]}
    tables = {"points": random_holes(np.random.default_rng(0))}
    run = modelled(tmp_path, tables, data={"points": "points.csv"}, blocks={"size": 50}, estimates={"cu": keys})
    samples, recipe = run.samples("cu"), run.prepared.recipe(run.project.estimates["cu"], "all")
    found, usable = hide_within(samples, recipe, 0, 22.0), samples.usable
    for row in found.rows[::15]:
        beyond = usable.subset(np.linalg.norm(usable.places - usable.places[row], axis=1) > 22)
        np.testing.assert_allclose(found.estimates[row], predict(beyond, usable.places[[row]], recipe), rtol=1e-9)


def test_below_blast_holes_the_validation_is_at_the_blocks_distances_and_shows_their_larger_error(tmp_path):
    pit, keys = blasted(0, side=24), {"data": {"points": "points.csv"}, "estimates": {"cu": {"variable": "grade"}}}
    run = modelled(tmp_path, {"points": pit.samples}, (5, 5, 2), blocks=pit.blocks, **keys)
    found = run.summary["validation"]["cu"]["domains"]["all"]
    rows = pd.DataFrame(found["by_distance"]["distances"]).set_index("distance")
    bands = run.model["cu_nearest"].groupby(np.log2(run.model["cu_nearest"] / 10).round())
    np.testing.assert_allclose(rows["share_of_blocks"], bands.size() / len(run.model))
    np.testing.assert_allclose(rows.index, bands.mean(), rtol=0.05)
    assert len(rows) > 1 and rows["rmse"].min() > found["cross_validation"]["rmse"]
    assert found["by_distance"]["all"]["rmse"] ** 2 == pytest.approx(rows["share_of_blocks"] @ rows["rmse"] ** 2)
