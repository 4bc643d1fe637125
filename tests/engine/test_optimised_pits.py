"""A project's optimised pit, against the pit of an array that is built from its model by hand."""

import numpy as np
import pandas as pd
import pytest
import yaml

import orecast
from orecast.chapters.report import render_report
from orecast.errors import InputError
from orecast.pipeline.estimating import estimate_tile
from orecast.pipeline.pit_solving import optimise_pit
from tests.meshes import box_mesh, write_stl
from tests.projects import modelled

SIZE, COUNT, MARGIN = np.array([10, 12, 8]), np.array([14, 10, 8]), 16
PIT = {"revenue": "cu * 30", "processing_cost": 9, "mining_cost": 2, "slope": 42, "benches": 8}
VARIOGRAM = {"nugget": 0.1, "structures": [{"model": "spherical", "contribution": 0.9, "ranges": 50}]}
SIMULATED = {"sim": {"variable": "CU", "realisations": 22, "variogram": VARIOGRAM, "search": {"radii": 300}}}


def turned(places, rotation):
    cosine, sine = np.cos(np.radians(rotation)), np.sin(np.radians(rotation))
    x, y, z = np.transpose(places)
    return {"x": x * cosine + y * sine, "y": y * cosine - x * sine, "z": z}


def plane(level, dip=0.0, rotation=0):
    """It rises along the grid's first axis."""
    return turned([(x, y, level + dip * x) for x in (-400, 500) for y in (-400, 500)], rotation)


def tables_of(rotation=0, **others):
    """A rich body lies against the grid's first edge, and a poor one deep in its middle."""
    places = (np.indices((7, 5, 4)).reshape(3, -1).T + 0.43) * 2 * SIZE
    rich, poor = (np.linalg.norm(places - centre, axis=1) for centre in ([15, 60, 34], [105, 50, 20]))
    grades = (3 * np.exp(-((rich / 22) ** 2)) + 1.1 * np.exp(-((poor / 24) ** 2)) + 0.02).round(3)
    rock = np.where(places[:, 2] > 32, "cover", "fresh")
    return {"samples": turned(places, rotation) | {"CU": grades, "rock": rock}, "ground": plane(64)} | others


def with_pit(folder, pit=None, tables=None, blocks=None, tile_shape=None, **keys):
    grid = {"origin": [0, 0, 0], "size": SIZE.tolist(), "count": COUNT.tolist(), "topography": "ground.csv"}
    project = {
        "name": "pit",
        "data": {"points": "samples.csv"},
        "variables": {"CU": {"unit": "%"}},
        "blocks": {key: value for key, value in (grid | (blocks or {})).items() if value is not None},
        "density": 2.5,
        "estimates": {"cu": {"variable": "CU", "method": "inverse_distance", "search": {"radii": 30}}},
        "pits": {"shell": PIT | (pit or {})},
    }
    return modelled(folder, tables or tables_of(), tile_shape, **project | keys)


def by_hand(model, revenue, level=64, dip=0.0, slope=42, unmined=1, metre=1.0, barred=None):
    """Returns each row's place in the pit, and the pit's value. The array goes well beyond the grid."""
    i, _, k = np.indices(COUNT + 2 * MARGIN) - np.reshape([MARGIN, MARGIN, 0], (3, 1, 1, 1))
    heights = (level + dip * (i[..., None] + np.linspace(0.005, 0.995, 100)) * SIZE[0]) / SIZE[2]
    values = -2 * 2.5 * SIZE.prod() * metre**3 * np.clip(heights - k[..., None], 0, 1).mean(axis=-1)
    cells, tonnes = (model["i"] + MARGIN, model["j"] + MARGIN, model["k"]), model["tonnes"] * unmined
    values[cells] = 0
    np.add.at(values, cells, (tonnes * (np.fmax(revenue - 9, 0) - 2)).to_numpy())
    if barred:
        values[barred(i) & (values != 0)] = -np.inf
    pit = orecast.ultimate_pit(values, SIZE, slope)
    return pit[cells], values[pit].sum()


def assert_is(run, expected, tolerance=1e-9):
    inside, value = expected
    assert 0 < inside.sum() < len(inside) and (run.model["shell"] == inside).all()
    assert run.summary["pits"]["shell"]["inside"]["value"] == pytest.approx(value, tolerance)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return with_pit(tmp_path_factory.mktemp("plain"))


