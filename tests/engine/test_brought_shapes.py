"""Pits and stopes that are brought as files: the share of each row inside, and what may use it."""

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from scipy.stats import qmc

import orecast
from orecast import InputError
from orecast.blocks.axes import to_world
from orecast.files.meshes import Mesh
from tests.campaign import Ran
from tests.deposits import UTM
from tests.everything import TILE_SHAPES, Deposit, imported, seam
from tests.meshes import box_mesh, joined

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
XYZ, EDGES = [*"xyz"], ["dx", "dy", "dz"]
LENS = np.array([(27, 12, 4), (133, 58, 33)])
STOPES = np.array([[(33, 8, 2), (71, 40, 27)], [(71, 8, 2), (118, 31, 36)]])
RIM = np.array([(14, 3), (126, 63)])


def ground(places):
    return 41 - 0.12 * places[:, 0]


def floor(places):
    """A ramp that covers only a part of the grid."""
    is_covered = ((places[:, :2] > RIM[0]) & (places[:, :2] < RIM[1])).all(axis=1)
    return np.where(is_covered, 6 + 0.2 * places[:, 0] + 0.1 * places[:, 1], np.inf)


def within(places, box):
    return ((places > box[0]) & (places < box[1])).all(axis=1)


def sheet(corners, levels):
    plan = np.array([(x, y, 0.0) for x in corners[:, 0] for y in corners[:, 1]])
    plan[:, 2] = levels(plan * (1 - 1e-12) + 1e-12 * plan.mean(axis=0))
    return Mesh("sheet", plan + UTM, np.array([[0, 2, 1], [1, 2, 3]]))


def deposit(**blocks):
    samples = pd.DataFrame(UTM + np.random.default_rng(0).uniform(0, (140, 60, 25), (60, 3)), columns=XYZ)
    grid = {"origin": UTM.tolist(), "size": [20, 15, 10], "count": [8, 5, 4], "topography": "ground.stl"}
    keys = {
        "data": {"points": "points.csv"},
        "domains": {"wireframes": {"lens": "lens.stl"}, "rest": "waste"},
        "blocks": grid | blocks,
        "density": 2.5,
        "estimates": {"cu": {"variable": "CU", "method": "nearest_neighbour", "search": {"radii": 200}}},
        "columns": {"dug": "tonnes * design", "paid": {"formula": "cu * planned", "unit": "%"}},
        "pits": {"design": {"surface": "design.stl"}},
        "stopes": {"planned": {"solids": "planned.stl"}, "below": {"solids": "planned.stl", "outside": "design"}},
    }
    meshes = {"ground": sheet(np.array([(-50, -50), (250, 150)]), ground), "design": sheet(RIM, floor)}
    meshes["planned"] = joined(*(box_mesh(*(UTM + each)) for each in STOPES))
    return Deposit(keys, {"points": samples.assign(CU=np.linspace(0.1, 2, 60))}, {"lens": LENS}, meshes)


def run(folder, given):
    return orecast.run(given.write(folder), out=folder / "results")


@pytest.mark.parametrize("blocks", [{}, {"rotation": 8}, {"rotation": -8, "split": [2, 3, 2]}])
def test_a_share_is_that_of_the_rows_own_rock(tmp_path, blocks):
    rows = run(tmp_path, deposit(**blocks)).to_frame()
    offsets, expected = qmc.Sobol(3, seed=0).random(4096) - 0.5, []
    for centre, size, domain in zip(rows[XYZ].to_numpy() - UTM, rows[EDGES].to_numpy(), rows["domain"], strict=True):
        places = centre + to_world(offsets * size, blocks.get("rotation", 0))
        is_own = "split" in blocks or within(places, LENS) == (domain == "lens")
        is_rock = (places[:, 2] < ground(places)) & is_own
        in_pit, in_stopes = places[:, 2] > floor(places), within(places, STOPES[0]) | within(places, STOPES[1])
        expected.append([(is_rock & each).mean() for each in (True, in_pit, in_stopes, in_stopes & ~in_pit)])
    rock, *inside = np.transpose(expected)
    for name, own in zip(("design", "planned", "below"), inside, strict=True):
        assert (rows[name] * rock).to_numpy() == pytest.approx(own, abs=0.03)
        assert rows[name] @ rock == pytest.approx(own.sum(), rel=0.005)
        assert rows[name].between(0, 1, "neither").sum() > 10
    assert (rows["design"] + rows["below"] <= 1 + 1e-9).all()
    assert rows["dug"].to_numpy() == pytest.approx(rows["tonnes"] * rows["design"])


