"""Estimates whose answers are known by hand."""

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast.variography.anisotropy import principal_axes

SEARCH = {"radii": 100}
NUGGETY = {"nugget": 0.3, "structures": [{"model": "spherical", "contribution": 0.7, "ranges": 50}]}


def single(model, ranges):
    return {"structures": [{"model": model, "contribution": 1, "ranges": ranges}]}


def along_x(places, grades, targets, **keys):
    samples = pd.DataFrame({"x": places, "y": 0, "V": grades})
    return orecast.estimate(samples, orecast.block_list(pd.DataFrame({"x": targets, "y": 0})), variable="V", **keys)


def test_ranges_are_practical_ranges():
    assert orecast.semivariance(single("exponential", 30), [30, 0, 0]) == pytest.approx(0.9502, abs=5e-5)
    assert orecast.semivariance(NUGGETY, [[25, 0], [0, 0], [0, 70]]) == pytest.approx([0.78125, 0, 1])


def test_coincident_samples_are_averaged_and_counted():
    model = along_x([0, 5e-7, 20], [1, 3, 6], [10], variogram=single("spherical", 50), search=SEARCH)
    assert (model["v"][0], model["v_variance"][0]) == pytest.approx((4.0, 0.308))
    assert model.attrs["ledger"]["estimates"]["v"] == {"samples": 2, "coincident_merged": 1}


def test_a_negative_grade_is_kept_and_counted():
    with pytest.warns(orecast.DataWarning, match="made 1 grades negative"):
        model = along_x([0, 10], [0.1, 9], [-5], variogram=single("gaussian", 60), search=SEARCH)
    assert model["v"][0] == pytest.approx(-3.818, abs=5e-4)
    assert model[["v_relative_sd", "v_rvi"]].isna().all(axis=None)


def test_a_point_keeps_the_nugget():
    model = along_x([0, 20], [1, 5], [0, 0.001], variogram=NUGGETY, search=SEARCH)
    np.testing.assert_allclose(model[["v", "v_variance"]], [[1, 0], [1.860, 0.536]], atol=5e-4)


def test_the_limit_per_hole_reaches_past_a_near_hole():
    near = pd.DataFrame({"hole": "A", "x": 2, "y": 0, "z": np.arange(10) - 4.4, "V": 1})
    far = pd.DataFrame({"hole": "B", "x": -20, "y": 0, "z": [0, 1], "V": 6})
    target = orecast.block_list(pd.DataFrame({"x": [0], "y": 0, "z": 0}))
    search = SEARCH | {"max_samples": 6, "max_per_hole": 3}
    block = orecast.estimate(
        pd.concat([near, far]), target, variable="V", method="inverse_distance", power=0, search=search
    )
    assert block[["v_samples", "v_holes"]].iloc[0].tolist() == [5, 2]
    assert block["v"][0] == pytest.approx((3 * 1 + 2 * 6) / 5)


def test_a_block_beyond_every_search_is_null_with_a_status():
    passes = [{"radii": 15}, {"radii": 40}]
    model = along_x([0, 20], [1, 5], [10, 55, 61], variogram=NUGGETY, search=passes)
    assert model["v_status"].tolist() == ["estimated", "estimated", "too_few_samples"]
    assert model["v_pass"].tolist()[:2] == [1, 2]
    assert model.filter(regex="^v").drop(columns="v_status").iloc[2].isna().all()


def test_a_sample_exactly_at_the_radius_is_inside():
    model = along_x([0.1], [2], [30.1, 30.101], method="nearest_neighbour", search={"radii": 30})
    assert model["v_status"].tolist() == ["estimated", "too_few_samples"]


def test_a_singular_system_gives_no_guess():
    with pytest.warns(orecast.DataWarning, match="1 blocks is singular"):
        model = along_x([0, 1e-4, 2e-4, 500], [1, 2, 3, 4], [5, 510], variogram=single("gaussian", 200), search=SEARCH)
    assert model["v_status"].tolist() == ["singular", "estimated"]
    assert model.filter(regex="^v").drop(columns="v_status").iloc[0].isna().all()


def test_a_pure_nugget_gives_the_mean_of_the_neighbours():
    assert along_x([0, 7, 20], [1, 2, 6], [3], variogram={"nugget": 1}, search=SEARCH)["v"][0] == pytest.approx(3)


def test_inverse_distance_is_exact_on_a_sample():
    model = along_x([0, 30], [1, 6], [0, 10], method="inverse_distance", search=SEARCH)
    assert model["v"].tolist() == pytest.approx([1, 2])


def test_the_top_cut_is_applied_and_accounted_for():
    model = along_x([0, 20], [1, 19], [10], variogram=NUGGETY, search=SEARCH, top_cut=4)
    account = model.attrs["ledger"]["estimates"]["v"]
    assert (model["v"][0], account["samples_top_cut"], account["percent_of_sample_metal_cut"]) == pytest.approx(
        (2.5, 1, 75)
    )


def test_a_key_that_the_method_ignores_is_named():
    with pytest.warns(orecast.DataWarning, match="ordinary_kriging does not use mean"):
        along_x([0], [1], [3], variogram=NUGGETY, search=SEARCH, mean=2)


def test_gslib_angles():
    expected = [(0.4698, 0.8138, -0.3420), (-0.5535, 0.5734, 0.6040), (0.6877, -0.0945, 0.7198)]
    np.testing.assert_allclose(np.abs((principal_axes([30, -20, 40]) * expected).sum(axis=1)), 1, atol=1e-4)


@pytest.mark.parametrize(("pitch", "trend", "plunge"), [(0, 30, 0), (30, 46.1, 25.7), (90, 120, 60)])
def test_leapfrog_and_datamine_angles(pitch, trend, plunge):
    axes = principal_axes([60, 120, pitch], "leapfrog")
    east, north, up = axes[0]
    assert np.degrees([np.arctan2(east, north), -np.arcsin(up)]) == pytest.approx([trend, plunge], abs=0.05)
    assert abs(axes[2, 2]) == pytest.approx(0.5)
    np.testing.assert_array_equal(principal_axes([120, 60, pitch], "datamine"), axes)
