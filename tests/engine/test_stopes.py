"""Optimised stopes in a whole project, and what a frozen run does with them."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

import orecast
from orecast import InputError
from orecast.blocks.axes import to_grid
from orecast.files.meshes import open_mesh
from orecast.ledger import Ledger
from tests.campaign import Ran
from tests.deposits import UTM
from tests.everything import TILE_SHAPES, imported, sub_blocked

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
XYZ, BLOCK = [*"xyz"], np.array([10, 7.5, 5])
STOPES = {"grade": "nsr", "cutoff": 75, "size": [20, 15, 10], "outside": "design"}


def deposit(**stopes):
    """A turned grid under a sloping ground, with a mined pit, a brought pit, and ground that is not classified."""
    keys = (given := sub_blocked()).keys
    del keys["simulations"], keys["blocks"]["split"], keys["report"]
    keys["blocks"] |= {"size": BLOCK.tolist(), "count": [18, 12, 8]}
    keys |= {"density": {"default": 2.6, "by_domain": {"lens": 3.1}}, "stopes": {"stopes": STOPES | stopes}}
    keys["columns"] = {"nsr": {"formula": "cu * 55", "unit": "$/t"}}
    keys["classification"]["criteria"] = {"spacing": [20, 27, 34]}
    keys["classification"]["statement"]["domains"] = "all"
    return given


def run(folder, given):
    return orecast.run(given.write(folder), out=folder / "results")


def stope_of_each(rows, folder):
    """Returns the number of the wireframe's box that holds each row, or -1. No row lies in two."""
    mesh = open_mesh("stopes.obj", lambda name: (folder / "results/wireframes" / name).read_bytes(), "m", Ledger())
    corners, places = to_grid(mesh.vertices - UTM, 8).reshape(-1, 8, 3), to_grid(rows[XYZ].to_numpy() - UTM, 8)
    assert np.ptp(corners, axis=1) == pytest.approx(np.tile(STOPES["size"], (len(corners), 1)))
    holds = ((places[:, None] > corners.min(axis=1)) & (places[:, None] < corners.max(axis=1))).all(axis=2)
    assert holds.sum(axis=1).max() == 1
    return np.where(holds.any(axis=1), holds.argmax(axis=1), -1)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return (folder := tmp_path_factory.mktemp("stopes")), run(folder, deposit())


def test_each_stope_is_whole_rock_that_may_be_mined_and_meets_the_cutoff(first):
    rows, found = first[1].to_frame(), first[1].summary()["stopes"]["stopes"]
    rows["stope"] = stope_of_each(rows, first[0])
    assert (rows["stopes"] == (rows["stope"] >= 0)).all()
    rows["metal"] = rows["tonnes"] * rows["nsr"].fillna(0) * (rows["class"] != "unclassified")
    sums = rows.query("stope >= 0").groupby("stope")[["tonnes", "metal", "proportion", "mined", "design"]].sum()
    assert len(sums) == found["count"] > 5 and (sums["metal"] >= 75 * sums["tonnes"]).all()
    assert sums["proportion"].to_numpy() == pytest.approx(8) and not sums[["mined", "design"]].any(axis=None)
    assert (rows.query("stope >= 0")["nsr"] < 75).any() and (rows.query("nsr > 75")["class"] == "unclassified").any()
    assert found["tonnes"] == pytest.approx(found["diluted_tonnes"]) == pytest.approx(sums["tonnes"].sum())
    assert found["value"] == pytest.approx((sums["metal"] - 75 * sums["tonnes"]).sum())
    assert found["value"] > found["value_of_best_lattice"] > 0


def test_the_statement_reports_the_grade_that_chose_the_stopes(tmp_path):
    parts = {"Underground": {"within": "stopes", "cutoff": "none"}}
    (given := deposit(cutoff=60)).keys["classification"]["statement"] |= {"domains": "lens", "parts": parts}
    model = run(tmp_path, given)
    rows, found = model.to_frame().query("stopes > 0"), model.summary()["stopes"]["stopes"]
    is_stated = (rows["domain"] == "lens") & (rows["class"] != "unclassified")
    assert (rows["nsr"][rows["domain"] == "waste"] > 0).any() and found["lowest_grade"] >= 60
    assert found["diluted_grade"] == pytest.approx(np.average(rows["nsr"].where(is_stated, 0), weights=rows["tonnes"]))