def with_workings(given, **statement):
    given.keys["classification"] = {"criteria": {"spacing": [20, 40]}, "statement": statement}
    return given


@pytest.mark.parametrize("is_solid", [False, True])
def test_mined_ground_is_measured_as_a_brought_pit_is(tmp_path, is_solid):
    given = with_workings(deposit(rotation=8), pit="design.stl")
    if is_solid:
        given.meshes["design"] = box_mesh(UTM + np.array([10, 15, 5]), UTM + np.array([50, 45, 90]))
    rows = run(tmp_path, given).to_frame()
    assert rows["mined"].between(0, 1, "neither").sum() > 10 and rows["mined"].equals(rows["design"])


def test_each_sub_block_of_a_file_has_its_own_mined_share(tmp_path):
    del (given := imported()).keys["simulations"]
    given.keys["pits"] = {"design": {"surface": "pit.csv"}}
    rows = run(tmp_path, given).to_frame()
    assert rows["mined"].between(0, 1, "neither").any() and rows["mined"].to_numpy() == pytest.approx(rows["design"])


def test_nothing_is_mined_where_the_survey_follows_the_topography(tmp_path):
    assert not run(tmp_path, with_workings(deposit(rotation=8), pit="ground.stl")).to_frame()["mined"].any()


def test_points_are_mined_above_the_pit_and_in_the_solids(tmp_path):
    given = with_workings(deposit(), pit="design.stl", mined="planned.stl")
    given.keys |= {"blocks": {"file": "points.csv"}, "pits": {}, "stopes": {}, "columns": {}}
    places = (rows := run(tmp_path, given).to_frame())[XYZ].to_numpy() - UTM
    in_pit, in_solids = places[:, 2] > floor(places), within(places, STOPES[0]) | within(places, STOPES[1])
    assert (in_solids & ~in_pit).any() and in_pit.any() and (rows["mined"] == (in_pit | in_solids)).all()


def test_the_summary_has_the_tonnes_inside_and_says_where_a_shape_leaves_the_model(tmp_path):
    model = run(tmp_path, deposit())
    rows, summary = model.to_frame(), model.summary()
    assert summary["pits"]["design"]["tonnes"] == pytest.approx(rows["dug"].sum())
    assert summary["stopes"]["planned"]["volume_of_solids"] == pytest.approx(np.diff(STOPES, axis=1).prod(axis=2).sum())
    assert any("stopes.planned" in each and "no rock" in each for each in summary["serious_warnings"])
    assert any("pits.design" in each and "under the topography" in each for each in summary["warnings"])
    kinds = {each["name"]: each["kind"] for each in summary["wireframes"]}
    assert kinds == {"design": "pit", "planned": "stopes", "below": "stopes"}
    assert (tmp_path / "results/wireframes/design.obj").is_file()


def test_a_pit_that_follows_the_topography_takes_nothing_even_from_sub_blocks(tmp_path):
    (given := deposit(split=2)).keys["pits"]["design"]["surface"] = "ground.stl"
    summary = run(tmp_path, given).summary()
    assert summary["pits"]["design"]["tonnes"] == 0 and "no block" in summary["pits"]["design"]["empty_because"]
    assert summary["stopes"]["below"]["tonnes"] == summary["stopes"]["planned"]["tonnes"] > 0


