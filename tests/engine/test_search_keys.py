"""`min_holes`, `angles: variogram`, `like`, and the reach that the metals of a statement share."""

import numpy as np
import pytest

import orecast
from orecast import InputError
from orecast.spec.document import to_yaml
from tests.deposits import KRIGING, UTM, random_holes, random_metals
from tests.projects import modelled

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")
BLOCKS = {"origin": (UTM - (100, 100, 0)).tolist(), "size": [20, 20, 20], "count": [20, 20, 3]}
LENS = {"model": "spherical", "contribution": 0.8, "ranges": [120, 60, 20], "angles": [40, -10, 25]}
TYPED = KRIGING | {"variable": "A"}
HOLES = {"radii": 50, "max_samples": 9, "max_per_hole": 3, "min_holes": 3}


def metals():
    table = random_metals(np.random.default_rng(0), "AB")
    return table.assign(rock=np.where(table["x"] < UTM[0] + 100, "west", "east"), SG=2.5 + table["A"].clip(0, 5) / 10)


def run_of(folder, estimates, table=None, **keys):
    tables = {"points": metals() if table is None else table}
    return modelled(folder, tables, **{"data": {"points": "points.csv"}, "blocks": BLOCKS} | keys, estimates=estimates)


def test_min_holes_keeps_exactly_the_blocks_that_have_as_many(tmp_path):
    loose = HOLES | {"min_holes": None}
    model = run_of(tmp_path, {"a": TYPED | {"search": [HOLES, loose]}, "b": TYPED | {"search": loose}}).model
    assert {1, 2, 3} <= {*model["b_holes"].dropna()} and ((model["a_pass"] == 1) == (model["b_holes"] >= 3)).all()
    np.testing.assert_array_equal(model["a"], model["b"])


def test_min_holes_counts_each_variables_own_holes(tmp_path):
    table = metals()
    table["B"] = table["B"].where(table["hole"].str[1:].astype(int) % 2 == 0)
    model = run_of(
        tmp_path, {"j": {"variables": ["A", "B"], "search": HOLES, "method": "ordinary_cokriging"}}, table
    ).model
    assert 0 < model["j_b"].count() < model["j_a"].count() and model["j_b_holes"][model["j_b"].notna()].min() == 3


@pytest.mark.parametrize("method", ["turning_bands", "sequential"])
def test_a_simulation_like_an_estimate_covers_its_blocks(tmp_path, method):
    keys = {"variable": "A", "method": method, "realisations": 2, "discretisation": 1, "search": {"like": "a"}}
    simulations = {"sim": keys | {"variogram": KRIGING["variogram"]}}
    run = run_of(tmp_path, {"a": TYPED | {"search": HOLES}}, simulations=simulations)
    assert run.project.simulations["sim"].search == run.project.estimates["a"].search
    assert run.model["a"].notna().any() and run.model["sim_mean"].notna().equals(run.model["a"].notna())


def test_min_holes_without_a_limit_per_hole_is_warned_of(tmp_path):
    assert run_of(tmp_path, {"a": TYPED | {"search": {"radii": 50, "min_holes": 2}}}).warns("no max_per_hole")


def test_a_search_takes_the_angles_of_each_domains_variogram(tmp_path):
    search = [{"radii": [90, 45, 20], "angles": "variogram"}, {"radii": [90, 80, 70], "angles": [5, 0, 0]}]
    own = {"west": {"variogram": {"nugget": 0.2, "structures": [LENS]}}}
    run = run_of(tmp_path, {"a": TYPED | {"search": search, "by_domain": own}}, domains={"column": "rock"})
    west, east = ([each.angles for each in run.project.estimates["a"].in_domain(d).passes] for d in ("west", "east"))
    assert west == [LENS["angles"], [5, 0, 0]] and east == [[0, 0, 0], [5, 0, 0]]
    assert run.warns("a in east: the search has unequal radii") and run.resolved().keys("a") == run.keys("a")


def test_like_takes_the_fitted_search_of_each_domain_in_any_order(tmp_path):
    estimates = {
        "c": {"variable": "B", "method": "inverse_distance", "search": {"like": "b"}},
        "b": TYPED | {"variable": "B", "search": {"like": "a"}, "by_domain": {"east": {"search": {"radii": 33}}}},
        "a": TYPED | {"search": "auto"},
    }
    run = run_of(tmp_path, estimates, domains={"column": "rock"})
    c, b, a = ([each.in_domain(d).passes for d in ("west", "east")] for each in run.project.estimates.values())
    assert c == b and b[0] == a[0] and b[1][0].radii == [33] * 3
    assert "like" not in to_yaml(run.project) and run.resolved().keys("c") == run.keys("c")