def test_the_walls_go_on_beyond_the_grid_and_that_rock_costs(plain):
    model, entry = plain.model, plain.summary["pits"]["shell"]
    assert_is(plain, by_hand(model, model["cu"] * 30))
    inside, ore = entry["inside"], model.query("shell == 1 and cu * 30 > 9")
    assert inside["ore_tonnes"] == pytest.approx(ore["tonnes"].sum())
    assert inside["metals"]["cu"]["metal"] == pytest.approx((ore["tonnes"] * ore["cu"]).sum() / 100)
    assert inside["rock_tonnes"] - entry["tonnes"] == pytest.approx(inside["unmodelled_tonnes"])
    assert inside["unmodelled_tonnes"] > 0.1 * inside["rock_tonnes"]
    assert any("has no row in the model" in note for note in plain.summary["ledger"]["notes"])
    assert inside["depth"] == 64 - model.query("shell == 1")["k"].min() * 8


def test_the_pit_is_the_same_from_several_runs_of_tiles_of_which_one_is_all_air(tmp_path, plain, monkeypatch):
    monkeypatch.setattr("orecast.pipeline.optimised_pits.TILES_IN_A_GROUP", 3)
    run = with_pit(tmp_path, blocks={"count": [14, 10, 12]}, tile_shape=(8, 8, 4))
    assert_is(run, by_hand(run.model, run.model["cu"] * 30))
    found, expected = (each.summary["pits"]["shell"]["inside"] for each in (run, plain))
    assert found["ore_tonnes"] == pytest.approx(expected["ore_tonnes"])


def test_each_nested_pit_is_that_of_its_revenue_and_is_valued_at_the_projects(plain):
    model, nested = plain.model, plain.summary["pits"]["shell"]["nested"]
    for each in nested[::3]:
        inside, _ = by_hand(model, model["cu"] * 30 * each["revenue_factor"])
        assert each["rock_tonnes"] - each["unmodelled_tonnes"] == pytest.approx(model["tonnes"][inside].sum())
    tonnes = [each["rock_tonnes"] for each in nested]
    assert tonnes == sorted(tonnes) and len(set(tonnes)) > 5
    assert max(nested, key=lambda each: each["value"])["value"] == plain.summary["pits"]["shell"]["inside"]["value"]


def test_a_turned_grid_in_feet_under_a_hillside_that_rises_above_it(tmp_path):
    slope, tables = {0: 50, 120: 35, 240: 44}, tables_of(30, ground=plane(50, 0.2, 30))
    run = with_pit(tmp_path, {"slope": slope}, tables, {"rotation": 30}, (5, 4, 3), length_unit="ft")
    on_the_grid = {(azimuth - 30) % 360: angle for azimuth, angle in slope.items()}
    assert_is(run, by_hand(run.model, run.model["cu"] * 30, 50, 0.2, on_the_grid, metre=0.3048), 1e-3)
    assert run.resolved().model["shell"].equals(run.model["shell"])


def test_rough_ground_adds_no_rock_where_the_model_has_it_all(tmp_path):
    x, y = np.indices((30, 30)).reshape(2, -1) * 13.0 - 120
    ground = {"x": x, "y": y, "z": 54 + 8 * np.sin(x / 17) * np.cos(y / 13)}
    grid = {"origin": [-80, -60, 0], "count": [30, 20, 8]}
    inside = with_pit(tmp_path, None, tables_of(ground=ground), grid).summary["pits"]["shell"]["inside"]
    assert inside["rock_tonnes"] > 1e5 and inside["unmodelled_tonnes"] < 1e-4 * inside["rock_tonnes"]


@pytest.mark.parametrize("blocks", [{}, {"split": [2, 2, 2]}])
def test_rock_outside_every_domain_still_costs(tmp_path, blocks):
    write_stl(tmp_path / "ore.stl", box_mesh((0, 30, 12), (45, 90, 52)))
    run = with_pit(tmp_path, None, None, blocks, domains={"wireframes": {"ore": "ore.stl"}})
    model = run.model
    cells = model.groupby(["i", "j", "k"], as_index=False).agg({"tonnes": "sum", "cu": "first"})
    whole = cells.assign(tonnes=2.5 * SIZE.prod())
    _, value = by_hand(whole, 9 + np.fmax(cells["cu"] * 30 - 9, 0) * cells["tonnes"] / whole["tonnes"])
    assert cells["tonnes"].min() < 1000 and run.summary["pits"]["shell"]["inside"]["value"] == pytest.approx(value)


