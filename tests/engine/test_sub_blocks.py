"""Sub-blocks: their shapes and volumes, and all that a model does with them."""

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr
from scipy.spatial import ConvexHull, KDTree

import orecast
from orecast import InputError
from orecast.blocks.axes import to_grid, to_world
from orecast.blocks.domain_flagging import Flagger, Wireframes
from orecast.blocks.grid import Grid
from orecast.blocks.joining import EMPTY, joined
from orecast.blocks.logged import Logged
from orecast.blocks.rows import Rows
from orecast.blocks.splitting import split_blocks
from orecast.files.meshes import Mesh
from orecast.geometry.solids import Solid
from orecast.ledger import Ledger
from orecast.spec.blocks import Blocks
from orecast.totals.slices import Slice
from orecast.viewing.filters import Filter
from orecast.viewing.planes import Plane
from orecast.viewing.scene import Layer
from orecast.viewing.slicing import slice_of
from orecast_service.scenes import Scenes
from tests.campaign import Ran, assert_adds_up
from tests.deposits import UTM
from tests.everything import TILE_SHAPES, geology, open_pit, seam, sub_blocked
from tests.meshes import box_mesh
from tests.packages import read_dm

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
XYZ, EDGES = [*"xyz"], ["dx", "dy", "dz"]


def test_joined_boxes_cover_each_cell_once_with_its_own_domain():
    domains = np.random.default_rng(0).choice([EMPTY, 0, 1], (200, 2, 3, 5), p=[0.1, 0.8, 0.1])
    painted, times = np.full(domains.shape, EMPTY), np.zeros(domains.shape, int)
    for block, (i, j, k), (ni, nj, nk) in zip(*joined(domains), strict=True):
        box = np.s_[block, k : k + nk, j : j + nj, i : i + ni]
        painted[box] = domains[block, k, j, i]
        times[box] += 1
    assert (painted == domains).all() and (times == (domains != EMPTY)).all()


def test_cells_are_joined_in_the_order_of_axes_that_leaves_the_fewest():
    domains = np.zeros((5, 4, 4, 64), int)
    domains[1, :1], domains[2, :, :3], domains[3, :, :, :9], domains[4, :2, :2, :2] = 1, 1, 1, 1
    assert np.bincount(joined(domains)[0]).tolist() == [1, 2, 2, 2, 4]


def tile_of(rotation=0.0):
    return Grid(Blocks(origin=UTM.tolist(), size=[20, 20, 10], count=[10, 10, 10], rotation=rotation), (32,) * 3).tile(
        0
    )


def cell_centres(centres, sizes, cell, rotation):
    """Returns the centres of the cells in some boxes, and the box of each."""
    found = [
        centre
        + to_world((np.indices(np.rint(size / cell).astype(int)).reshape(3, -1).T + 0.5) * cell - size / 2, rotation)
        for centre, size in zip(centres, sizes, strict=True)
    ]
    return np.vstack(found), np.repeat(np.arange(len(found)), list(map(len, found)))


def test_a_vein_thinner_than_a_sub_block_keeps_its_volume_on_average():
    random, shares = np.random.default_rng(0), []
    for _ in range(20):
        axes = np.linalg.qr(random.normal(size=(3, 3)))[0]
        corners = (
            box_mesh((-30, -30, -0.75), (30, 30, 0.75)).vertices @ axes + UTM + (100, 100, 50) + random.normal(size=3)
        )
        solid = Solid.of(Mesh("vein", corners, box_mesh((0, 0, 0), (1, 1, 1)).faces), Ledger())
        parts, sub_blocks, counts = split_blocks(
            Flagger(tile_of(), Wireframes([0], 1, 2, False), [solid], None, None, None, None), [4, 4, 4]
        )
        volume = sub_blocks.volumes[parts.domains[sub_blocks.rows] == 0].sum()
        assert sub_blocks.volumes.sum() == 200 * 200 * 100 and counts.volumes[1][0] == volume
        shares.append(volume / ConvexHull(corners - UTM).volume)
    assert abs(np.mean(shares) - 1) < 3 * np.std(shares) / np.sqrt(len(shares)) < 0.05


