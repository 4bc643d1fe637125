"""Each criterion against a value worked out plainly, and the classes that limits and votes give."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from orecast import InputError
from orecast.classification.classes import WORDS, combined
from orecast.classification.criteria import CRITERIA
from orecast.classification.nearest import NearestHoles
from orecast.estimation.samples import Samples
from tests import twin
from tests.classes import BLOCKS, SEARCH, SHAPE, VARIOGRAM, classified, drilling

SIMULATION = {"variable": "CU", "realisations": 30, "search": {"radii": 90}, "discretisation": 1}
KRIGED = ["relative_sd", "efficiency", "clark", "slope", "correlation", "weight_of_mean", "rvi"]
FULL = {**VARIOGRAM, "structures": [{"angles": [0, 0, 0]} | each for each in VARIOGRAM["structures"]]}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    criteria = dict.fromkeys(CRITERIA) | {"spacing": "gold", "simulation": {"annual_tonnes": 640_000, "benches": 1}}
    keys = {"criteria": criteria, "interpolation": {"points": 9}}
    return classified(tmp_path_factory.mktemp("run"), keys, tile_shape=(5, 7, 3), simulations={"s": SIMULATION})


def plainly(centre):
    table = drilling()
    places, grades, holes = table[[*"xyz"]].to_numpy(), table["CU"].to_numpy(), table["hole"].to_numpy()
    used, points = (
        twin.neighbours(places, holes, centre, SEARCH, "gslib"),
        twin.block_points(BLOCKS["size"], [2] * 3, 0),
    )
    offsets, z, n = places[used] - centre, grades[used], len(used)
    between = twin.covariance(FULL, offsets, offsets, "gslib") + 0.05 * np.eye(n)
    side, block = (
        twin.covariance(FULL, offsets, points, "gslib").mean(1),
        twin.covariance(FULL, points, points, "gslib").mean(),
    )
    w = np.linalg.solve(np.block([[between, np.ones((n, 1))], [np.ones(n), 0]]), [*side, 1])[:n]
    grade, variance = w @ z, block - 2 * w @ side + w @ between @ w
    v = (w - min(w.min(), 0)) / (w - min(w.min(), 0)).sum()
    rvi = (variance * (w**2 @ (z - grade) ** 2)) ** 0.25 / grade
    in_ranges = np.linalg.norm(twin.in_units(places - centre, SHAPE["ranges"], SHAPE["angles"], "gslib"), axis=1)
    octants = {*map(tuple, twin.in_units(offsets, SEARCH["radii"], SEARCH["angles"], "gslib") < 0)}
    support = (in_ranges[used] <= 1).sum() / (in_ranges <= 1).sum() + len(octants) / 8 + len({*holes[used]}) / n
    return {
        "criterion_spacing": 2**0.5
        * pd.Series(np.linalg.norm(places - centre, axis=1)).groupby(holes).min().nsmallest(3).mean(),
        "criterion_variogram_distance": in_ranges.min(),
        "cu_relative_sd": variance**0.5 / grade,
        "cu_efficiency": 1 - variance / block,
        "cu_clark": variance / block,
        "cu_slope": w @ side / (w @ between @ w),
        "cu_correlation": w @ side / (block * w @ between @ w) ** 0.5,
        "cu_weight_of_mean": 1 - np.linalg.solve(between, side).sum(),
        "cu_rvi": rvi,
        "criterion_rci": rvi**0.5 * np.exp(in_ranges.min() - support),
        "criterion_interpolation": (v @ (z - v @ z) ** 2) ** 0.5 * stats.t.ppf(0.95, 8) / (3 * grade),
    }


def test_eleven_criteria_equal_their_formulas(run):
    for _, row in run.model.dropna(subset="cu").sample(60, random_state=0).iterrows():
        expected = plainly(row[[*"xyz"]].to_numpy(float))
        assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize(("period", "side"), [("quarter", 4), ("year", 8)])
def test_the_simulation_criterion_is_the_spread_of_each_panels_grade(run, period, side):
    """A block is 10,000 t, so that a quarter is 16 of them."""
    model = run.model
    panels = [model["i"] // side, model["j"] // side, model["k"]]
    grades = pd.DataFrame(run.realisations("s").T.astype(float)).groupby(panels).transform("mean").to_numpy()
    expected = np.ptp(np.percentile(grades, [5, 95], axis=1), axis=0) / 2 / grades.mean(axis=1)
    has = model["cu"].notna()
    assert model[f"criterion_simulation_{period}"][has].tolist() == pytest.approx(expected[has], nan_ok=True)


def test_each_class_follows_from_its_default_limits(run):
    m = run.model
    median, rci = m["cu_rvi"].median(), m["criterion_rci"].quantile([0.5, 0.95]).tolist()
    tests = {
        "spacing": [m["criterion_spacing"] <= each for each in (25, 50, 100)],
        "variogram_distance": [m["criterion_variogram_distance"] <= each for each in (2 / 3, 1)],
        "relative_sd": [m["cu_relative_sd"] <= each for each in (0.3, 0.5)],
        "efficiency": [m["cu_efficiency"] >= each for each in (0.5, 0.3, 0)],
        "clark": [m["cu_clark"] < 1, m["criterion_variogram_distance"] <= 1],
        "slope": [m["cu_slope"] >= each for each in (0.95, 0.85)],
        "correlation": [m["cu_correlation"] >= each for each in (0.9, 0.5)],
        "weight_of_mean": [m["cu_weight_of_mean"] <= each for each in (0.15, 0.5)],
        "rvi": [m["cu_rvi"] <= each for each in (median, 2 * median)],
        "rci": [m["criterion_rci"] <= each for each in rci],
        "interpolation": [m["criterion_interpolation"] <= each for each in (0.2, 0.5)],
        "simulation": [m[f"criterion_simulation_{period}"] <= 0.15 for period in ("quarter", "year")],
    }
    assert list(tests) == list(CRITERIA) and m["cu"].isna().any()
    for name, steps in tests.items():
        expected = np.select([*steps, m["cu"].notna()][:3], WORDS[:0:-1], "unclassified")
        assert m[f"class_{name}"].tolist() == expected.tolist(), name
    assert set(m["class"][m["cu"].isna()]) == {"unclassified"}


def test_the_majority_and_the_median_go_to_the_less_confident_in_a_tie_and_worst_to_the_least():
    votes = np.random.default_rng(0).integers(0, 4, (6, 500))
    expected = [min(Counter(each).items(), key=lambda pair: (-pair[1], pair[0]))[0] for each in votes.T]
    assert combined(list(votes), "majority").tolist() == expected
    assert combined(list(votes), "median").tolist() == np.sort(votes, axis=0)[2].tolist()
    assert combined(list(votes[:5]), "median").tolist() == np.median(votes[:5], axis=0).tolist()
    assert combined(list(votes), "worst").tolist() == votes.min(axis=0).tolist()


@pytest.mark.parametrize(
    ("keys", "silent"),
    [({}, ["clark", "rvi"]), ({"calibrate": {"file": "blast.csv"}}, ["clark"]), ({"criteria": KRIGED}, [])],
)
def test_criteria_that_would_flatter_do_not_vote_unless_named(tmp_path, keys, silent):
    run = classified(tmp_path, keys)
    rules = run.summary["classification"]["criteria"]
    assert [name for name, each in rules.items() if not each["votes"]] == silent
    assert "rci" not in rules and ("spacing" in rules) != ("criteria" in keys)
    votes = [run.model[f"class_{name}"].map(WORDS.index) for name in rules if name not in silent]
    if keys:
        assert run.model["class"].map(WORDS.index).tolist() == combined(votes, "majority").tolist()
    else:
        capped = np.minimum(np.sort(votes, axis=0)[(len(votes) - 1) // 2], run.model["class_cap"].map(WORDS.index))
        assert run.model["class_unsmoothed"].map(WORDS.index).tolist() == capped.tolist()


@pytest.mark.parametrize(
    ("keys", "name", "limits"),
    [
        ({"criteria": {"relative_sd": "wellmer"}}, "relative_sd", [0.1216, 0.2432, 0.304]),
        ({"criteria": {"relative_sd": {"preset": "diehl_david"}}}, "relative_sd", [0.2376, 0.7628, 2.3683]),
        ({"preset": "nickel_laterite"}, "spacing", [82.02, 164.04, 328.08]),
        ({"preset": "coal"}, "spacing", [820.21, 1148.29, 1640.42]),
    ],
)
def test_presets_give_their_limits_also_in_feet(tmp_path, keys, name, limits):
    assert classified(tmp_path, keys, length_unit="ft").project.classification.in_use[name].limits == pytest.approx(
        limits, rel=1e-3
    )


def test_the_sungun_preset_holds_the_published_limits(tmp_path):
    published = {"relative_sd": [0.06, 0.17], "efficiency": [0.05, 0.02], "interpolation": [0.1, 0.22]}
    published |= {"clark": [1, 1.2], "rvi": [0.4, 0.6], "slope": [0.97, 0.95], "correlation": [0.9, 0.88]}
    rules = classified(tmp_path, {"preset": "sungun"}).project.classification.in_use
    assert {name: rules[name].limits for name in published} == published


def test_a_criterion_takes_its_own_settings_limits_by_domain_and_no_vote(tmp_path, run):
    criteria = {
        "slope": {"limits": [0.9, 0.7], "by_domain": {"all": [0.6, 0.4]}},
        "rci": {"distance": 40, "votes": False},
        "interpolation": {"votes": False},
        "simulation": {"annual_tonnes": 1_280_000, "benches": 2, "votes": False},
    }
    other = classified(tmp_path, {"criteria": criteria}, simulations={"s": SIMULATION})
    model, usual = other.model.dropna(subset="cu"), run.model.dropna(subset="cu")
    by_slope = np.select([model["cu_slope"] >= 0.6, model["cu_slope"] >= 0.4], WORDS[:1:-1], "inferred")
    assert model["class"].tolist() == model["class_slope"].tolist() == by_slope.tolist()
    farther = np.exp(model["cu_nearest"] / 40 - usual["criterion_variogram_distance"])
    np.testing.assert_allclose(model["criterion_rci"], usual["criterion_rci"] * farther, rtol=1e-5)
    of_16_points = stats.t.ppf(0.95, 15) / 4 / (stats.t.ppf(0.95, 8) / 3)
    np.testing.assert_allclose(
        model["criterion_interpolation"], usual["criterion_interpolation"] * of_16_points, rtol=1e-5
    )
    panels = model.groupby([model["i"] // 4, model["j"] // 4, model["k"] // 2])["criterion_simulation_quarter"]
    assert panels.nunique().max() == 1 and panels.first().is_unique


@pytest.mark.parametrize("seed", range(6))
def test_the_nearest_holes_are_found_from_near_and_far(seed):
    random = np.random.default_rng(seed)
    count = [2, 3, 7, 60, 400, 400][seed]
    places, holes = random.normal(0, 100, (400, 3)) * (1, 1, seed % 2), random.permutation(400) % count
    centres, transform = (
        random.normal(0, 1, (333, 3)) * 10 ** random.uniform(0, 4, (333, 1)),
        random.normal(size=(3, 3)),
    )
    distances = pd.DataFrame(np.linalg.norm((places[:, None] - centres) @ transform.T, axis=2)).groupby(holes).min()
    for wanted in (1, 3):
        expected = np.sort(distances, axis=0)[:wanted] if count >= wanted else np.full((wanted, 333), np.inf)
        assert NearestHoles(Samples.at(places, holes), transform, wanted).distances(centres) == pytest.approx(expected)


def test_a_ratio_to_a_grade_of_zero_votes_inferred(tmp_path):
    model = classified(
        tmp_path, {"criteria": ["relative_sd", "interpolation"]}, tables={"points": drilling().assign(CU=0.0)}
    ).model
    assert set(model["class"][model["cu"].notna()]) == {"inferred"}


def test_one_metal_of_several_is_classified_from_its_own_samples(tmp_path):
    table = drilling().assign(AU=lambda each: (each["CU"] * (1 + np.sin(each["z"]) / 3)).where(each["hole"] < "H3"))
    keys = {"variable": None, "variables": ["CU", "AU"], "variogram": None}
    rules = {"estimate": "cu_au", "criteria": {"spacing": [30, 60], "rci": None, "slope": None}}
    run = classified(tmp_path, rules, keys, tables={"points": table})
    rows, own = run.model.dropna(subset="cu_au"), table.dropna()
    distances = pd.DataFrame(np.linalg.norm(own[[*"xyz"]].to_numpy()[:, None] - rows[[*"xyz"]].to_numpy(), axis=2))
    nearest = np.sort(distances.groupby(own["hole"].to_numpy()).min(), axis=0)[:3]
    assert rows["criterion_spacing"].tolist() == pytest.approx(2**0.5 * nearest.mean(axis=0))
    assert rows["criterion_rci"].notna().sum() == rows["cu_au_rvi"].notna().sum() > 100
    assert run.warns("has no cu_cu") is False and list(run.summary["classification"]["statement"]["grades"]) == [
        "cu_au",
        "cu_cu",
    ]


IDW = {"method": "inverse_distance", "variogram": None, "discretisation": None}


def test_a_method_without_a_variogram_is_classified_by_spacing(tmp_path):
    run = classified(tmp_path, {"preset": "gold", "cap": "none", "min_patch": 1}, IDW)
    assert run.model["class"].equals(run.model["class_spacing"]) and run.model["class"].nunique() == 4
    assert any("does not give variogram_distance" in note for note in run.prepared.ledger.notes)


@pytest.mark.parametrize(
    ("keys", "estimate", "message"),
    [
        ({"criteria": ["slop"]}, {}, "criteria.slop: is not a criterion. Did you mean slope"),
        ({"criteria": ["slope"]}, IDW, "slope: cannot be worked out from inverse_distance"),
        ({"criteria": ["rvi"]}, {"transform": "normal_score", "variogram": None}, "ordinary_kriging of normal scores"),
        ({"rules": {}}, {}, "rules: names no class"),
        ({"rules": {"measured": "cu_hole > 2"}}, {}, "rules.measured: .*Did you mean cu_holes"),
        ({"rules": {"measured": "cu_holes"}}, {}, "rules.measured: must be a condition"),
        ({"rules": {"indicated": "class == 'measured'"}}, {}, "rules.indicated: cannot use class, .*class_computed"),
        ({"solids": {"proven": "a.stl"}}, {}, "solids.proven"),
        ({"criteria": ["simulation"]}, {}, "needs its settings"),
        ({"simulation": {"annual_tonnes": 1e6}}, {}, "needs a simulation of CU"),
        ({"criteria": {"slope": [0.8, 0.9]}}, {}, "must fall from Measured"),
        ({"criteria": {"slope": [0.8]}}, {}, "criteria.slope.*needs at least 2"),
        ({"criteria": {"slope": "gold"}}, {}, "has no preset gold"),
        ({"criteria": {"slope": {"votes": False}}}, {}, "no criterion votes"),
        ({"criteria": {"slope": {"by_domain": {"ore": [1, 0]}}}}, {}, "is no domain"),
        ({"estimate": "au"}, {}, "classification.estimate: au is no estimate"),
        ({"confidence": 0.9}, {}, "Add calibrate"),
        ({"smoothing": 4}, {}, "so that it has a middle"),
        ({"statement": {"leave_out_mined": True}}, {}, "needs to know what is mined"),
        ({"statement": {"units": {"au": "oz"}}}, {}, "is no grade of the statement"),
    ],
)
def test_a_wrong_key_is_refused(tmp_path, keys, estimate, message):
    with pytest.raises(InputError, match=message):
        classified(tmp_path, keys, estimate)
