"""Each block's own axes, from columns, a surface or the walls of its domain."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast.blocks.tiles import Box
from orecast.classification.criteria import CRITERIA
from orecast.errors import InputError
from orecast.estimation.local_axes import SurfaceAxes
from orecast.estimation.methods import METHODS
from orecast.files.meshes import Mesh
from orecast.geometry.solids import Solid
from orecast.geometry.walls import Facets, are_walls
from orecast.ledger import Ledger
from orecast.pipeline.estimating import estimate_tile
from tests import orebodies, twin
from tests.deposits import UTM, random_angles, random_holes, random_metals, random_search, random_variogram
from tests.folds import Fold
from tests.meshes import box_mesh, write_stl
from tests.projects import modelled

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")

COLUMNS, SIZE = ["AZ", "DIP", "RAKE"], [12, 8, 5]
BY_COLUMNS = {"orientation": {"columns": COLUMNS}}
SHAPES = [{"model": "spherical", "ranges": [110, 60, 20]}, {"model": "exponential", "ranges": [200, 150, 45]}]
SILLS = {1: (0.2, 0.5, 0.3), 2: ([[0.2, 0.05], [0.05, 0.2]], [[0.5, 0.3], [0.3, 0.4]], [[0.3, 0.1], [0.1, 0.4]])}
SEARCH = {"radii": [90, 60, 25], "min_samples": 3, "max_samples": 10, "max_per_hole": 4}
FLAT = {"variogram": {"nugget": 0.1, "structures": [SHAPES[0] | {"contribution": 0.9}]}, "search": SEARCH}
SMALL = Fold(side=160.0, thickness=20.0, wavelength=300.0)


def blocks_with(angles, random, names=COLUMNS):
    """No two are in one cell of a pattern, so none overlap."""
    cells = np.column_stack(np.unravel_index(random.choice(100, len(angles), replace=False), (10, 10)))
    plan = (cells + random.uniform(0.4, 0.6, cells.shape)) * 20
    centres = UTM + np.column_stack([plan, random.uniform(0, 70, len(angles))])
    return pd.DataFrame(np.column_stack([centres, angles]), columns=[*"xyz", *names])


def listed(table, **keys):
    return orecast.block_list(table, **{"size": SIZE, "keep": COLUMNS} | keys)


def keys_of(method, angles=None, **more):
    """With `angles`, those of a fixed ellipsoid."""
    kind, turned = METHODS[method], {} if angles is None else {"angles": list(angles)}
    keys = {"variables": ["A", "B"]} if kind.takes_several_variables else {"variable": "A"}
    keys |= {"method": method, "search": [SEARCH | turned, SEARCH | turned | {"radii": [150, 120, 50]}]}
    if kind.has_variogram:
        nugget, *sills = SILLS[2 if kind.takes_several_variables or kind.has_threshold else 1]
        structures = [each | turned | {"contribution": sill} for each, sill in zip(SHAPES, sills, strict=True)]
        keys |= {"variogram": {"nugget": nugget, "structures": structures}, "discretisation": [3, 2, 2]}
    return keys | ({"top_cut": 6} if kind.has_threshold else {}) | more


def assert_each_block_is_as_with_its_angles_typed(samples, method, kinds=3, **more):
    random = np.random.default_rng(1)
    angles = np.array([random_angles(random) for _ in range(kinds)])
    table = blocks_with(angles[np.arange(45) % kinds], random)
    blocks = listed(table, rotation=25, density=2.7)
    local = orecast.estimate(samples, blocks, **keys_of(method, **more), **BY_COLUMNS)
    assert local.filter(like="_pass").notna().to_numpy().mean() > 0.8
    for kind in range(kinds):
        fixed = orecast.estimate(samples, blocks, **keys_of(method, angles[kind], **more))
        pd.testing.assert_frame_equal(local[kind::kinds], fixed[kind::kinds], check_dtype=False, rtol=1e-6, atol=1e-9)
        assert not local.equals(fixed)


@pytest.mark.parametrize("seed", range(6))
def test_each_block_is_kriged_as_in_plain_numpy(seed):
    random = np.random.default_rng(seed)
    samples, table = random_holes(random), blocks_with([random_angles(random) for _ in range(37)], random)
    variogram, search = random_variogram(random), random_search(random)

    def turned(angles):
        structures = [each | {"angles": angles} for each in variogram["structures"]]
        own = {"variogram": variogram | {"structures": structures}, "search": [search | {"angles": angles}]}
        return own | {"method": "ordinary_kriging", "discretisation": [3, 2, 2]}

    model = orecast.estimate(samples, listed(table, rotation=30), variable="CU", **turned([]), **BY_COLUMNS)
    arrays = samples[[*"xyz"]].to_numpy(), samples["CU"].to_numpy(), samples["hole"].to_numpy()
    points = twin.block_points(SIZE, [3, 2, 2], 30)
    expected = pd.DataFrame(
        twin.estimate(*arrays, row[:3], points, turned(list(row[3:])), "gslib") for row in table.to_numpy()
    )
    assert expected["grade"].notna().any()
    for name in {"grade", "variance", "slope", "samples"} & {*expected}:
        found = model["cu" if name == "grade" else f"cu_{name}"].to_numpy(float, na_value=np.nan)
        np.testing.assert_allclose(found[expected["grade"].notna()], expected[name].dropna(), rtol=1e-6, atol=1e-9)
    assert model["cu"].isna().equals(expected["grade"].isna())


@pytest.mark.parametrize(
    "method",
    [name for name, kind in METHODS.items() if kind.of({}).can_follow_orientation and name != "uniform_conditioning"],
)
def test_every_column_of_a_block_is_that_of_a_run_with_its_angles_typed(method):
    """A localised grade rests on the rest of its panel too, so test_recoverable.py turns whole panels."""
    samples = random_metals(np.random.default_rng(0), "AB", missing=0.25 * ("cokriging" in method))
    assert_each_block_is_as_with_its_angles_typed(samples, method)


@pytest.mark.parametrize(
    "keys",
    [
        {"transform": "normal_score"},
        {"negative_weights": "clip", "top_cut": {"value": 4, "beyond": 20}},
        {"weight": "SG"},
        *({"angle_convention": each} for each in ("leapfrog", "datamine", "vulcan", {"datamine": [3, 2, 1]})),
    ],
    ids=str,
)
def test_the_other_keys_follow_the_local_axes(keys):
    samples = random_metals(np.random.default_rng(0), "AB").assign(SG=lambda each: 2.6 + np.tanh(each["B"]))
    assert_each_block_is_as_with_its_angles_typed(samples, "ordinary_kriging", **keys)


def test_every_class_criterion_follows_the_local_axes():
    """With one set of angles for all blocks, since some limits come from the whole model."""
    samples, random = random_metals(np.random.default_rng(0), "AB"), np.random.default_rng(2)
    keys = {
        "classification": {
            "criteria": dict.fromkeys(sorted({*CRITERIA} - {"simulation"}), "auto") | {"spacing": [30, 60]}
        }
    }
    blocks = listed(blocks_with([angles := random_angles(random)] * 60, random), density=2.7)
    local = orecast.estimate(samples, blocks, **keys_of("ordinary_kriging"), **keys, **BY_COLUMNS)
    fixed = orecast.estimate(samples, blocks, **keys_of("ordinary_kriging", angles), **keys)
    pd.testing.assert_frame_equal(local, fixed, rtol=1e-6, atol=1e-9)


def test_in_2d_one_column_is_the_azimuth():
    random = np.random.default_rng(0)
    samples = random_holes(random).drop(columns=["z", "hole"])
    table = blocks_with(np.resize([35.0, 120.0], (20, 1)), random, ["AZ"]).drop(columns="z")
    blocks = listed(table, size=[10, 10], keep=["AZ"])

    def estimated(turned, **keys):
        variogram = {"nugget": 0.1, "structures": [SHAPES[0] | {"ranges": [120, 30], "contribution": 1} | turned]}
        keys |= {"search": {"radii": [150, 50]} | turned, "variogram": variogram, "angle_convention": "leapfrog"}
        return orecast.estimate(samples, blocks, variable="CU", **keys)

    local = estimated({}, orientation={"columns": ["az"]})
    for first, azimuth in enumerate([35, 120]):
        pd.testing.assert_frame_equal(local[first::2], estimated({"angles": [azimuth]})[first::2], rtol=1e-6)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"method": "fuzzy"}, "fuzzy cannot follow a local orientation"),
        ({"search": SEARCH | {"angles": [30, 0, 0]}}, r"search.angles: does not go with orientation"),
        ({"variogram": {"structures": [SHAPES[0] | {"contribution": 1, "angles": [0, 5, 0]}]}}, "does not go with"),
        ({"orientation": {"columns": ["AZ"]}}, "names 1. The project is 3D: name 3"),
        ({"orientation": {"columns": ["AZ", "DIP", "PITCH"]}}, r"keep: \[AZ, DIP, PITCH\]"),
        ({"orientation": {"columns": COLUMNS, "major": 10}}, "takes no major"),
        ({"orientation": {"columns": COLUMNS, "domain": True}}, "exactly one of"),
        ({"orientation": "domains"}, "domains is not offered"),
        ({"orientation": "domain"}, "the project has no domains"),
    ],
)
def test_what_cannot_be_followed_is_refused(keys, words):
    random = np.random.default_rng(0)
    blocks = listed(blocks_with([[10, 20, 0]] * 5, random))
    with pytest.raises(InputError, match=words):
        orecast.estimate(random_holes(random), blocks, variable="CU", **BY_COLUMNS | keys)


@pytest.mark.parametrize(("cell", "words"), [(np.nan, "has no angle"), (-999, "has no angle"), ("steep", "holds text")])
def test_a_block_without_its_angles_is_refused(cell, words):
    random = np.random.default_rng(0)
    table = blocks_with([[10, 20, 0]] * 5, random).astype({"DIP": object})
    table.loc[2, "DIP"] = cell
    with pytest.raises(InputError, match=words):
        orecast.estimate(random_holes(random), listed(table), variable="CU", **FLAT, **BY_COLUMNS)


@pytest.mark.parametrize("keys", [{"orientation": "domain"}, {"by_domain": {"bed": {"orientation": "domain"}}}])
def test_a_simulation_refuses_it_by_name(tmp_path, keys):
    simulations = {"sim": {"variable": "ZN", "method": "sequential"} | keys}
    with pytest.raises(InputError, match="sequential simulation cannot follow a local orientation"):
        modelled(tmp_path, **SMALL.write(tmp_path), simulations=simulations)


def degrees_between(first, second):
    return np.degrees(np.arccos(np.abs((first * second).sum(axis=-1)).clip(max=1)))


def axes_of(facets, smoothing, major=None):
    return SurfaceAxes(*facets.in_patches(smoothing / 2), major, "gslib")


@pytest.mark.parametrize("extent", [(200, 150, 20), (300, 300, 0.5), (8, 120, 90)])
def test_the_walls_of_a_slab_are_its_two_large_faces(extent):
    solid = Solid.of(box_mesh(UTM, UTM + extent), Ledger())
    facets, thinnest = Facets.over(solid.cells.corners, 5.0), np.argmin(extent)
    is_wall, is_large = are_walls(solid, facets), np.abs(facets.normals[:, thinnest]) > 0.99
    assert facets.areas.sum() == pytest.approx(2 * sum(np.prod(extent) / each for each in extent))
    assert not (is_wall & ~is_large).any() and is_wall[is_large].mean() > 0.75


def test_the_axes_follow_a_fold_right_up_to_its_ends():
    fold, random = Fold(), np.random.default_rng(0)
    solid = Solid.of(fold.wireframe(40), Ledger())
    facets = Facets.over(solid.cells.corners, 4.0)
    plan = UTM[:2] + np.vstack([random.uniform(0, 400, (300, 2)), random.uniform((0, 0), (2, 400), (100, 2))])
    places = np.column_stack([plan, fold.middle(plan)])
    errors = {
        name: degrees_between(axes_of(each, 24).axes_at(places)[:, 2], fold.normals(places))
        for name, each in {"walls": facets.subset(are_walls(solid, facets)), "all": facets}.items()
    }
    assert np.median(errors["walls"]) < 2 and errors["walls"].max() < 15 and errors["all"].max() > 45


def test_the_major_axis_is_down_dip_or_the_given_azimuth_laid_into_the_plane():
    corners = UTM + np.array([[[0, 0, 0], [100, 0, -100], [0, 100, 0.0]]])
    for wound in (corners, corners[:, ::-1]):
        facets = Facets.over(wound, 5.0)
        for major, expected in [(None, [1, 0, -1]), (0, [0, 2**0.5, 0]), (45, [3**-0.5, 2 * 3**-0.5, -(3**-0.5)])]:
            [axes] = axes_of(facets, 30, major).axes_at(UTM[None] + 20)
            assert degrees_between(axes[[0, 2]], np.array([expected, [1, 0, 1]]) / 2**0.5).max() < 1e-4
            np.testing.assert_allclose(axes @ axes.T, np.eye(3), atol=1e-12)


def test_the_patches_near_a_box_give_it_exactly_the_axes_of_the_whole():
    fold, random = Fold(), np.random.default_rng(0)
    mesh = fold.surface()
    whole = axes_of(Facets.over(mesh.vertices[mesh.faces], 5.0), 30)
    for _ in range(10):
        box = Box(UTM + random.uniform(-100, 400, 3) * (1, 1, 0.3), random.uniform(0, 30, 3))
        places = box.centre + box.half * np.sign(each := random.normal(size=(200, 3))) * np.abs(each).clip(max=1)
        assert len((near := whole.near(box)).centres) < len(whole.centres) / 2
        assert (near.axes_at(places) == whole.axes_at(places)).all()


def test_an_upright_surface_and_a_table_of_points_give_their_planes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples, blocks = (
        random_holes(np.random.default_rng(0)),
        orecast.block_grid([25] * 3, origin=UTM.tolist(), count=[8, 8, 3]),
    )
    square = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * 200.0
    write_stl(tmp_path / "wall.stl", Mesh("", UTM + np.insert(square, 0, 90, axis=1), np.array([[0, 1, 2], [1, 3, 2]])))
    pd.DataFrame(UTM + np.column_stack([square, -square[:, 0]]), columns=[*"xyz"]).to_csv("slope.csv", index=False)
    for orientation, angles in [
        ({"surface": "wall.stl", "major": 0}, [0, 0, 90]),
        ({"surface": "slope.csv"}, [90, -45, 0]),
    ]:
        local = orecast.estimate(samples, blocks, **keys_of("ordinary_kriging", variable="CU"), orientation=orientation)
        fixed = orecast.estimate(samples, blocks, **keys_of("ordinary_kriging", angles, variable="CU"))
        pd.testing.assert_series_equal(local["cu"], fixed["cu"], rtol=1e-6)


def small_run(folder, tile_shape=None, **keys):
    estimates = {"zn": {"variable": "ZN", "orientation": {"domain": True, "smoothing": 20}} | FLAT | keys}
    return modelled(folder, tile_shape=tile_shape, **SMALL.write(folder), estimates=estimates)


def test_tiles_change_nothing_and_the_resolved_project_gives_the_same_model(tmp_path):
    run = small_run(tmp_path, orientation="domain")
    assert run.project.estimates["zn"].orientation.smoothing and run.model["zn"].notna().mean() > 0.9
    pd.testing.assert_frame_equal(run.resolved(tile_shape=(6, 6, 12)).model, run.model, check_exact=True)


def test_an_orientation_that_has_nothing_to_turn_gets_a_warning(tmp_path):
    round_keys = {"method": "inverse_distance", "variogram": None, "search": {"radii": 50}}
    for keys, is_idle in [({}, False), (round_keys, True)]:
        warned = small_run(tmp_path, **keys).prepared.ledger.warnings
        assert any("the same in every direction" in each for each in warned) == is_idle


def test_a_change_in_one_corner_of_the_surface_leaves_the_keys_of_far_tiles(tmp_path):
    before = small_run(tmp_path, (4, 4, 40), orientation={"surface": "middle.stl", "smoothing": 12})
    keys, mesh = before.keys("zn"), SMALL.surface()
    mesh.vertices[0, 2] += 5
    write_stl(tmp_path / "middle.stl", mesh)
    after = replace(before).keys_of(estimate_tile, "zn")
    assert 0 < sum(old != new for old, new in zip(keys, after, strict=True)) <= len(keys) / 4


@pytest.mark.slow
@pytest.mark.parametrize("body", [orebodies.lens, orebodies.vein])
def test_a_drawn_domain_follows_its_own_walls(tmp_path, body):
    """Both dip half a radian to the east. A study of the samples alone must draw them too."""
    drawn = {"veins": ["ore"]} if body is orebodies.vein else {"model": {"resolution": 10}}
    estimates = {"cu": {"variable": "CU", "orientation": "domain"} | FLAT}
    blocks = orebodies.KEYS["blocks"] | {"size": [40, 40, 20], "count": [10, 10, 10]}
    tables = orebodies.drilled({"ore": body}, spacing=50)
    run = orebodies.drawn(tmp_path, tables, orebodies.LOG | drawn, estimates=estimates, blocks=blocks)
    places = run.samples("cu", "ore").own.places
    for domain in ("ore", "waste"):
        minor = run.samples("cu", domain).usable.axes.axes_at(places)[:, 2]
        assert np.median(degrees_between(minor, np.array([np.sin(0.5), 0, np.cos(0.5)]))) < 6
    assert "orientation" in run.analysis(explored=False).summary["validation"]["cu"]["domains"]["ore"]


def test_the_rest_follows_the_walls_that_bound_it_and_a_domain_may_opt_out(tmp_path):
    keys = SMALL.write(tmp_path) | {"domains": {"wireframes": {"bed": "bed.stl"}, "rest": "waste"}}
    lifted = SMALL.samples.assign(z=lambda each: each["z"] + SMALL.thickness + 1)
    own = {"variable": "ZN", "orientation": "domain"} | FLAT
    estimates = {"both": own, "one": own | {"by_domain": {"waste": {"orientation": "none"}}}}
    run = modelled(tmp_path, {"samples": pd.concat([SMALL.samples, lifted])}, **keys, estimates=estimates)
    bed, waste = (run.model[run.model["domain"] == name].dropna(subset=[*estimates]) for name in ("bed", "waste"))
    assert bed["both"].equals(bed["one"]) and (waste["both"] != waste["one"]).mean() > 0.9


@pytest.mark.slow
def test_the_variogram_is_fitted_along_the_local_axes_and_cross_validation_follows_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fold = Fold(seed=11, wavelength=600.0, ranges=(400.0, 400.0, 15.0))
    write_stl(tmp_path / "middle.stl", fold.surface())
    fixed = orecast.cross_validate(fold.samples, variable="ZN").attrs["scores"]["rmse"]
    for convention in ("gslib", "leapfrog"):
        keys = {"orientation": {"surface": "middle.stl"}, "angle_convention": convention}
        local = orecast.cross_validate(fold.samples, variable="ZN", **keys).attrs
        for structure in local["parameters"]["variogram"]["structures"]:
            assert min(structure["ranges"][:2]) > 5 * structure["ranges"][2] and not any(structure["angles"])
        assert local["scores"]["rmse"] < 0.85 * fixed


@pytest.mark.slow
def test_a_saved_model_explains_its_blocks_reports_its_axes_and_can_be_frozen(tmp_path):
    table = blocks_with(np.random.default_rng(0).uniform(-60, 60, (40, 3)), np.random.default_rng(1))
    table[["x", "y"]] = UTM[:2] + (table[["x", "y"]] - UTM[:2]) * 0.7 + 10
    table["z"] = SMALL.middle(table[["x", "y"]].to_numpy())
    keys = SMALL.write(tmp_path) | {"blocks": {"file": "blocks.csv", "size": [2, 2, 2], "keep": COLUMNS}}
    estimates = {
        "walls": {"variable": "ZN", "orientation": "domain"},
        "sheet": {"variable": "ZN", "by_domain": {"bed": {"orientation": {"surface": "middle.stl", "major": 20}}}},
        "typed": {"variable": "ZN", "method": "inverse_distance", "search": SEARCH} | BY_COLUMNS,
    }
    (project := tmp_path / "project.yaml").write_text(
        modelled(tmp_path, {"blocks": table}, **keys, estimates=estimates).text
    )
    with warnings.catch_warnings(action="ignore"):
        saved = orecast.run(project, out=tmp_path / "out")
        saved.freeze(project, file=tmp_path / "frozen.yaml")
        frozen = orecast.run(tmp_path / "frozen.yaml", out=tmp_path / "again")
    model = saved.to_frame()
    pd.testing.assert_frame_equal(frozen.to_frame(), model)
    for name in estimates:
        for row in model.dropna(subset=name)[:3].to_dict("records"):
            for each in (saved, frozen):
                [account] = each.explain([row[axis] for axis in "xyz"], estimate=name)
                assert account["working"][-1]["total"] == pytest.approx(row[name], rel=1e-9)
                assert "this block's own axes" in account["notes"][-1]
    scores = saved.summary()["validation"]["typed"]["domains"]["bed"]["orientation"]
    assert scores["local"]["estimated"] == scores["fixed"]["estimated"] > 0
    assert scores["local"]["rmse"] != scores["fixed"]["rmse"]
    page = (tmp_path / "out" / "report.html").read_text()
    assert "with the local orientation and without it" in page and "White lines follow the local axes" in page