def test_every_cell_has_the_nearest_logged_domain_even_in_a_thin_bed():
    random, tile = np.random.default_rng(1), tile_of(30)
    places = UTM + to_world(random.uniform(0, 200, (9, 1, 3)).repeat(100, 1).reshape(-1, 3), 30)
    places[:, 2] = UTM[2] + np.tile(np.arange(100) + 0.3, 9)
    domains = np.where(np.isin(np.tile(np.arange(100), 9), [22, 23, 24]), 1, 0) - (places[:, 2] > UTM[2] + 83)
    parts, sub_blocks, _ = split_blocks(Flagger(tile, None, [], None, Logged(places, domains), None, None), [2, 2, 4])
    placed, cell = sub_blocks.placed(tile, parts.blocks), np.array([10, 10, 2.5])
    cells, boxes = cell_centres(placed.centres, placed.sizes, cell, 30)
    assert (domains[KDTree(places).query(cells)[1]] == parts.domains[sub_blocks.rows[boxes]]).all()
    everywhere = cell_centres(tile.centres, tile.sizes.repeat(len(tile), 0), cell, 30)[0]
    assert len(cells) == (domains[KDTree(places).query(everywhere)[1]] >= 0).sum() and 1 in parts.domains


def test_the_reports_section_shows_the_domain_of_each_cell():
    spec = Blocks(origin=UTM.tolist(), size=[20, 20, 10], count=[4, 3, 4], split=[4, 4, 5])
    grid, solid = Grid(spec, (32,) * 3), Solid.of(box_mesh(UTM + np.array([14, 3, 6.5]), UTM + 32.99), Ledger())
    flagger = Flagger(grid.tile(0), Wireframes([0], 1, 2, False), [solid], None, None, None, None)
    parts, sub_blocks, _ = split_blocks(flagger, spec.split)
    view = Slice.through_most(grid, 1, UTM[None] + 25).allowed(10_000, 1)
    view.add(Rows(grid.tile(0), parts, None, read_sub_blocks=lambda: sub_blocks), parts.domains.astype(float))
    east, up, domains = view.image()
    is_inside = np.outer((up - UTM[2] > 6.5) & (up - UTM[2] < 32.99), (east - UTM[0] > 14) & (east - UTM[0] < 33))
    assert domains.shape == (20, 16) and (domains == ~is_inside).all()


def run(folder, deposit):
    return orecast.run(deposit.write(folder), workers=1)


@pytest.fixture(scope="module")
def split(tmp_path_factory):
    return run(tmp_path_factory.mktemp("split"), sub_blocked())


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    del (deposit := sub_blocked()).keys["blocks"]["split"]
    return run(tmp_path_factory.mktemp("whole"), deposit)


def elevation(places, west, east):
    return UTM[2] + west + (east - west) * (places[:, 0] - UTM[0] + 90) / 690


def test_each_cell_of_a_sub_block_is_under_the_ground_in_its_domain_and_its_parent(split):
    rows, size = split.to_frame(), np.array([20, 15, 10])
    cells, boxes = cell_centres(rows[XYZ].to_numpy(), rows[EDGES].to_numpy(), size / [4, 3, 5], 8)
    in_lens = ((cells - UTM > (27, 12, 4)) & (cells - UTM < (133, 58, 38))).all(axis=1)
    assert (in_lens == (rows["domain"] == "lens").to_numpy()[boxes]).all()
    assert (np.floor(to_grid(cells - UTM, 8) / size) == rows[[*"ijk"]].to_numpy()[boxes]).all()
    assert (rows["block_id"] == rows["i"] + 9 * (rows["j"] + 6 * rows["k"])).all()
    everywhere = UTM + to_world((np.indices((36, 18, 20)).reshape(3, -1).T + 0.5) * size / [4, 3, 5], 8)
    buried = everywhere[everywhere[:, 2] <= elevation(everywhere, 41, 22)]
    assert len(cells) == len(buried) and KDTree(cells).query(buried)[0].max() < 1e-6
    mined = np.bincount(boxes, cells[:, 2] > elevation(cells, 12, 70)) / np.bincount(boxes)
    assert rows["mined"].to_numpy() == pytest.approx(mined) and ((mined > 0) & (mined < 1)).any()
    assert (rows["proportion"] == 1).all() and len(rows) == split.summary()["blocks"] < len(cells) / 10