def test_a_file_of_blocks_and_sub_blocks_has_the_grids_pit(tmp_path, plain):
    blocks = plain.model[["x", "y", "z", "dx", "dy", "dz", "cu"]].rename(columns={"cu": "given"})
    is_split = blocks["z"] == 36
    halves = [blocks[is_split].assign(dx=5, x=lambda own, side=side: own["x"] + side) for side in (-2.5, 2.5)]
    listed = {"file": "blocks.csv", "keep": ["given"], "origin": None, "count": None, "size": None}
    tables = tables_of(blocks=pd.concat([blocks[~is_split], *halves]))
    entry = with_pit(tmp_path, {"revenue": "given * 30"}, tables, listed, (6, 6, 6)).summary["pits"]["shell"]
    assert entry["tonnes"] == pytest.approx(plain.summary["pits"]["shell"]["tonnes"])
    assert entry["inside"]["value"] == pytest.approx(plain.summary["pits"]["shell"]["inside"]["value"])


def test_mined_ground_is_free_and_only_the_chosen_classes_earn(tmp_path):
    classes = {"criteria": {"spacing": [1, 19]}, "statement": {"pit": "dug.csv"}}
    run = with_pit(tmp_path, {"classes": ["Measured", "Indicated"]}, tables_of(dug=plane(44)), classification=classes)
    model = run.model
    may_earn = model["class"].isin(["measured", "indicated"])
    assert (model["cu"][~may_earn] > 0.5).any() and set(model["mined"]) == {0, 0.5, 1}
    inside, value = by_hand(model, model["cu"].where(may_earn) * 30, 44, unmined=1 - model["mined"])
    assert value > 0 and (model["shell"] == inside)[model["mined"] < 1].all()
    assert run.summary["pits"]["shell"]["inside"]["value"] == pytest.approx(value)


def test_a_model_that_is_mined_out_has_no_pit(tmp_path):
    classes = {"criteria": {"spacing": [1, 19]}, "statement": {"pit": "dug.csv"}}
    run = with_pit(tmp_path, None, tables_of(dug=plane(-5)), classification=classes)
    assert run.summary["pits"]["shell"]["empty_because"] == "all the model's rock is mined"


def test_a_boundary_holds_beyond_the_grid_too(tmp_path, plain):
    run = with_pit(tmp_path, {"keep_out": ["east < -10", "cu > 50"]}, columns={"east": "x * 1"})
    assert_is(run, by_hand(run.model, run.model["cu"] * 30, barred=lambda i: i < -1))
    assert run.model["shell"].sum() < plain.model["shell"].sum()


def test_a_pit_keeps_out_of_brought_solids(tmp_path, plain):
    write_stl(tmp_path / "crown.stl", box_mesh((40, 48, 50), (60, 72, 70)))
    model = with_pit(tmp_path, {"keep_out": "crown > 0"}, stopes={"crown": {"solids": "crown.stl"}}).model
    assert model["shell"].any() and not model["shell"] @ model["crown"] and plain.model["shell"] @ model["crown"]


def test_each_domain_has_its_own_slope(tmp_path):
    """The wall climbs one block in each bench of the fresh rock, and two in each of the cover."""
    pit = {"revenue": "where(i == 1 and j == 5 and k == 0, 1e6, 0)", "slope": 38, "slope_by_domain": {"COVER": 21}}
    run = with_pit(tmp_path, pit | {"benches": 1}, domains={"column": "rock"})
    wall = run.model.query("shell == 1 and j == 5").groupby("k")["i"].max()
    assert wall.tolist() == [1, 2, 3, 4, 5, 7, 9, 11] and run.warns("reaches the bottom") and run.warns("steeper")