def test_rock_with_no_row_dilutes_a_stope_and_is_warned_of(tmp_path):
    del (given := deposit(cutoff=25)).keys["domains"]["rest"]
    model = run(tmp_path, given)
    rows, summary = model.to_frame(), model.summary()
    rows["metal"] = rows["tonnes"] * rows["nsr"].fillna(0) * (rows["class"] != "unclassified")
    sums = rows.groupby(stope_of_each(rows, tmp_path))[["tonnes", "metal", "proportion"]].sum().drop(-1)
    waste = (8 - sums["proportion"]) * BLOCK.prod() * 2.6
    assert (sums["metal"] >= 25 * (sums["tonnes"] + waste)).all()
    assert summary["stopes"]["stopes"]["tonnes_without_rows"] == pytest.approx(waste.sum())
    assert any("rock that has no row" in each for each in summary["serious_warnings"])


@pytest.mark.parametrize("level", ["ground", "pit", "design", None])
@pytest.mark.slow
def test_no_stope_reaches_into_air_or_a_pit_even_where_the_model_has_no_rows(tmp_path, level):
    """The lens ends at 20 m, and a stope is so tall that it has to take a bench of barren rock from above that."""
    del (given := deposit(cutoff=5, size=[20, 15, 25], min_group=1)).keys["domains"]["rest"]
    given.boxes["lens"] = [(27, 12, 0), (133, 58, 20)]
    for name in ("ground", "pit", "design"):
        given.tables[name]["z"] = UTM[2] + (23 if name == level else 40)
    assert (run(tmp_path, given).summary()["stopes"]["stopes"]["count"] > 0) == (level is None)


@pytest.mark.slow
def test_stopes_keep_out_of_an_optimised_pit_and_a_frozen_run_keeps_both(tmp_path):
    def with_a_pit(given):
        given.keys["pits"] = {"design": {"revenue": "nsr", "processing_cost": 85, "mining_cost": 6, "slope": 50}}
        return given

    model = run(tmp_path, with_a_pit(deposit()))
    rows = model.to_frame()
    assert rows["design"].any() and rows["stopes"].any() and not (rows["design"] * rows["stopes"]).any()
    kept = frozen_run((tmp_path, model), tmp_path / "kept", with_a_pit(poorer())).to_frame()
    pd.testing.assert_frame_equal(kept[["design", "stopes"]], rows[["design", "stopes"]])


def test_the_wireframe_brought_back_gives_the_same_shares(first, tmp_path):
    (given := deposit()).keys["stopes"] = {"stopes": {"solids": "own.obj"}}
    shutil.copy(first[0] / "results/wireframes/stopes.obj", tmp_path / "own.obj")
    assert (run(tmp_path, given).to_frame()["stopes"] == first[1].to_frame()["stopes"]).all()


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"cutoff": 5000}, "that is measured or indicated or inferred reaches the cut-off of 5000"),
        ({"size": [20, 15, 50]}, "no whole stope does"),
        ({"min_group": 1000}, "are isolated"),
    ],
)
@pytest.mark.slow
def test_an_empty_result_has_its_reason(tmp_path, keys, reason):
    model = run(tmp_path, deposit(**keys))
    found = model.summary()["stopes"]["stopes"]
    assert reason in found["empty_because"] and found["tonnes"] == 0 and not model.to_frame()["stopes"].any()
    assert (found["isolated"]["count"] > 0) == ("min_group" in keys)


@pytest.mark.parametrize(
    ("size", "words"), [([25, 15, 4], r"no whole number of blocks.*Write \[20, 15, 5\]"), ([20, 15], "three lengths")]
)
def test_a_size_must_be_whole_blocks(tmp_path, size, words):
    with pytest.raises(InputError, match=rf"stopes\.stopes\.size.*{words}"):
        orecast.check_project(deposit(size=size).write(tmp_path))


@pytest.mark.slow
def test_new_prices_in_other_tiles_estimate_and_simulate_nothing(first, tmp_path, monkeypatch):
    monkeypatch.setattr("orecast.pipeline.preparing.TILE_SHAPES", TILE_SHAPES | {3: (7, 7, 5)})
    (given := deposit()).keys["simulations"] = {"sim": sub_blocked().keys["simulations"]["sim"]}
    before = Ran(given.write(tmp_path).parent, tmp_path / "store")
    ours, theirs = (each.sort_values(["block_id", "domain"])["stopes"] for each in (before.model, first[1].to_frame()))
    assert (ours.to_numpy() == theirs.to_numpy()).all() and {"estimate_tile", "simulate_tile"} <= {*before.computed}
    given.keys["columns"]["nsr"]["formula"] = "cu * 80"
    after = Ran(given.write(tmp_path).parent, tmp_path / "store")
    assert after.model["stopes"].sum() > before.model["stopes"].sum()
    assert not {"estimate_tile", "simulate_tile", "vote_tile", "flag_tile"} & {*after.computed}