def test_grades_and_classes_are_the_parents_by_domain(split, whole):
    both = split.to_frame().merge(whole.to_frame(), on=["block_id", "domain"], suffixes=("", " whole"))
    assert len(both) == split.summary()["blocks"] and both["cu"].notna().any()
    for name in ("cu", "cu_variance", "sim_mean", "sim_p90", "class", "nsr", "density"):
        pd.testing.assert_series_equal(both[name], both[f"{name} whole"], check_names=False)
    assert any("nsr" in note and "parent's z" in note for note in split.summary()["ledger"]["notes"])


def test_the_totals_and_the_statement_are_sums_over_the_sub_blocks(split):
    rows, summary = split.to_frame(), split.summary()
    assert rows["tonnes"].to_numpy() == pytest.approx(rows[EDGES].prod(axis=1) * rows["density"])
    assert (rows["volume"] == rows[EDGES].prod(axis=1)).all() and "volume" not in summary["resources"]
    for each in summary["resources"]["cu"]:
        above = rows[rows["cu"] >= each["cutoff"]]
        assert (each["tonnes"], each["metal"]) == pytest.approx(
            (above["tonnes"].sum(), above["tonnes"] @ above["cu"] / 100)
        )
    stated = [each for each in summary["classification"]["statement"]["rows"] if each["class"] == "indicated"]
    for each in stated:
        own = rows[(rows["class"] == "indicated") & (rows["cu"] >= (each["cutoff"] or 0))]
        own = own[own["domain"] == each["domain"]] if each["domain"] else own
        assert each["tonnes"] == pytest.approx((own["tonnes"] * (1 - own["mined"])).sum())
    assert any(each["tonnes"] for each in stated)
    for name, volume in rows[EDGES].prod(axis=1).groupby(rows["domain"]).sum().items():
        assert summary["ledger"]["domains"][name]["volume_in_sub_blocks"] == pytest.approx(volume, abs=1)


def test_realisations_and_simulated_amounts_are_by_sub_block(split):
    rows, store = split.to_frame(), xr.open_zarr(split._folder / "realisations.zarr", chunks=None)
    assert (store["x"] == rows["x"].to_numpy()).all() and rows["sim_mean"].notna().any()
    grades = store["sim"].to_numpy().astype(float)
    metal = grades * (2.6 + 0.1 * grades) * rows[EDGES].prod(axis=1).to_numpy() / 100
    np.testing.assert_allclose(store["risk"], metal, rtol=1e-5)
    np.testing.assert_allclose(rows["sim_mean"], grades.mean(axis=0), rtol=1e-5)
    np.testing.assert_allclose(rows["risk_p90"], np.percentile(metal, 90, axis=0), rtol=1e-5)
    assert split.to_xarray(realisations=True)["risk"].shape == metal.shape


def test_explain_finds_the_sub_block_and_works_out_its_parent(split, tmp_path):
    rows = split.to_frame().dropna(subset=["cu", "sim_mean"])
    for _, row in rows[rows["dx"] < 20].groupby("domain").head(1).iterrows():
        for name, column in {
            "cu": "cu",
            "sim": "sim_mean",
            "volume": "volume",
            "risk": "risk_mean",
            "nsr": "nsr",
        }.items():
            [found] = split.explain(row[XYZ], estimate=name, page=tmp_path / "block.html")
            assert (found["grade"], found["block"]["tonnes"], found["parent"]["dx"]) == (row[column], row["tonnes"], 20)
            assert "from its parent block" in (tmp_path / "block.html").read_text()