def test_regrouped_cells_hold_the_same_ore_and_the_run_says_so(tmp_path, plain):
    run = with_pit(tmp_path, {"regroup": [3, 2, 2]}, tile_shape=(5, 5, 5))
    model, entry = run.model, run.summary["pits"]["shell"]
    assert model.groupby([model["i"] // 3, model["j"] // 2, model["k"] // 2])["shell"].nunique().max() == 1
    margin = (model["tonnes"] * model["shell"] * np.fmax(model["cu"] * 30 - 9, 0)).sum()
    assert entry["inside"]["value"] == pytest.approx(margin - 2 * entry["inside"]["rock_tonnes"])
    assert entry["inside"]["value"] == pytest.approx(plain.summary["pits"]["shell"]["inside"]["value"], rel=0.2)
    assert any("cells of 30 x 24 x 16" in note for note in run.summary["ledger"]["notes"])


def test_flat_blocks_get_more_benches_and_a_huge_model_is_regrouped(tmp_path, monkeypatch):
    flat = with_pit(tmp_path, {"benches": None}, None, {"size": [20, 20, 2], "count": [7, 6, 32]})
    assert flat.project.pits["shell"].benches > 20 and flat.summary["pits"]["shell"]["slope_excess"] <= 3
    monkeypatch.setattr("orecast.pipeline.pit_parameters.MOST_CELLS", 1000)
    assert with_pit(tmp_path).project.pits["shell"].regroup == [2, 2, 2]


def test_the_wireframe_brought_back_holds_the_same_blocks(tmp_path, plain):
    (wireframe,) = plain.findings.results.wireframes
    (tmp_path / "shell.obj").write_bytes(wireframe.content.value)
    brought = with_pit(tmp_path, pits={"shell": {"surface": "shell.obj"}})
    assert np.abs(brought.model["shell"] - plain.model["shell"]).max() < 0.01 and not brought.warns("shell.obj")


def test_new_prices_estimate_nothing(tmp_path, plain):
    dearer = with_pit(tmp_path, {"revenue": "cu * 40"})
    assert dearer.keys_of(estimate_tile, "cu") == plain.keys_of(estimate_tile, "cu")
    assert (
        dearer.graph.result(optimise_pit, "shell").value.totals["value"][7]
        > plain.summary["pits"]["shell"]["inside"]["value"]
    )


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"revenue": "cu * 0.3"}, "no block's revenue is above its processing cost. The highest is 0."),
        ({"mining_cost": 500}, "pays for mining itself and the rock above it"),
        ({"keep_out": "z > 56"}, "keep_out"),
        ({"revenue": "cu * 3", "revenue_factors": [10]}, "There is a pit at the revenue factor 10"),
    ],
)
def test_an_empty_pit_is_a_result_with_its_reason(tmp_path, keys, reason):
    run = with_pit(tmp_path, keys)
    assert reason in run.summary["pits"]["shell"]["empty_because"] and not run.model["shell"].any()
    assert reason in run.summary["serious_warnings"][0] and "The pit shell is empty" in render_report(run.findings)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"slope": 90}, r"pits.shell.slope: .*from 5 to 89 degrees, not 90"),
        ({"slope": {0: 45, 90: 0.8}}, r"pits.shell.slope: .*not 0.8"),
        ({"slope": {"cover": 30}}, "slope_by_domain"),
        ({"slope": {0: 45, 360: 40}}, "two angles"),
        ({"slope_by_domain": {"oxide": 30}}, "pits.shell.slope_by_domain"),
        ({"revenue": "cu"}, "pits.shell.revenue: is a grade in %"),
        ({"revenue": "fill(cu, 0)"}, "pits.shell.revenue: is a grade in %"),
        ({"revenue": "cu > 1"}, "pits.shell.revenue: must give a number"),
        ({"mining_cost": -2}, "pits.shell.mining_cost: is -2 .*under zero"),
        ({"processing_cost": "z - 20"}, "pits.shell.processing_cost: is -16 in the block at"),
        ({"revenue": 0, "processing_cost": -5}, "pits.shell.processing_cost: is -5 .*under zero"),
        ({"mining_cost": "sqrt(x - 50)"}, "pits.shell.mining_cost: has no value"),
        ({"keep_out": "x"}, "pits.shell.keep_out: must be a condition"),
        ({"realisations": 20}, "pits.shell.realisations: must be the revenue as a formula of simulated"),
        ({"revenue": "cu * 30 * shell"}, "circle"),
    ],
)
def test_bad_keys_are_refused_by_name(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        assert with_pit(tmp_path, keys).summary


@pytest.mark.parametrize(
    ("pit", "blocks", "warning"),
    [
        ({}, {"topography": None}, "takes the ground to be level at the top of the blocks, at 64"),
        ({"revenue": "cu * 30 + sqrt(60 - x)"}, {}, "pits.shell.revenue has no value in"),
        ({"revenue": "cu * 30 * tonnes"}, {}, "It must be per tonne"),
        ({"revenue": "where(k == 7, 12, 0)"}, {}, "is sensitive to the prices"),
    ],
)
def test_a_doubtful_pit_is_warned_of(tmp_path, plain, pit, blocks, warning):
    assert with_pit(tmp_path, pit, None, blocks).warns(warning) and not plain.warns(warning)


@pytest.mark.parametrize(
    "density", [2.5, pytest.param({"formula": "2.5 + sim / 5", "default": 2.5}, marks=pytest.mark.slow)]
)
def test_each_realisation_has_its_own_pit(tmp_path, density):
    run = with_pit(tmp_path, {"realisations": "sim * 30"}, tile_shape=(8, 8, 8), simulations=SIMULATED, density=density)
    model, risk, pits, in_chosen = run.model, run.summary["pits"]["shell"]["risk"], [], []
    beyond = 2 * run.summary["pits"]["shell"]["inside"]["unmodelled_tonnes"]
    for grades in run.realisations("sim").astype(float):
        own = model.assign(tonnes=SIZE.prod() * (2.5 if density == 2.5 else 2.5 + grades / 5))
        pits.append(by_hand(own, grades * 30))
        in_chosen.append((own["shell"] * own["tonnes"] * (np.fmax(grades * 30 - 9, 0) - 2)).sum() - beyond)
    assert model["shell_chance"].to_numpy() == pytest.approx(np.mean([inside for inside, _ in pits], axis=0))
    assert model["shell_chance"].nunique() > 10 and not run.warns("realisations has no value")
    for key, values in {"in_own_pits": [value for _, value in pits], "in_chosen_pit": in_chosen}.items():
        found = [risk[key]["value"][each] for each in ("p10", "p50", "p90")]
        assert found == pytest.approx(np.percentile(values, [10, 50, 90]), rel=1e-5)
    assert risk["in_own_pits"]["metals"]["sim"]["metal"]["p10"] > 0 and "shell: risk" in render_report(run.findings)


@pytest.mark.parametrize(
    ("formula", "warning"),
    [("sim * 30 + sqrt(x - 30)", "realisations has no value in"), ("sim * 30 * (z > 34)", "less CU metal")],
)
@pytest.mark.slow
def test_realisations_that_lack_or_contradict_the_pits_ore_are_warned_of(tmp_path, formula, warning):
    simulations = {"sim": SIMULATED["sim"] | {"realisations": 3}}
    assert with_pit(tmp_path, {"realisations": formula}, simulations=simulations).warns(warning)


def test_a_simulated_revenue_gives_the_pit_of_its_mean(tmp_path):
    simulations = {"sim": SIMULATED["sim"] | {"realisations": 3}}
    run = with_pit(tmp_path, {"revenue": "nsr"}, simulations=simulations, columns={"nsr": "sim * 30"})
    assert_is(run, by_hand(run.model, run.model["nsr_mean"]), 1e-5)
    assert list(run.summary["pits"]["shell"]["grades"]) == ["sim_mean"]


@pytest.mark.slow
def test_a_frozen_run_keeps_its_pit_in_a_grown_grid_and_says_when_it_no_longer_pays(tmp_path):
    pit = {"slope": {0: 45, 180: 38}, "keep_out": "x < -10"}
    (project := tmp_path / "project.yaml").write_text(with_pit(tmp_path, pit).text)
    first = orecast.run(project, out=tmp_path / "first")
    first.freeze(project, file=(frozen := tmp_path / "frozen.yaml"))
    keys, samples = yaml.safe_load(frozen.read_text()), pd.read_csv(tmp_path / "samples.csv")
    keys["blocks"] |= {"origin": [0, -24, -8], "count": [14, 12, 9]}
    frozen.write_text(yaml.safe_dump(keys))
    samples.assign(CU=samples["CU"] / 4).to_csv(tmp_path / "samples.csv", index=False)
    with pytest.warns(orecast.DataWarning) as warned:
        second = orecast.run(frozen, out=tmp_path / "second")
    before, after = (each.summary()["pits"]["shell"] for each in (first, second))
    assert after["origin"] == "frozen" and len(after["nested"]) == 1
    assert after["inside"]["rock_tonnes"] == pytest.approx(before["inside"]["rock_tonnes"])
    assert after["inside"]["value"] < 0 < before["inside"]["value"]
    assert any("no longer pays" in str(each.message) for each in warned)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::orecast.DataWarning")
def test_a_frozen_pit_takes_the_ground_that_has_risen_above_it(tmp_path):
    (project := tmp_path / "project.yaml").write_text(with_pit(tmp_path, None, None, {"count": [14, 10, 9]}).text)
    first = orecast.run(project, out=tmp_path / "first")
    first.freeze(project, file=(frozen := tmp_path / "frozen.yaml"))
    keys = yaml.safe_load(frozen.read_text())
    keys["blocks"]["count"] = [14, 10, 10]
    frozen.write_text(yaml.safe_dump(keys))
    pd.DataFrame(plane(80)).to_csv(tmp_path / "ground.csv", index=False)
    rows = orecast.run(frozen, out=tmp_path / "second").to_frame().sort_values(["k", "j", "i"])
    old_top, new_top = (rows.query(f"k == {k}")["shell"].to_numpy() for k in (7, 9))
    assert old_top.any() and (new_top == old_top).all()