def test_a_pit_may_be_a_closed_solid(tmp_path):
    (given := deposit()).meshes["design"] = box_mesh(UTM + np.array([10, 15, 5]), UTM + np.array([50, 45, 90]))
    volume = 40 * 30 * (ground(np.array([[30.0]]))[0] - 5)
    assert run(tmp_path, given).summary()["pits"]["design"]["volume"] == pytest.approx(volume, rel=1e-3)


def test_imported_sub_blocks_have_the_same_shares_in_storage_and_in_other_tiles(tmp_path, monkeypatch):
    given, shapes = imported(), deposit()
    del given.keys["simulations"], given.keys["classification"]
    given.keys |= {key: shapes.keys[key] for key in ("pits", "stopes")}
    given.meshes = {name: shapes.meshes[name] for name in ("design", "planned")}
    whole = run(tmp_path, given).to_frame()
    monkeypatch.setattr("orecast.pipeline.preparing.TILE_SHAPES", TILE_SHAPES)
    (tmp_path / "model.parquet").write_bytes(b"".join(Ran(tmp_path, tmp_path / "store").stored.parquet()))
    ours, theirs = (
        each.sort_values(XYZ)[["design", "planned", "below"]].to_numpy()
        for each in (pq.read_table(tmp_path / "model.parquet").to_pandas(), whole)
    )
    assert (ours == theirs).all()
    low, high = (whole[XYZ].to_numpy() - UTM + side * whole[EDGES].to_numpy() / 2 for side in (-1, 1))
    shared = sum((np.minimum(high, box[1]) - np.maximum(low, box[0])).clip(0).prod(axis=1) for box in STOPES)
    exact, is_whole = shared / whole[EDGES].prod(axis=1), whole["proportion"] == 1
    assert whole["planned"][is_whole].to_numpy() == pytest.approx(exact[is_whole], abs=0.01)


OPTIMISED = {"grade": "cu", "cutoff": 1, "size": [20, 15, 10]}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stopes": {"design": {"solids": "planned.stl"}}}, "has the name of a pit"),
        ({"stopes": {"cu": {"solids": "planned.stl"}}}, "gives a column cu"),
        ({"stopes": {"s": {"solids": "planned.stl", "outside": "desing"}}}, "Did you mean design"),
        ({"stopes": {"s": {"solids": "planned.stl", "cutoff": 1}}}, "cutoff.*is for optimising"),
        ({"stopes": {"s": {"solids": "design.stl"}}}, "design.stl: is not a closed solid"),
        ({"stopes": {"s": {"grade": "cu", "size": 10}}}, "cutoff.*is missing"),
        ({"stopes": {"s": OPTIMISED | {"grade": "cuu"}}}, "Did you mean cu"),
        ({"stopes": {"s": OPTIMISED | {"classes": "measured"}}}, "needs a classification"),
        ({"stopes": {"s": OPTIMISED}, "density": None}, "needs tonnes"),
        ({"stopes": {"s": OPTIMISED | {"grade": "v"}}, "columns": {"v": "cu * s"}}, "circle: s needs v needs s"),
        ({"stopes": {"s": OPTIMISED}, "density": {"formula": "2 + s"}}, "circle: s needs tonnes"),
        (
            {"stopes": {"s": OPTIMISED}, "columns": {"v": "cu * s"}, "classification": {"statement": {"grades": "v"}}},
            "circle: s needs v needs s. A shape earns only on what the statement reports",
        ),
    ],
)
def test_a_faulty_shape_is_refused_by_name(tmp_path, keys, words):
    (given := deposit()).keys.update({"columns": {}} | keys)
    with pytest.raises(InputError, match=words):
        orecast.check_project(given.write(tmp_path))


def test_a_2d_project_has_no_shapes(tmp_path):
    (given := seam()).keys["stopes"] = {"s": OPTIMISED}
    with pytest.raises(InputError, match=r"stopes\.s.*needs a 3D project"):
        orecast.check_project(given.write(tmp_path))