def test_exports_hold_the_sub_blocks_or_say_that_they_cannot(split, tmp_path):
    rows = split.to_frame()
    for extension in ("csv", "parquet", "xlsx", "dat", "vtu", "dm"):
        assert split.export(tmp_path / f"model.{extension}")["rows"] == len(rows)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "model.csv")[XYZ + EDGES], rows[XYZ + EDGES], rtol=1e-12)
    assert f'NumberOfPoints="{8 * len(rows)}"'.encode() in (tmp_path / "model.vtu").read_bytes()
    cells = read_dm((tmp_path / "model.dm").read_bytes())[0]
    assert (cells["IJK"] == (cells["I"] * 6 + cells["J"]) * 4 + cells["K"]).all()
    assert cells[["XINC", "YINC", "ZINC"]].prod(axis=1).sum() == pytest.approx(rows[EDGES].prod(axis=1).sum())
    with pytest.raises(InputError, match=r"has sub-blocks\. Use"):
        split.export(tmp_path / "model.omf")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = sub_blocked().write(tmp_path_factory.mktemp("stored")).parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("orecast.pipeline.preparing.TILE_SHAPES", TILE_SHAPES)
        return Ran(folder, folder / "store")


def test_a_stored_model_in_other_tiles_has_the_same_sub_blocks(split, stored, tmp_path):
    (tmp_path / "model.parquet").write_bytes(b"".join(stored.stored.parquet()))
    columns = ["block_id", *XYZ, *EDGES, "domain", "tonnes", "cu", "mined", "class", "volume", "risk_mean"]
    ours, theirs = (
        each[columns].sort_values(["block_id", *XYZ], ignore_index=True)
        for each in (pq.read_table(tmp_path / "model.parquet").to_pandas(), split.to_frame())
    )
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-6)
    tiling = stored.stored.manifest.tiling
    assert len(tiling.sub_blocks) == 4 and {*tiling.sub_blocks} <= stored.stored.manifest.digests
    edge = ours.loc[ours["y"].idxmin(), XYZ].to_numpy(float)
    assert sum(map(len, stored.stored.tiles(["x"], [*edge, *edge]))) == 1


def test_the_viewer_draws_each_cell_with_its_sub_blocks_value(stored):
    scene, rows = Scenes(stored.storage).open(stored.merged.manifest)[1], stored.model
    found = slice_of(scene, [Layer(scene.columns["tonnes"])], Plane.of_cells(scene.frame, 1, 7), Filter())
    cells, boxes = cell_centres(rows[XYZ].to_numpy(), rows[EDGES].to_numpy(), scene.frame.step, 8)
    i, j, k = np.floor(to_grid(cells - UTM, 8) / (5, 5, 2)).astype(int).T
    expected = dict(zip((i + 36 * k)[j == 7].tolist(), rows["tonnes"].to_numpy()[boxes[j == 7]], strict=True))
    assert dict(zip(found["cells"], found["values"][0], strict=True)) == pytest.approx(expected, rel=1e-5)


def moved(folder, **blocks):
    """Returns a model before and after one wall of its lens moves by 10 m. Every block has a grade."""
    for number, east in enumerate((125, 135)):
        deposit = sub_blocked()
        deposit.boxes["lens"] = [(25, 15, 4), (east, 60, 30)]
        grid = {"origin": UTM.tolist(), "size": [20, 15, 10], "count": [9, 6, 4]}
        deposit.keys |= {"blocks": grid | blocks, "density": 2.5, "columns": {}, "simulations": {}}
        deposit.keys["estimates"]["cu"] = {"variable": "CU", "method": "inverse_distance", "search": {"radii": 900}}
        deposit.keys["classification"] = {"criteria": {"spacing": [900, 1000]}, "statement": {"domains": "all"}}
        yield run(folder / str(number), deposit)


@pytest.mark.parametrize("blocks", [{"split": [4, 3, 5]}, {}])
def test_the_diff_gives_the_tonnes_that_changed_domain(tmp_path, blocks):
    old, new = moved(tmp_path, **blocks)
    found = orecast.diff(old, new)
    assert_adds_up(found, *(each.summary()["classification"]["statement"]["rows"] for each in (old, new)))
    for domain, sign in (("lens", 1), ("waste", -1)):
        steps = [row["steps"] for row in found["rows"] if (row["domain"], row["cutoff"]) == (domain, None)]
        assert max(sign * each["changed_domain"]["amount"] for each in steps) == pytest.approx(10 * 45 * 26 * 2.5)
        for name in ("ground_gained", "ground_lost", "mined_or_reweighed"):
            assert max(abs(each[name]["amount"]) for each in steps) < 1e-6


