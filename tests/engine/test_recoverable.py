"""Uniform conditioning and indicator kriging."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

import orecast
from orecast.chapters.report import render_report
from orecast.estimation.recoverable.block_kriging import in_order
from orecast.estimation.recoverable.distributions import CELLS, conditioned, of_classes, on_block_support
from orecast.variography.diffusion import diffusion_test
from orecast.variography.discrete_gaussian import ScoreCells
from orecast.viewing.block import account_of
from orecast.viewing.scene import Layer
from orecast_service.scenes import Scenes
from tests import fields, recoverable
from tests.campaign import Ran
from tests.projects import modelled

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")

VARIOGRAM = {"nugget": 0.2, "structures": [{"model": "spherical", "contribution": 0.8, "ranges": 60}]}
KRIGED = {"variable": "AU", "variogram": VARIOGRAM, "search": {"radii": 70, "max_samples": 10}, "discretisation": 2}
LUC = KRIGED | {"method": "uniform_conditioning", "panel": [3, 2, 2]}
MIK = KRIGED | {"method": "indicator_kriging", "indicator_variograms": VARIOGRAM}
GRID = {"origin": [0, 0, 0], "size": [10, 10, 10], "count": [14, 9, 5]}
CUTOFFS = {0.5: "0p5", 1: "1", 2: "2"}


def samples(count=400):
    random = np.random.default_rng(0)
    places = random.uniform(0, (140, 90, 50), (count, 3)).round(2)
    grades = np.exp(fields.Field(random, 0.2, [("spherical", 0.8, 60)])(places)).round(3)
    table = pd.DataFrame(places, columns=[*"xyz"]).assign(AU=grades)
    return table.assign(rock=np.where(table["x"] + table["z"] < 90, "west", "east"))


def ground():
    x, y = np.indices((2, 2)).reshape(2, -1) * [[200], [150]] - 20
    return pd.DataFrame({"x": x, "y": y, "z": 28 + x / 7})


def project(folder, tile_shape=None, blocks=GRID, **keys):
    own = {
        "data": {"points": "points.csv"},
        "domains": {"column": "rock"},
        "blocks": blocks | {"topography": "ground.csv"},
        "density": 2.5,
        "estimates": {"ok": KRIGED, "luc": LUC, "mik": MIK, "lmik": MIK | {"panel": LUC["panel"]}},
        "report": {"cutoffs": [*CUTOFFS]},
    }
    return modelled(folder, {"points": samples(), "ground": ground()}, tile_shape, **own | keys)


def metal_by_panel(model, name):
    panels = [model["domain"], *(model[axis] // count for axis, count in zip("ijk", LUC["panel"], strict=True))]
    return (model[name] * model["tonnes"]).groupby(panels).sum().to_numpy()


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    keys = {"classification": {"estimate": "luc", "criteria": {"slope": [0.9, 0.7]}}}
    return project(tmp_path_factory.mktemp("recoverable"), columns={"ore": "tonnes * luc_above_1"}, **keys)


@pytest.mark.parametrize(("name", "unlocalised"), [("luc", "ok"), ("lmik", "mik")])
def test_each_panel_keeps_the_metal_of_its_own_part(run, name, unlocalised):
    model = run.model
    assert model["proportion"].between(0.01, 0.99).any() and model[name].std() > model[unlocalised].std()
    assert model[f"{name}_unlocalised"].equals(model[unlocalised].rename(f"{name}_unlocalised"))
    for column in (name, f"{name}_panel_grade"):
        assert metal_by_panel(model, column) == pytest.approx(metal_by_panel(model, unlocalised), rel=1e-9)
    for _, panel in model.groupby(["domain", f"{name}_panel_grade"]):
        assert panel.sort_values(unlocalised)[name].diff().fillna(0).min() > -1e-9
        assert panel[f"{name}_slope"].nunique() == 1


@pytest.mark.parametrize("name", ["luc", "mik", "lmik"])
def test_tonnes_fall_and_the_grade_rises_with_the_cutoff(run, name):
    shares, grades = (
        run.model[[f"{name}_{kind}_{each}" for each in CUTOFFS.values()]] for kind in ("above", "grade_above")
    )
    assert 0 <= shares.min(axis=None) < shares.max(axis=None) <= 1 and (np.diff(shares) <= 0).all()
    assert not (grades < np.array([*CUTOFFS]) - 1e-9).any(axis=None) and not (np.diff(grades) < -0.01).any()
    assert (grades.isna().to_numpy() == (shares == 0).to_numpy()).all()


def test_classes_formulas_and_the_report_follow(run):
    model, summary = run.model, run.summary
    assert (
        model["class"].nunique() > 1
        and (model.groupby(["domain", "luc_panel_grade"])["class_slope"].nunique() == 1).all()
    )
    found, classed = summary["change_of_support"]["luc"], model[model["class"] != "unclassified"]
    assert found["recoverable"]["amount"][found["cutoffs"].index(1)] == pytest.approx(classed["ore"].sum())
    assert summary["estimates"]["mik"]["order_relations"]["mended"] == (model["mik_order_correction"] > 0).sum() > 0
    for name in ("luc", "mik"):
        scores = summary["analysis"][name]["west"]["probabilities"]
        assert scores["predicted"] == pytest.approx(scores["found"], abs=0.05) and scores["skill"][1] > 0.1
    assert "were put in order in" in (report := render_report(run.findings)) and "luc is localised" in report


def test_tiles_change_nothing_and_the_resolved_project_gives_the_same_model(run):
    again = run.resolved(tile_shape=(4, 5, 3))
    assert again.layout.tile_shape == (3, 4, 4)
    pd.testing.assert_frame_equal(again.model, run.model, check_exact=True)


@pytest.mark.slow
def test_sub_blocks_and_a_block_file_with_its_own_angles_keep_each_panels_metal(tmp_path):
    model = project(tmp_path, blocks=GRID | {"split": [2, 2, 2]}, estimates={"ok": KRIGED, "luc": LUC}).model
    assert metal_by_panel(model, "luc") == pytest.approx(metal_by_panel(model, "ok"), rel=1e-9)
    table = orecast.block_grid(**GRID).to_frame()[[*"xyz"]].sample(frac=0.9, random_state=0)
    table.assign(AZ=table["x"], DIP=-table["z"], RAKE=0).to_csv(tmp_path / "blocks.csv", index=False)
    flat = {"nugget": 0.2, "structures": [VARIOGRAM["structures"][0] | {"ranges": [80, 50, 20]}]}
    turned = {"variogram": flat, "orientation": {"columns": ["AZ", "DIP", "RAKE"]}}
    estimates = {"ok": KRIGED | turned, "luc": LUC | turned, "lmik": MIK | turned | {"panel": LUC["panel"]}}
    blocks = {"file": "blocks.csv", "size": GRID["size"], "keep": ["AZ", "DIP", "RAKE"]}
    whole, tiled = (project(tmp_path, shape, blocks, estimates=estimates) for shape in (None, (4, 4, 4)))
    pd.testing.assert_frame_equal(whole.model, tiled.model, check_exact=True)
    model = tiled.model.assign(**{index: tiled.model[axis] // 10 for index, axis in zip("ijk", "xyz", strict=True)})
    assert tiled.layout.tile_count > 4 and metal_by_panel(model, "luc") == pytest.approx(metal_by_panel(model, "ok"))


@pytest.mark.slow
@pytest.mark.parametrize("has_parents", [True, False])
def test_the_viewer_explains_a_row_of_a_block_file_with_its_panel(tmp_path, has_parents):
    parents = orecast.block_grid(**GRID).to_frame()[[*"xyz"]].assign(dx=10.0, dy=10.0, dz=10.0)
    halves = [parents[1::2].assign(z=parents["z"] + step, dz=5.0) for step in (-2.5, 2.5)]
    table = pd.concat([parents[::2], *halves] if has_parents else [parents]).sample(frac=0.9, random_state=0)
    table.assign(AZ=table["x"], DIP=-20, RAKE=0).to_csv(tmp_path / "blocks.csv", index=False)
    blocks = {"file": "blocks.csv", "size": GRID["size"], "keep": ["AZ", "DIP", "RAKE"]}
    flat = {"nugget": 0.2, "structures": [VARIOGRAM["structures"][0] | {"ranges": [80, 50, 20]}]}
    turned = {"variogram": flat, "orientation": {"columns": ["AZ", "DIP", "RAKE"]}}
    blocks, keys = (blocks | {"parents": "auto"}, LUC) if has_parents else (blocks, LUC | turned)
    run = project(tmp_path, None, blocks, estimates={"luc": keys})
    (tmp_path / "project.yaml").write_text(run.text)
    ran = Ran(tmp_path, tmp_path / "store")
    model, scene = Scenes(ran.storage).open(ran.merged.manifest)
    for _, row in run.model.query("dz == dz.min()").sample(4, random_state=0).iterrows():
        clicked = row.astype(object).where(row.notna(), None).to_dict()
        told = account_of(scene, model.samples_of, model.rows.tile_of_batch, Layer(scene.columns["luc"]), clicked)
        assert "This block" in [line[0] for each in told["tables"] for line in each], told["sentences"]


def test_a_lognormal_panel_has_lognormal_blocks():
    """With logarithms of variance v for samples, blocks have v r^2 and panels v s^2. The difference lies within one."""
    sigma, r, s, cells = 0.8, 0.8, 0.5, ScoreCells(64)
    anamorphosis = np.diff(ndtr(cells.edges - sigma)) / cells.shares
    ratio, explained = (np.expm1((sigma * each) ** 2) / np.expm1(sigma**2) for each in (r, s))
    grades, cutoffs, within = np.array([0.5, 1.0, 2.0]), np.array([0.5, 1.0, 2.0]), sigma * np.sqrt(r**2 - s**2)
    shares, metal = CELLS.above(conditioned(tuple(anamorphosis), grades, np.full(3, explained), ratio), cutoffs)
    scores = np.log(grades[:, None] / cutoffs) / within
    assert shares == pytest.approx(ndtr(scores - within / 2), abs=0.006)
    assert metal == pytest.approx(grades[:, None] * ndtr(scores + within / 2), abs=0.015)


def test_the_change_of_support_of_indicators_keeps_the_mean_and_gives_the_variance():
    random = np.random.default_rng(1)
    class_grades, shares = np.sort(random.lognormal(size=20)).reshape(4, 5), random.dirichlet([0.5] * 4, 50)
    class_grades[0], shares[0] = 0, [0, 0, 1, 0]
    means, points = shares @ class_grades.mean(axis=1), of_classes(shares, class_grades)
    assert CELLS.mean(points) == pytest.approx(means, rel=1e-8)
    blocks = on_block_support(points, means, np.full(50, 0.2), 0.6)
    assert CELLS.mean(blocks) == pytest.approx(means, rel=1e-12) and blocks.min() >= 0
    within = [CELLS.mean((each - means[:, None]) ** 2) for each in (points, blocks)]
    assert within[1] == pytest.approx(within[0] * (0.6 - 0.2) / (1 - 0.2), rel=0.01)


def test_order_relations_are_the_mean_of_an_upward_and_a_downward_pass():
    assert in_order(np.array([[-0.1], [0.5], [0.3], [0.8], [1.2]]))[:, 0] == pytest.approx([0, 0.4, 0.4, 0.8, 1])


def test_an_indicator_is_kriged_as_a_grade_is():
    table, blocks, thresholds = samples(), orecast.block_grid(**GRID), [0.5005, 2.0005]
    models = [VARIOGRAM, {"nugget": 0.5, "structures": {"model": "exponential", "contribution": 0.5, "ranges": 30}}]
    keys = {"thresholds": thresholds, "cutoffs": thresholds, "indicator_variograms": models, "variance_ratio": 1}
    found = orecast.estimate(table, blocks, **MIK | keys).query("au_order_correction == 0")
    assert len(found) > 100
    slopes = orecast.estimate(table, blocks, **KRIGED)["au_slope"][found.index]
    assert found["au_slope"].to_numpy() == pytest.approx(slopes, rel=1e-9)
    for threshold, model, name in zip(thresholds, models, ("0p5005", "2p0005"), strict=True):
        kriged = orecast.estimate(
            table.assign(AU=(table["AU"] > threshold) * 1.0), blocks, **KRIGED | {"variogram": model}
        )
        assert found[f"au_above_{name}"].to_numpy() == pytest.approx(kriged["au"][found.index], abs=1e-10)


def test_wider_grade_control_leaves_less_variance_to_select_on():
    table, blocks = samples(), orecast.block_grid(**GRID)
    perfect, close, wide = (orecast.estimate(table, blocks, **LUC, grade_control_spacing=s) for s in (None, 0.5, 15))
    assert 0 < wide.attrs["parameters"]["information_effect"] < 0.99 < close.attrs["parameters"]["information_effect"]
    assert wide["au"].std() < close["au"].std() <= perfect["au"].std()
    assert wide["au"].mean() == pytest.approx(perfect["au"].mean(), rel=1e-9)


def test_the_test_of_diffusion_tells_a_gaussian_field_from_a_mosaic():
    random = np.random.default_rng(2)
    places = np.column_stack([np.zeros((3000, 2)), np.arange(3000.0)])
    smooth = fields.Field(random, 0.05, [("spherical", 0.95, 15)])(places)
    patches = ndtri(random.random(3000))[np.cumsum(random.random(3000) < 0.2)]
    for scores, verdict, model in ((smooth, "diffusion", "gaussian"), (patches, "mosaic", "mosaic")):
        found = diffusion_test(places, np.exp(scores))
        assert found["verdict"] == verdict and found["found"] == pytest.approx(found[model], abs=0.06)
    assert diffusion_test(places, random.random(3000))["verdict"] == "unclear"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (LUC | {"panel": None}, "uniform_conditioning needs panel"),
        (LUC | {"panel": [40, 40, 10]}, "numbers of blocks, not lengths"),
        (LUC | {"panel": 1}, "needs more than one block"),
        (LUC | {"panel": [4, 4]}, "panel: has 2 numbers"),
        (LUC | {"variance_ratio": 1.2}, "blocks cannot vary more than their samples"),
        (LUC | {"anamorphosis": [2, 1]}, "from the lowest up"),
        (MIK | {"thresholds": [1, 0.5]}, "thresholds: must rise"),
        (MIK | {"indicator_variograms": [VARIOGRAM] * 2}, "one for each typed threshold"),
        (MIK | {"indicator_variograms": "all"}, "median.*each"),
        (MIK | {"thresholds": 1, "class_grades": [[1.5], [3]]}, "outside their class"),
    ],
)
def test_a_faulty_key_is_named(keys, words):
    with pytest.raises(orecast.InputError, match=words):
        orecast.estimate(samples(40), orecast.block_grid(**GRID), **keys)


def test_a_panel_of_points_is_refused():
    with pytest.raises(orecast.InputError, match="panel: needs blocks"):
        orecast.estimate(table := samples(40), orecast.block_list(table[[*"xyz"]]), **LUC | {"discretisation": 1})


@pytest.mark.parametrize(
    ("keys", "zeros", "words"),
    [
        (MIK | {"thresholds": [1, 1000]}, 0, "too few samples lie above a threshold: 0 above 1000"),
        (
            LUC | {"variogram": VARIOGRAM | {"structures": VARIOGRAM["structures"][0] | {"contribution": 99}}},
            0,
            "cannot be",
        ),
        (LUC, 1, "have the grade 0. The Gaussian model"),
        (MIK | {"thresholds": [2]}, 1, "Add 0 to the thresholds"),
        (LUC | {"anamorphosis": [5, 9]}, 0, "anamorphosis gives a mean of 7"),
    ],
)
def test_doubtful_samples_get_a_warning(keys, zeros, words):
    table = samples()
    with pytest.warns(orecast.DataWarning, match=words):
        model = orecast.estimate(
            table.assign(AU=table["AU"] * (table["AU"] > zeros)), orecast.block_grid(**GRID), **keys
        )
    assert model["au"].notna().all()


@pytest.mark.parametrize("keys", [LUC, MIK | {"panel": 2, "indicator_variograms": "each"}])
def test_one_grade_everywhere_gives_that_grade(keys):
    model = orecast.estimate(samples(40).assign(AU=1 / 3), orecast.block_grid(**GRID), **keys, cutoffs=[0.3, 0.4])
    assert model["au"].to_numpy() == pytest.approx(1 / 3, rel=1e-5)
    assert (model["au_above_0p3"] == 1).all() and (model["au_above_0p4"] == 0).all()


@pytest.mark.slow
def test_on_walker_lake_the_localised_tonnes_are_nearer_the_truth_than_krigings(shared):
    known = recoverable.walker_lake(shared / "data/walker_lake")
    kriged, *localised = (
        np.abs(known.errors(known.estimated(m)["au"].to_numpy())[0]).mean() for m in recoverable.METHODS
    )
    assert max(localised) <= 0.7 * kriged


@pytest.mark.parametrize("west", [{}, {"cutoffs": [2]}])
def test_every_domain_has_the_share_above_a_cut_off_of_one_domain(tmp_path, west):
    run = project(tmp_path, estimates={"mik": MIK | {"by_domain": {"east": {"cutoffs": [0.7]}, "west": west}}})
    shares = run.model.dropna(subset="mik").filter(like="mik_above")
    assert len(shares.columns) == 1 + len(west) and shares.notna().all(axis=None)
    pd.testing.assert_frame_equal(run.resolved().model, run.model)
