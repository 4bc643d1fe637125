"""Grids, listed blocks, tonnes and totals."""

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast import InputError
from tests.deposits import random_holes


def test_a_grid_numbers_its_blocks_with_i_fastest():
    blocks = orecast.block_grid([10, 20, 5], origin=[100, 200, 300], count=[40, 3, 35], density=2.5).to_frame()
    assert blocks["block_id"].tolist() == list(range(40 * 3 * 35))
    block = blocks.loc[39 + 40 * (2 + 3 * 33)]
    assert block[["i", "j", "k", "x", "y", "z", "proportion", "tonnes"]].tolist() == [
        39,
        2,
        33,
        495,
        250,
        467.5,
        1,
        2500,
    ]


def test_rotation_is_clockwise_about_the_origin():
    blocks = orecast.block_grid([10, 20], origin=[100, 200], count=[2, 1], rotation=90).to_frame()
    np.testing.assert_allclose(blocks[list("xyz")], [[110, 195, 0], [110, 185, 0]])


def test_feet_become_tonnes():
    blocks = orecast.block_grid([100, 100, 40], origin=[0, 0, 0], count=[1, 1, 1], density=2.9, length_unit="ft")
    assert blocks.to_frame()["tonnes"][0] == pytest.approx(400_000 * 0.028316846592 * 2.9)


def test_2d_blocks_have_tonnes_only_with_a_thickness():
    keys = {"origin": [0, 0], "count": [1, 1], "density": 2}
    assert orecast.block_grid([10, 10], **keys).to_frame()[["dz", "tonnes"]].isna().all(axis=None)
    assert orecast.block_grid([10, 10], thickness=3, **keys).to_frame()[["dz", "tonnes"]].iloc[0].tolist() == [3, 600]


@pytest.mark.parametrize("rotation", [0, 33])
def test_a_wrapped_grid_holds_every_sample_with_no_spare_row(rotation):
    samples = random_holes(np.random.default_rng(1))
    blocks = orecast.block_grid([10, 20, 5], around=samples, rotation=rotation).to_frame()
    turn = np.radians(rotation)
    axes = np.array([[np.cos(turn), -np.sin(turn), 0], [np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
    cells = np.round(
        (samples[list("xyz")] - blocks.loc[0, list("xyz")].astype(float)).to_numpy() @ axes.T / [10, 20, 5]
    )
    assert cells.min(axis=0).tolist() == [0, 0, 0]
    assert cells.max(axis=0).tolist() == blocks[list("ijk")].max().tolist()


def test_a_swapped_collar_stops_the_wrap():
    samples = random_holes(np.random.default_rng(1))
    samples.loc[samples["hole"] == "H3", ["x", "y"]] = samples.loc[samples["hole"] == "H3", ["y", "x"]].to_numpy()
    with pytest.raises(InputError, match=r"Far from all other samples: hole H3\."):
        orecast.block_grid([10, 10, 10], around=samples)


def test_listed_blocks_keep_their_order_across_tiles():
    centres = pd.DataFrame(np.random.default_rng(0).uniform(0, 1000, (40_000, 3)), columns=["XC", "YC", "ZC"])
    blocks = orecast.block_list(centres, density=2.7).to_frame()
    np.testing.assert_array_equal(blocks[list("xyz")], centres)
    assert blocks[["dx", "i", "tonnes"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"x": [0, 10, 15]}, "rows 2-3: these blocks overlap"),
        ({"x": [0, 10], "dx": [10, 15], "dy": 10}, "row 2: the block size"),
    ],
)
def test_listed_blocks_whose_tonnes_would_be_wrong_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        orecast.block_list(pd.DataFrame(columns).assign(y=0), size=[10, 10])


@pytest.mark.parametrize(
    ("unit", "metal", "metal_unit"), [("%", 7, "t"), ("g/t", 700 / 31.1034768, "oz"), (None, 700, "t x grade")]
)
def test_grade_tonnage_counts_blocks_at_or_above_the_cutoff(unit, metal, metal_unit):
    model = pd.DataFrame({"cu": [0.5, 1, 2, np.nan], "tonnes": [50, 100, 300, 999]})
    at_one, at_nine = orecast.grade_tonnage(model, "cu", [9, 1], units={"cu": unit}).to_dict("records")
    assert at_one == {
        "cutoff": 1,
        "blocks": 2,
        "tonnes": 400,
        "grade": 1.75,
        "metal": pytest.approx(metal),
        "metal_unit": metal_unit,
    }
    assert at_nine["tonnes"] == 0
    assert np.isnan(at_nine["grade"])


def test_listed_blocks_that_never_touch_are_a_warning():
    with pytest.warns(orecast.DataWarning, match="no block touches another"):
        orecast.block_list(pd.DataFrame({"x": [0, 20, 40], "y": 0}), size=[10, 10])