def test_the_diff_of_a_split_model_and_a_whole_one_adds_up(split, whole):
    statements = (each.summary()["classification"]["statement"]["rows"] for each in (whole, split))
    assert_adds_up(orecast.diff(whole, split), *statements)


def test_blast_holes_count_for_the_logged_domain_of_their_sub_block(tmp_path):
    deposit = open_pit()
    deposit.keys["blocks"]["split"] = [2, 2, 2]
    deposit.keys |= {"simulations": {}, "columns": {}, "pits": {}}
    deposit.keys["classification"] = {"criteria": ["slope"], "calibrate": {"file": "blast.csv", "min_holes": 1}}
    rows, holes = run(tmp_path, deposit).to_frame(), deposit.tables["blast"]
    offsets = (holes[XYZ].to_numpy()[:, None] - rows[XYZ].to_numpy()) / rows[EDGES].to_numpy()
    hole, row = np.nonzero((np.floor(offsets + 0.5 + 1e-6) == 0).all(axis=2))
    held = rows.iloc[row].assign(blast=holes["CU"].to_numpy()[hole]).groupby(["block_id", "domain"])
    assert held["blast"].mean().to_numpy() == pytest.approx(held["true_grade"].first().to_numpy())
    assert held.size().index.get_level_values(0).has_duplicates


def test_blocks_in_2d_are_split_at_logged_contacts(tmp_path):
    deposit = seam()
    points = deposit.tables["points"].assign(rock=lambda each: np.where(each["x"] > UTM[0] + 90, "east", "west"))
    deposit.tables["points"] = points
    estimates = {"zn": {"variable": "ZN", "method": "inverse_distance", "search": {"radii": 90}}}
    keys = {"domains": {"column": "rock"}, "blocks": {"size": [25, 25], "split": 5}, "estimates": estimates}
    deposit.keys = {"data": deposit.keys["data"]} | keys
    rows = (model := run(tmp_path, deposit)).to_frame()
    nearest = KDTree(points[["x", "y"]]).query(rows[["x", "y"]] - rows[["dx", "dy"]].to_numpy() / 2 + 2.5)[1]
    assert (points["rock"].to_numpy()[nearest] == rows["domain"]).all() and rows["dx"].min() == 5
    row = rows.loc[rows["dx"].idxmin()]
    assert model.explain(row[["x", "y"]])[0]["grade"] == row["zn"]


@pytest.mark.slow
def test_blocks_are_split_at_domains_that_are_drawn_from_the_drilling(tmp_path):
    exact = run(tmp_path / "whole", deposit := geology()).to_frame()
    deposit.keys["blocks"]["split"] = [8, 6, 20]
    rows = run(tmp_path / "split", deposit).to_frame()
    ours, theirs = (each.groupby("domain")["tonnes"].sum() for each in (rows, exact))
    assert ours.to_dict() == pytest.approx(theirs.to_dict(), rel=0.02) and len(ours) == 4
    assert (rows["proportion"] == 1).all() and rows["dz"].min() == 0.5


def test_a_flat_seam_that_the_sub_blocks_misjudge_is_warned_of(tmp_path):
    deposit = sub_blocked()
    deposit.boxes["lens"] = [(27, 12, 10.5), (133, 58, 15.5)]
    warnings = orecast.check_project(deposit.write(tmp_path))["warnings"]
    assert any("The sub-blocks of lens hold 1" in each and "blocks.split" in each for each in warnings)


@pytest.mark.parametrize(
    ("section", "keys", "words"),
    [
        ("blocks", {"split": [4, 4]}, "has 2 numbers"),
        ("blocks", {"split": [2.5, 2.5, 2.5]}, "whole number"),
        ("blocks", {"split": 40}, "32,768 in all"),
        ("domains", {"overlaps": "best"}, "Write first"),
    ],
)
def test_what_cannot_be_split_is_refused(tmp_path, section, keys, words):
    (deposit := sub_blocked()).keys[section] |= keys
    with pytest.raises(InputError, match=words):
        orecast.check_project(deposit.write(tmp_path))
