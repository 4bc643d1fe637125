"""Imported sub-blocks under their parents, and listed blocks that are stored by tile."""

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast import InputError
from orecast.blocks.axes import to_world
from orecast.viewing.filters import Filter
from orecast.viewing.planes import Plane
from orecast.viewing.scene import Layer
from orecast.viewing.slicing import slice_of
from orecast_service.scenes import Scenes
from tests.campaign import Ran, assert_adds_up
from tests.deposits import UTM
from tests.everything import TILE_SHAPES, imported, sub_blocked
from tests.packages import read_dm

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
XYZ, EDGES = [*"xyz"], ["dx", "dy", "dz"]


def run(folder, deposit):
    return orecast.run(deposit.write(folder), workers=1)


def in_order(rows):
    return rows.round(dict.fromkeys(XYZ, 5)).sort_values([*XYZ, "domain"], ignore_index=True)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return run(tmp_path_factory.mktemp("parents"), imported())


@pytest.fixture(scope="module")
def apart(tmp_path_factory):
    del (deposit := imported()).keys["blocks"]["parents"]
    return run(tmp_path_factory.mktemp("apart"), deposit)


def test_parents_change_the_grades_and_leave_the_ground_as_it_was(model, apart):
    ours, theirs = in_order(model.to_frame()), in_order(apart.to_frame())
    ground = [*XYZ, *EDGES, "domain", "proportion", "density", "tonnes", "mined"]
    pd.testing.assert_frame_equal(ours[ground], theirs[ground], rtol=1e-7)
    assert (ours["proportion"] < 1).any() and ours["mined"].between(0.01, 0.99).any()
    is_whole = ours["dx"] == 20
    np.testing.assert_allclose(ours["cu"][is_whole], theirs["cu"][is_whole], rtol=1e-6)
    assert not np.allclose(ours["cu"], theirs["cu"], equal_nan=True) and theirs["block_id"].is_unique
    assert (ours[[*"ijk"]] == np.floor((ours[XYZ] - UTM) / np.array([20, 15, 10])).to_numpy()).all(axis=None)
    assert model.summary()["ledger"]["blocks"]["parents"] == ours["block_id"].nunique()
    assert_adds_up(
        orecast.diff(apart, model), *(each.summary()["classification"]["statement"]["rows"] for each in (apart, model))
    )


def test_a_parents_sub_blocks_in_one_domain_share_its_grades_whatever_their_densities(model):
    families = model.to_frame().groupby(["block_id", "domain"])
    assert families["density"].nunique().max() > 1 and families["sim_mean"].count().max() > 1
    assert (families[["cu", "sim_mean", "sim_p90", "class"]].nunique() <= 1).all(axis=None)
    row = model.to_frame().dropna(subset="cu").query("dx == 10").iloc[0]
    [found] = model.explain(row[XYZ])
    assert found["grade"] == row["cu"] and found["parent"]["x"] == pytest.approx(UTM[0] + 20 * row["i"] + 10)


def test_the_totals_are_sums_over_the_sub_blocks_and_datamine_gets_the_parents(model, tmp_path):
    rows = model.to_frame()
    for each in model.summary()["resources"]["cu"]:
        above = rows[rows["cu"] >= each["cutoff"]]
        assert (each["tonnes"], each["metal"]) == pytest.approx(
            (above["tonnes"].sum(), above["tonnes"] @ above["cu"] / 100)
        )
    model.export(tmp_path / "model.dm")
    cells, defaults = read_dm((tmp_path / "model.dm").read_bytes())
    assert (cells["IJK"] == (cells["I"] * 5 + cells["J"]) * 3 + cells["K"]).all() and defaults["XMORIG"] == UTM[0]


def test_a_stored_model_keeps_its_blocks_by_tile_and_draws_its_sub_blocks(model, tmp_path, monkeypatch):
    monkeypatch.setattr("orecast.pipeline.preparing.TILE_SHAPES", TILE_SHAPES)
    deposit = imported()
    deposit.keys["blocks"]["keep"] = ["rock"]
    deposit.write(tmp_path)
    stored = Ran(tmp_path, tmp_path / "store")
    tiling, columns = stored.stored.manifest.tiling, ["block_id", *XYZ, "domain", "tonnes", "cu", "mined"]
    assert len(tiling.listed) == 4 and {*tiling.listed} <= stored.stored.manifest.digests and not tiling.centres
    pd.testing.assert_frame_equal(
        in_order(stored.model[columns]), in_order(model.to_frame()[columns]), check_dtype=False
    )
    assert (stored.model["rock"] == stored.model["domain"]).all()
    scene = Scenes(stored.storage).open(stored.merged.manifest)[1]
    found = slice_of(scene, [Layer(scene.columns["density"])], Plane.of_cells(scene.frame, 2, 0), Filter())
    assert sorted({*found["values"][0]}) == [2.53, 2.55] and len(found["cells"]) == 16 * 5


@pytest.mark.slow
@pytest.mark.parametrize("make", [imported, sub_blocked])
def test_a_frozen_run_on_the_same_data_has_the_same_sub_blocks(tmp_path, make):
    folder = make().write(tmp_path / "project").parent
    frozen = Ran(folder, tmp_path / "store", first := Ran(folder, tmp_path / "store"))
    pd.testing.assert_frame_equal(frozen.model, first.model)
    assert not frozen.computed["estimate_tile"]


def test_a_turned_file_of_rounded_centres_shows_where_its_parents_are(tmp_path):
    deposit = imported()
    blocks = deposit.tables["blocks"]
    cells = np.floor((blocks[XYZ] - UTM) / np.array([20, 15, 10]))
    blocks[XYZ] = (UTM + to_world((blocks[XYZ] - UTM).to_numpy(), 25)).round(2)
    deposit.keys["blocks"] |= {"rotation": 25, "keep": ["PARENT"]}
    deposit.tables["blocks"] = blocks.assign(PARENT=cells @ [1, 8, 40])
    deposit.keys |= {"simulations": {}, "classification": None}
    rows = run(tmp_path, deposit).to_frame()
    assert (rows["block_id"] == rows["PARENT"]).all() and rows["block_id"].duplicated().any()


def test_an_octree_file_has_its_parents_from_its_origin(tmp_path):
    deposit = imported()
    deposit.tables["blocks"] = pd.DataFrame({"i": 2, "j": [1] * 8 + [2], "k": 0, "sidx": [*range(1, 9), 0]})
    deposit.keys["blocks"] |= {"origin": UTM.tolist(), "sub_blocks": [2, 2, 2], "topography": None}
    deposit.keys |= {"simulations": {}, "classification": None, "domains": None, "density": 2.5}
    rows = run(tmp_path, deposit).to_frame()
    assert rows["j"].tolist() == [1] * 8 + [2] and rows["cu"].nunique() == 2 and rows["tonnes"].sum() == 15_000


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"parents": (UTM - (3, 0, 0)).tolist()}, "cross a side of their parent"),
        ({"parents": (UTM + np.array([20, 0, 0])).tolist()}, "lie below that corner"),
        ({"size": [40, 15, 10]}, "as long as blocks.size along x"),
        ({"parents": True}, "must be auto, or the lowest corner"),
        ({"parents": [0, 0]}, "has 2 numbers"),
        ({"size": None}, "the parents' size"),
        ({"split": 2}, "write parents: auto"),
    ],
)
def test_sub_blocks_that_do_not_fit_their_parents_are_refused(tmp_path, keys, words):
    (deposit := imported()).keys["blocks"] |= keys
    with pytest.raises(InputError, match=words):
        orecast.check_project(deposit.write(tmp_path))
