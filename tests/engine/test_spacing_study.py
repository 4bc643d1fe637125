"""The default classes: the drill spacing study, the bound on extrapolation, and isolated patches."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import nnls

import orecast
from orecast import InputError
from orecast.blocks.tiles import box_of
from orecast.classification.classes import WORDS
from orecast.classification.extension_variance import Prism, extension_variance
from orecast.classification.extrapolation import Traces
from orecast.classification.patches import without_patches
from orecast.spec.variogram import Variogram
from tests import twin
from tests.classes import BLOCKS, ESTIMATE, SEARCH, VARIOGRAM, classified, drilling
from tests.production import KINDS, production

FAR = {"search": SEARCH | {"radii": 400}}
UPRIGHT = np.eye(3)[2:]


def study_of(run):
    return run.summary["classification"]["spacing_study"]


def limits_of(run, domain="all"):
    return study_of(run)["domains"][domain]["limits"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return classified(tmp_path_factory.mktemp("run"), estimate=FAR, tile_shape=(5, 7, 3))


def test_the_extension_variance_is_that_of_a_prism_and_its_hole():
    model = {"nugget": 0.3, "structures": [{"model": "spherical", "contribution": 1, "ranges": [90, 60, 25]}]}
    model["structures"][0]["angles"] = [30, 20, 0]
    prism, hole = twin.block_points([40, 40, 30], [14, 14, 6], 0), twin.block_points([1, 1, 30], [1, 1, 6], 0)
    terms = [twin.covariance(model, *pair, "gslib").mean() for pair in ((hole, hole), (hole, prism), (prism, prism))]
    found = extension_variance(Variogram(**model), "gslib", Prism(UPRIGHT, 6, 30.0), 40)
    assert found == pytest.approx(0.3 / 6 + terms[0] - 2 * terms[1] + terms[2], rel=0.01)


def test_a_structure_far_longer_than_the_spacing_neither_helps_nor_hurts():
    short, long = ({"model": "spherical", "contribution": c, "ranges": r} for c, r in ((1, 50), (1, 5000)))
    alone, both = (
        extension_variance(Variogram(structures=each), "gslib", Prism(UPRIGHT, 6, 30.0), 40)
        for each in ([short], [short, long])
    )
    assert alone < both < 1.02 * alone


def test_the_limits_are_where_the_errors_reach_15_percent_at_taylors_rate(run):
    study, model = study_of(run), run.model
    (measured, indicated, inferred), curves = limits_of(run), study["domains"]["all"]["curves"]
    for limit, period in ((measured, "quarter"), (indicated, "year")):
        assert limit <= np.interp(0.15, curves[period], curves["spacing"]) * 1.01 <= limit + 1.5
    assert inferred == 2 * indicated and study["ore_grade"] == pytest.approx(drilling()["CU"].mean(), abs=0.005)
    ore = model.query(
        f"cu >= {study['ore_grade']} and criterion_extrapolation == 0 and criterion_spacing <= {inferred}"
    )
    assert study["ore_tonnes"] == pytest.approx(ore["tonnes"].sum(), rel=0.06)
    assert study["annual_tonnes"] == pytest.approx(5 * study["ore_tonnes"] ** 0.75, rel=0.06)
    assert any("by Taylor's rule" in note and "mean of CU" in note for note in run.summary["ledger"]["notes"])


def test_ground_beyond_the_holes_changes_neither_the_rate_nor_the_classes(tmp_path, run):
    wider = classified(tmp_path, estimate=FAR, blocks=BLOCKS | {"count": [30, 20, 5]})
    assert wider.model["cu"].count() > 2 * run.model["cu"].count()
    assert study_of(wider)["annual_tonnes"] == study_of(run)["annual_tonnes"]
    assert wider.model.query("i < 16 and j < 12")["class"].tolist() == run.model["class"].tolist()


def test_a_faster_mine_accepts_wider_holes_and_feet_and_the_sill_change_nothing(tmp_path):
    def limits(tonnes, estimate=None, **keys):
        return np.array(limits_of(classified(tmp_path, {"annual_tonnes": tonnes}, estimate, **keys)))

    def scaled(lengths=1.0, sills=1.0):
        structures = [
            each | {"ranges": [lengths * r for r in each["ranges"]], "contribution": sills * each["contribution"]}
            for each in VARIOGRAM["structures"]
        ]
        variogram = {"nugget": sills * VARIOGRAM["nugget"], "structures": structures}
        return {"variogram": variogram, "search": SEARCH | {"radii": [lengths * r for r in SEARCH["radii"]]}}

    usual, foot = limits(1e6), 0.3048
    assert (limits(4e6) > usual).all() and (limits(1e6, scaled(sills=0.01)) == usual).all()
    points = drilling().assign(**{axis: drilling()[axis] / foot for axis in "xyz"})
    blocks = BLOCKS | {key: [each / foot for each in BLOCKS[key]] for key in ("origin", "size")}
    in_feet = limits(1e6, scaled(1 / foot), tables={"points": points}, blocks=blocks, length_unit="ft")
    assert in_feet * foot == pytest.approx(usual, rel=0.001)


def test_no_class_is_above_its_spacing_or_beyond_half_of_it(run):
    model, limits = run.model, limits_of(run)
    for word, limit, beyond in zip(("measured", "indicated", "inferred"), limits, (0, 0.5, 0.5), strict=True):
        own = model[model["class"] == word]
        assert len(own) and own["criterion_spacing"].max() <= limit
        assert own["criterion_extrapolation"].max() <= beyond * limit
    assert (model["class_cap"].map(WORDS.index) < model["class_spacing"].map(WORDS.index)).any()
    assert model["cu"].notna().all() and (model["class"][model["x"] > 1300] == "unclassified").all()


def test_each_class_has_its_distances_and_its_extrapolated_share_whatever_the_criteria(tmp_path, run):
    named = classified(tmp_path, {"criteria": {"slope": [0.9, 0.6]}}, FAR)
    assert not study_of(named) and named.model["class"].equals(named.model["class_slope"])
    for each in (run, named):
        support = each.summary["classification"]["support"]
        assert len(support) == 3
        for word, found in support.items():
            own = run.model[each.model["class"] == word]
            median, p90, most = np.quantile(own["cu_nearest"], [0.5, 0.9, 1], method="inverted_cdf")
            assert [found["median"], found["p90"]] == pytest.approx([median, p90], rel=0.021)
            assert [found["most"], found["extrapolated"]] == pytest.approx(
                [most, (own["criterion_extrapolation"] > 0).mean()]
            )


def test_the_resolved_project_keeps_the_limits_and_tiles_change_nothing(run):
    again = run.resolved()
    assert again.project.classification.in_use["spacing"].limits == limits_of(run)
    assert study_of(again)["domains"] == study_of(run)["domains"]
    pd.testing.assert_frame_equal(again.model, run.model)


def test_an_even_waste_is_classed_no_more_readily_than_the_ore(tmp_path):
    points = drilling().assign(CU=lambda each: each["CU"].where(each["rock"] == "north", 0.05 + each["CU"] / 1000))
    points.loc[points["hole"].isin(["H1", "H2", "H3"]), "rock"] = "dyke"
    run = classified(tmp_path, tables={"points": points}, domains={"column": "rock"})
    domains = study_of(run)["domains"]
    assert domains["south"]["is_waste"] and max(domains["south"]["curves"]["quarter"]) < 0.15
    assert (
        limits_of(run, "south") == limits_of(run, "north") == limits_of(run, "dyke") and not domains["dyke"]["curves"]
    )


def test_a_domain_with_samples_only_across_a_soft_boundary_takes_the_main_limits(tmp_path):
    is_gap = drilling()["hole"].isin([f"H{n}" for n in range(8)])
    points = drilling().assign(rock=np.where(is_gap, "gap", "ore"), CU=drilling()["CU"].mask(is_gap))
    run = classified(tmp_path, tables={"points": points}, domains={"column": "rock", "soft": {"gap": {"ore": None}}})
    indicated = run.model.query("domain == 'gap' and `class` == 'indicated'")
    assert len(indicated) and indicated["criterion_spacing"].max() <= limits_of(run, "ore")[1]


def test_too_few_holes_give_nothing_better_than_inferred(tmp_path):
    run = classified(tmp_path, tables={"points": drilling().iloc[:72]})
    assert set(run.model["class"]) == {"inferred", "unclassified"} and run.warns(
        "the drill spacing study needs 8 holes"
    )


def test_blocks_wider_than_the_spacing_of_indicated_are_warned_of(tmp_path, run):
    assert classified(tmp_path, {"annual_tonnes": 3e4}).warns("takes the class of its centre")
    assert not run.warns("takes the class of its centre")


def test_named_criteria_are_capped_only_on_request(tmp_path):
    keys = {"criteria": {"slope": [0.9, 0.6]}, "annual_tonnes": 3e5}
    free, capped = classified(tmp_path, keys), classified(tmp_path, keys | {"cap": "spacing"}).model
    assert free.model["class"].equals(free.model["class_slope"]) and free.warns("annual_tonnes changes no class")
    assert capped["class"].tolist() == [
        min(pair, key=WORDS.index) for pair in zip(capped["class_slope"], capped["class_cap"], strict=True)
    ]


def test_a_method_with_no_variogram_is_studied_too(tmp_path, run):
    other = classified(
        tmp_path, estimate=FAR | {"method": "inverse_distance", "variogram": None, "discretisation": None}
    )
    assert limits_of(other) == pytest.approx(limits_of(run), rel=0.3) and other.model["class"].nunique() == 4


@pytest.mark.filterwarnings("ignore::orecast.DataWarning")
def test_the_library_studies_blocks_with_no_density_2d_blocks_and_points():
    solid = orecast.estimate(drilling(), orecast.block_grid(**BLOCKS), classification={}, **ESTIMATE)
    assert solid.attrs["spacing_study"]["assumed_density"] == 2.7 and solid.attrs["classification"]["cap"] == "spacing"
    flat, keys = drilling().groupby("hole")[["x", "y", "CU"]].mean(), {"variable": "CU", "classification": {}}
    grid = orecast.block_grid([10, 10], around=flat)
    for blocks, source in ((grid, "blocks"), (orecast.block_list(flat[["x", "y"]] + 3), "holes")):
        model = orecast.estimate(flat, blocks, **keys)
        assert [model.attrs["spacing_study"][key] for key in ("rate_from", "ore_from")] == ["life", source]
        assert (model["class"] == "inferred").any()
    with pytest.raises(InputError, match="annual_tonnes: needs blocks with a volume"):
        orecast.estimate(flat, grid, **keys | {"classification": {"annual_tonnes": 1e6}})


def test_a_kriging_variance_that_is_off_by_a_factor_of_two_is_warned_of(tmp_path):
    structures = [each | {"contribution": each["contribution"] / 8} for each in VARIOGRAM["structures"]]
    low = classified(tmp_path, estimate={"variogram": {"nugget": 0.005, "structures": structures}})
    assert low.warns("criteria that rest on that variance are too generous")
    assert not classified(tmp_path, estimate={"variogram": None}).warns("times its kriging variance")


@pytest.mark.parametrize("depth", [0, 1])
def test_extrapolation_is_the_distance_to_the_hull_of_the_twelve_nearest(depth):
    random = np.random.default_rng(depth)
    places, centres = (random.normal(0, spread, (700, 3)) * (1, 1, depth) for spread in (50, 90))
    traces, expected = Traces.of(places, np.arange(700)), []
    for centre in centres:
        near = (places - centre)[np.argsort(np.linalg.norm(places - centre, axis=1))[:12]]
        weights = nnls(np.vstack([near.T, np.ones(12)]), [0, 0, 0, 1])[0]
        distance = np.linalg.norm(weights @ near / weights.sum())
        expected.append(distance * (distance > 0.05 * np.linalg.norm(near[-1])))
    assert traces.extrapolation(centres) == pytest.approx(expected, abs=2e-3)
    some = np.abs(centres - (40, 40, 0)).max(axis=1) < 20
    assert traces.near(box_of(centres[some])).extrapolation(centres[some]) == pytest.approx(
        np.array(expected)[some], abs=2e-3
    )


def test_ground_between_fences_of_inclined_holes_has_holes_around_it():
    collars = np.indices((20, 3, 1)).reshape(3, -1).T * (25, 100, 0)
    places = (collars[:, None] + np.arange(60)[:, None] * (2.4, 0, -3.2)).reshape(-1, 3)
    traces = Traces.of(places, np.arange(60).repeat(60))
    assert len(traces.holes) == 60
    centres = np.array([[300, 20, -90], [300, 150, -20], [300, -30, -90], [400, 50, -250.4]])
    assert traces.extrapolation(centres) == pytest.approx([0, 0, 30, 60], abs=0.01)


def test_a_crooked_hole_is_followed_and_a_veins_blocks_are_not_extrapolated():
    angles = np.linspace(0, 1.2, 100)
    arc = 300 * np.column_stack([1 - np.cos(angles), 0 * angles, -np.sin(angles)])
    assert Traces.of(arc, np.zeros(100, int)).extrapolation(arc).max() <= 2
    vein = np.indices((1, 6, 6)).reshape(3, -1).T * 20.0
    traces, beside = Traces.of(vein, np.arange(36)), np.array([[8.0, 50, 50]])
    assert traces.extrapolation(beside) == [8] and traces.extrapolation(beside, np.array([[9.0, 9, 4]])) == [0]


def test_only_small_patches_amid_lower_ground_drop_and_tiles_need_only_their_margin():
    classes = np.ones((30, 8, 4), np.int8)
    classes[:12], classes[2:4, 2:4, :2], classes[8, 1:8, 0], classes[20, 3, 1:3] = 2, 3, 3, 3
    expected = classes.copy()
    expected[8, 1:8, 0], expected[20, 3, 1:3] = 2, 1
    cells = np.indices(classes.shape).reshape(3, -1).T
    assert without_patches(cells, classes.ravel(), classes.size, 8).tolist() == expected.ravel().tolist()
    alone = np.array([[0, 0, 0], [5000, 5000, 5000]])
    assert without_patches(alone, np.array([3, 2], np.int8), 2, 8).tolist() == [3, 2]
    classes = np.random.default_rng(0).choice(4, len(cells), p=[0.1, 0.75, 0.1, 0.05]).astype(np.int8)
    own, margin = (cells[:, 0] < 10).sum(), (cells[:, 0] < 17).sum()
    whole = without_patches(cells, classes, len(cells), 8)
    assert without_patches(cells[:margin], classes[:margin], own, 8).tolist() == whole[:own].tolist()


def test_the_tonnes_that_patches_lose_are_reported(tmp_path):
    run = classified(tmp_path, {"min_patch": 30, "annual_tonnes": 2e5})
    moved = run.model[run.model["class"] != run.model["class_unsmoothed"]]
    expected = moved.groupby(["class_unsmoothed", "class"], observed=True)["tonnes"].sum().to_dict()
    found = run.summary["classification"]["patches"]["moved"]
    assert expected and {(each["from"], each["to"]): each["amount"] for each in found} == pytest.approx(expected)


def test_large_blocks_among_smaller_ones_are_no_patches(tmp_path):
    def blocks(count, size, east):
        centres = (np.indices(count).reshape(3, -1).T + 0.5) * size + (east, 2000, 100)
        return pd.DataFrame(centres, columns=[*"xyz"]).assign(dx=size[0], dy=size[1], dz=size[2])

    table = pd.concat([blocks((8, 12, 5), (20, 20, 10), 1000), blocks((2, 4, 5), (60, 60, 10), 1160)])
    keys = {"tables": {"blocks": table}, "blocks": {"file": "blocks.csv"}}
    run = classified(tmp_path, **keys)
    assert run.model["class"].equals(classified(tmp_path, {"min_patch": 1}, **keys).model["class"])
    assert any("isolated patches are not removed" in note for note in run.summary["ledger"]["notes"])
    with pytest.raises(InputError, match="min_patch: counts blocks of the usual size, and some are larger"):
        classified(tmp_path, {"min_patch": 8}, **keys)


@pytest.mark.slow
def test_measured_quarters_and_indicated_years_are_within_15_percent(tmp_path):
    quarters, years, earned = zip(*(production(tmp_path, kind, seed=0) for kind in KINDS.values()), strict=True)
    for errors in (np.concatenate(quarters), np.concatenate(years)):
        assert len(errors) > 40 and (errors <= 0.15).mean() >= 0.85
    assert min(earned) > 0.5


def test_measured_in_spots_about_a_few_close_holes_is_pointed_out(tmp_path, run):
    pattern = [(1000.0 + 60 * i, 2000.0 + 60 * j) for i in range(5) for j in range(5)]
    close = [(1110.0 + dx, 2090.0 + dy) for dx in (-2, 2) for dy in (-2, 2)]
    holes = (own for _, own in drilling().groupby("hole"))
    points = pd.concat(hole.assign(x=x, y=y) for hole, (x, y) in zip(holes, pattern + close, strict=False))
    spotted = classified(tmp_path, {"annual_tonnes": 1e5, "min_patch": 3}, FAR, tables={"points": points})
    measured = spotted.model.query("`class` == 'measured'")
    assert measured[["x", "y"]].drop_duplicates().to_numpy().tolist() == [[1110, 2090]]
    assert spotted.warns("lies in spots about close holes") and not run.warns("lies in spots")
