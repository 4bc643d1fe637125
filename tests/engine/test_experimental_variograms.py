"""Experimental variograms against every pair written out."""

import numpy as np
import pandas as pd
import pytest

import orecast
from tests.deposits import UTM, random_holes


@pytest.fixture(params=range(5))
def random(request):
    return np.random.default_rng(request.param)


@pytest.fixture
def samples(random):
    table = random_holes(random, holes=37, per_hole=11)
    return table.assign(AU=(table["CU"] + random.normal(size=len(table))).mask(random.random(len(table)) < 0.2))


def every_pair(samples, first="CU", second="CU"):
    rows = samples.dropna(subset=[first, second])
    heads, tails = (rows.iloc[each].reset_index(drop=True) for each in np.triu_indices(len(rows), 1))
    pairs = tails[list("xyz")] - heads[list("xyz")]
    return pairs.assign(
        distance=np.linalg.norm(pairs, axis=1),
        gamma=(tails[first] - heads[first]) * (tails[second] - heads[second]) / 2,
        same_hole=heads["hole"] == tails["hole"],
    )


def assert_matches(found, pairs, classes):
    grouped = pairs.groupby(classes.to_numpy())
    assert found["pairs"].sum() > 20
    assert found["pairs"].tolist() == grouped.size().reindex(found.index, fill_value=0).tolist()
    np.testing.assert_allclose(found[["distance", "gamma"]], grouped[["distance", "gamma"]].mean().reindex(found.index))


def test_direct_cross_and_indicator(samples, random):
    lag, samples = random.uniform(3, 20), samples.assign(high=(samples["CU"] >= 1.5) * 1.0)
    for keys, names in (({}, ["CU", "CU"]), ({"other": "au"}, ["CU", "AU"]), ({"threshold": 1.5}, ["high", "high"])):
        pairs = every_pair(samples, *names)
        assert_matches(
            orecast.experimental_variogram(samples, "CU", lag=lag, lags=9, **keys), pairs, pairs["distance"] // lag
        )


def test_directional(samples, random):
    azimuth, dip, tolerance, bandwidth = random.uniform([0, -60, 15, 15], [360, 60, 60, 40])
    turn, slope = np.radians([azimuth, dip])
    pairs = every_pair(samples)
    along = pairs[list("xyz")] @ [np.sin(turn) * np.cos(slope), np.cos(turn) * np.cos(slope), np.sin(slope)]
    in_cone = np.degrees(np.arccos(along.abs() / pairs["distance"])) <= tolerance
    pairs = pairs[in_cone & (pairs["distance"] ** 2 - along**2 <= bandwidth**2)]
    cone = {"azimuth": azimuth, "dip": dip, "tolerance": tolerance, "bandwidth": bandwidth}
    assert_matches(
        orecast.experimental_variogram(samples, "CU", lag=15, lags=10, **cone), pairs, pairs["distance"] // 15
    )


def test_downhole(samples):
    pairs = every_pair(samples).query("same_hole")
    assert_matches(
        orecast.experimental_variogram(samples, "CU", lag=7, lags=12, downhole=True), pairs, pairs["distance"] // 7
    )


@pytest.mark.parametrize(("angles", "across", "up", "normal"), [(None, "x", "y", "z"), ([0, 90, 0], "x", "z", "y")])
def test_maps(samples, angles, across, up, normal):
    pairs = every_pair(samples)
    pairs = pairs.assign(u=(pairs[across] / 12).round(), v=(pairs[up] / 12).round())[pairs[normal].abs() <= 10]
    pairs = pd.concat([pairs, pairs.assign(u=-pairs["u"], v=-pairs["v"]).query("u != 0 or v != 0")])
    found = orecast.variogram_map(samples, "CU", lag=12, lags=4, angles=angles, thickness=20).set_index(["u", "v"])
    cells = pd.Series(list(zip(pairs["u"] * 12, pairs["v"] * 12, strict=True)))
    assert_matches(found.set_axis(found.index.to_flat_index()), pairs, cells)


def test_the_order_of_rows_changes_nothing(samples):
    tables = (orecast.experimental_variogram(each, "CU", lag=9, lags=9) for each in (samples, samples[::-1]))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_samples_exactly_one_lag_apart_share_a_class_at_utm_coordinates():
    line = pd.DataFrame(UTM + np.outer(np.arange(200) * 1.1, [0.6, 0.8, 0]), columns=list("xyz")).assign(
        V=np.arange(200)
    )
    found = orecast.experimental_variogram(line, "V", lag=1.1, lags=3)
    assert found[["pairs", "gamma"]].to_numpy().tolist() == [[199, 0.5], [198, 2], [197, 4.5]]


def test_a_class_with_no_pairs_is_null_and_samples_without_a_grade_are_counted():
    found = orecast.experimental_variogram(pd.DataFrame({"x": [0, 1], "y": 0, "V": [1, np.nan]}), "V", lag=5, lags=2)
    assert found["pairs"].tolist() == [0, 0] and found["gamma"].isna().all()
    assert found.attrs["ledger"]["samples"] == {"used": 1, "without_a_grade": 1}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lag": 0}, "lag: must be"),
        ({"dip": -30}, "azimuth: is missing"),
        ({"downhole": True}, "needs a hole"),
        ({"other": "W"}, "called W"),
    ],
)
def test_bad_settings_are_refused(keys, message):
    with pytest.raises(orecast.InputError, match=message):
        orecast.experimental_variogram(pd.DataFrame({"x": [0, 1], "y": 0, "V": 1}), "V", **{"lag": 5, "lags": 2} | keys)