def test_like_falls_back_on_an_automatic_search_where_the_other_has_no_samples(tmp_path):
    table = metals()
    table["A"] = table["A"].where(table["rock"] == "west")
    estimates = {"a": TYPED | {"search": "auto"}, "b": TYPED | {"variable": "B", "search": {"like": "a"}}}
    run = run_of(tmp_path, estimates, table, domains={"column": "rock"})
    assert run.project.estimates["b"].in_domain("east").passes
    assert "b in east: The search is automatic, as a has none to copy here." in run.prepared.ledger.notes


@pytest.mark.parametrize(
    ("a", "b", "message"),
    [
        ({"search": {"like": "b"}}, {"search": {"like": "a"}}, r"a.search.like: .*a is like b is like a\."),
        ({"search": {"like": "a"}}, {}, r"circle: a is like a\."),
        ({}, {"by_domain": {"east": {"search": {"like": "aa"}}}}, r"by_domain.east.search.like: .*Did you mean a\?"),
        ({"method": "fuzzy"}, {"search": {"like": "a"}}, "which has no search"),
        ({}, {"search": {"like": "a", "radii": 5}}, "unknown key estimates.b.search.radii"),
        ({}, {"search": [{"like": "a"}]}, "with no list"),
        ({}, {"search": {"radii": 5, "angles": "variograms"}}, r"b.search.angles: .*Did you mean variogram\?"),
        ({}, {"search": {"radii": 5, "min_holes": 25}}, "min_holes is 25, above max_samples"),
    ],
)
def test_faults_are_named(tmp_path, a, b, message):
    with pytest.raises(InputError, match=message):
        run_of(tmp_path, {"a": {"variable": "A"} | a, "b": {"variable": "B"} | b}, domains={"column": "rock"})


def test_the_library_follows_the_variogram_and_refuses_like():
    samples = random_holes(np.random.default_rng(0))
    blocks, keys = orecast.block_grid([40] * 3, around=samples), {"variable": "CU", "variogram": {"structures": [LENS]}}
    model = orecast.estimate(samples, blocks, **keys, search={"radii": [90, 45, 20], "angles": "variogram"})
    assert model.attrs["parameters"]["search"][0]["angles"] == LENS["angles"]
    with pytest.raises(InputError, match=r"search.like: zn is no estimate. Give the search itself"):
        orecast.estimate(samples, blocks, **keys, search={"like": "zn"})


def test_a_by_product_keeps_its_own_search_where_the_main_metal_has_no_samples_to_give_angles(tmp_path):
    table = metals()
    table["A"] = table["A"].where(table["rock"] == "west")
    main = TYPED | {"search": {"radii": [400, 300, 200], "angles": "variogram"}}
    keys = {"domains": {"column": "rock"}, "classification": {"criteria": {"spacing": [25, 50]}}}
    run = run_of(tmp_path, {"a": main, "b": TYPED | {"variable": "B", "search": "auto"}}, table, **keys)
    assert [len(run.project.estimates["b"].in_domain(each).passes) for each in ("west", "east")] == [4, 3]


def test_the_density_reaches_as_far_as_a_by_product_does(tmp_path):
    far = TYPED | {"variable": "B", "search": {"radii": 400}}
    estimates = {"a": TYPED, "b": far, "sg": TYPED | {"variable": "SG", "search": "auto"}}
    keys = {"density": {"estimate": "sg"}, "classification": {"criteria": {"spacing": [25, 50]}}}
    model = run_of(tmp_path, estimates, **keys).model
    assert model["sg_pass"].max() > 3 and model["sg"][model["b"].notna()].notna().all()


@pytest.mark.parametrize(
    ("keys", "follower"),
    [
        ({"classification": {"criteria": {"spacing": [25, 50]}}}, "b"),
        ({"equivalents": {"eq": {"of": "a", "prices": {"a": 2, "b": 1}}}}, "b"),
        ({"density": {"estimate": "sg"}}, "sg"),
    ],
)
def test_a_block_that_has_the_main_metal_has_what_is_reported_beside_it(tmp_path, keys, follower):
    automatic = TYPED | {"search": "auto"}
    far = [{"radii": [400, 40, 40], "angles": [angle, 0, 0]} for angle in (45, 135)]
    estimates = {"a": TYPED | {"search": far}, follower: automatic | {"variable": follower.upper()}}
    units = {name: {"unit": "%"} for name in "AB" if name == "A" or follower == "b"}
    alone, shared = (run_of(tmp_path, estimates, variables=units, **each).model for each in ({}, keys))
    assert alone[follower][alone["a"].notna()].isna().any() and shared[follower][shared["a"].notna()].notna().all()
    np.testing.assert_array_equal(shared[follower][alone[follower].notna()], alone[follower].dropna())