def frozen_run(first, folder, given, edit=None, **options):
    first[1].freeze(given.write(folder), file=folder / "frozen.yaml", **options)
    if edit:
        edit(keys := yaml.safe_load((folder / "frozen.yaml").read_text()))
        (folder / "frozen.yaml").write_text(yaml.safe_dump(keys, sort_keys=False))
    return orecast.run(folder / "frozen.yaml", out=folder / "results")


def poorer():
    (given := deposit()).tables["assay"]["CU"] *= 0.8
    return given


def test_a_frozen_run_keeps_its_stopes_in_a_grid_that_has_grown_and_says_which_no_longer_pay(first, tmp_path):
    def grow(keys):
        keys["blocks"]["origin"][2] -= 10
        keys["blocks"]["count"] = [20, 13, 10]

    model = frozen_run(first, tmp_path, poorer(), grow)
    ours, theirs = (each.to_frame().query("stopes > 0")[[*XYZ, "stopes"]].round(6) for each in (model, first[1]))
    pd.testing.assert_frame_equal(*(each.sort_values(XYZ, ignore_index=True) for each in (ours, theirs)))
    found = model.summary()["stopes"]["stopes"]
    assert found["origin"] == "frozen" and 0 < found["under_the_cutoff"] < found["count"]
    assert any("are now under the cut-off" in each for each in model.summary()["warnings"])


@pytest.mark.slow
def test_frozen_stopes_that_a_deeper_pit_has_reached_are_counted(first, tmp_path):
    (given := deposit()).tables["design"]["z"] -= 15
    model = frozen_run(first, tmp_path, given)
    rows, summary = model.to_frame().query("stopes > 0 and design > 0"), model.summary()
    assert summary["stopes"]["stopes"]["in_the_pit"] == len({*stope_of_each(rows, tmp_path)}) > 0
    assert any("now reach into the pit design" in each for each in summary["warnings"])
    assert first[1].summary()["stopes"]["stopes"]["in_the_pit"] == 0


def test_stopes_that_were_chosen_with_no_regard_to_an_earlier_part_are_warned_of(tmp_path):
    parts = {name: {"within": name, "cutoff": "none"} for name in ("design", "stopes")}
    (given := deposit(outside=None)).keys["classification"]["statement"]["parts"] = parts
    assert any("set stopes.stopes.outside to design" in each for each in run(tmp_path, given).summary()["warnings"])


@pytest.mark.parametrize("extension", ["obj", "dxf"])
def test_a_wireframe_with_round_coordinates_does_not_look_rounded(tmp_path, extension):
    (given := deposit()).keys["blocks"] |= {"rotation": 0, "origin": UTM.round().tolist()}
    run(tmp_path, given).export(file := tmp_path / f"own.{extension}", names=["stopes"])
    mesh = open_mesh(file.name, lambda _: file.read_bytes(), "m", Ledger())
    assert mesh.steps is None and not ((mesh.vertices - UTM.round()) % BLOCK).any()


@pytest.mark.slow
def test_a_frozen_run_optimises_again_when_it_is_asked_or_its_prices_are_edited(first, tmp_path):
    def reprice(keys):
        keys["columns"]["nsr"]["formula"] = "cu * 50"

    asked = frozen_run(first, tmp_path / "asked", poorer(), optimise_again=True).summary()
    edited = frozen_run(first, tmp_path / "edited", deposit(), reprice).summary()
    for found in (each["stopes"]["stopes"] for each in (asked, edited)):
        assert found["origin"] == "optimised" and found["lowest_grade"] >= 75
        assert found["tonnes"] < first[1].summary()["stopes"]["stopes"]["tonnes"]
    assert any("is optimised again" in each for each in edited["warnings"])


@pytest.mark.parametrize("parents", [{"parents": "auto"}, {}])
def test_the_sub_blocks_of_a_file_fill_their_stopes(tmp_path, parents):
    keys = (given := imported()).keys
    del keys["simulations"], keys["classification"], keys["blocks"]["parents"]
    keys["blocks"] |= parents
    keys["stopes"] = {"stopes": {"grade": "cu", "cutoff": 0.8, "size": [40, 15, 10]}}
    model = run(tmp_path, given)
    rows, found = model.to_frame().query("stopes > 0"), model.summary()["stopes"]["stopes"]
    assert rows[["dx", "dy", "dz"]].prod(axis=1).sum() == found["count"] * 6000 > 0 and (rows["dx"] < 20).any()
    assert found["diluted_grade"] == pytest.approx(np.average(rows["cu"].fillna(0), weights=rows["tonnes"]))
