"""The workbench's evidence on variograms, blocks and searches is what a run finds."""

import numpy as np
import pandas as pd
import pytest

from orecast import InputError
from orecast.files.local import files_in
from orecast.graph.memory import InMemory
from orecast.pipeline.evidence import subjects_of
from orecast.pipeline.preparing import file_refs
from orecast.variography.anisotropy import angles_of, direction_of, principal_axes
from orecast.workbench.draft import Draft
from orecast.workbench.kinds import KINDS
from tests.deposits import UTM, random_metals
from tests.fields import Field, drilled
from tests.projects import modelled

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")
POINTS = ("distances", "pairs", "gammas", "correlogram", "raw")
SEARCH = [{"radii": [60, 40, 30], "angles": [20, 30, 10], "max_samples": 12}, {"radii": 150, "max_samples": 20}]
TYPED = {
    "nugget": 0.2,
    "structures": [{"model": "spherical", "contribution": 1, "ranges": [90, 60, 30], "angles": [20, 30, 10]}],
}
ESTIMATES = {
    "capped": {"variable": "A", "top_cut": 2, "by_domain": {"WEST": {"top_cut": 1.5, "variogram": TYPED}}},
    "scores": {"variable": "A", "transform": "normal_score", "search": SEARCH},
    "follower": {"variable": "B", "variogram": {"like": "capped"}, "search": {"like": "scores"}},
    "both": {"variables": ["A", "B"], "search": SEARCH},
    "near": {"variable": "B", "method": "nearest_neighbour", "search": SEARCH},
}


def run_of(folder, estimates, without=(), **keys):
    table = random_metals(np.random.default_rng(0), "AB").drop(columns=list(without))
    table["rock"] = np.where(table["x"] < UTM[0] + 100, "west", "east")
    keys = {"data": {"points": "points.csv"}, "blocks": {"size": 40}, "domains": {"column": "rock"}} | keys
    return modelled(folder, {"points": table}, estimates=estimates, **keys)


def asker(run):
    project = run.document.parse()
    draft = Draft(InMemory(), project, file_refs(project, files_in(run.folder)))
    return lambda kind, **query: KINDS[kind].evidence(draft, KINDS[kind].Query(**query))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_of(tmp_path_factory.mktemp("run"), ESTIMATES, angle_convention="leapfrog")


@pytest.fixture(scope="module")
def ask(run):
    return asker(run)


def study_of(run, grade, domain):
    return subjects_of(run.prepared, grade)[domain].study()


def assert_has_the_reports_points(found, study):
    own = {curve["name"]: curve for curve in found["curves"]}
    assert any(curve["pairs"] for curve in study.analysis["variogram"]["curves"])
    for curve in study.analysis["variogram"]["curves"]:
        assert [own[curve["name"]][key] for key in POINTS] == [curve[key] for key in POINTS]


@pytest.mark.parametrize(
    ("grade", "domain"),
    [("capped", "west"), ("capped", "east"), ("scores", "east"), ("follower", "west"), ("both_b", "east")],
)
def test_the_model_and_the_points_are_the_reports(run, ask, grade, domain):
    own, study = run.prepared.grades[grade], study_of(run, grade, domain)
    found = ask("variograms", estimate=own.estimate, variable=own.number, domain=domain)
    assert found["model"] == study.variogram and found["of"] == study.analysis["variogram"]["of"]
    assert found["has_single_sills"] == (own.estimate != "both")
    assert_has_the_reports_points(found, study)


def test_points_along_a_model_are_those_of_a_run_that_has_it_typed(run, tmp_path):
    ask = asker(run_of(tmp_path, {"a": {"variable": "A", "top_cut": 1.5}}, angle_convention="leapfrog"))
    assert_has_the_reports_points(
        ask("variograms", estimate="a", domain="west", along=TYPED), study_of(run, "capped", "west")
    )


def test_each_plot_reaches_the_longest_range_of_any_structure(ask):
    wide = {"model": "gaussian", "contribution": 0.1, "ranges": 70}
    found = ask("variograms", estimate="capped", domain="west", along={"structures": [*TYPED["structures"], wide]})
    ends = np.array([curve["end"] for curve in found["curves"][:3]]) / [90, 70, 70]
    assert (ends > 1.09).all() and (ends < 1.51).all()


def test_a_lag_gives_classes_of_one_width_and_a_tolerance_more_pairs(ask):
    narrow, wide = (ask("variograms", estimate="capped", domain="west", lag=10, tolerance=each) for each in (20, 60))
    assert sum(wide["curves"][0]["pairs"]) > 2 * sum(narrow["curves"][0]["pairs"]) > 0
    lags = np.rint(np.array(wide["curves"][0]["distances"]) / 10)
    assert len(lags) > 8 and set(np.diff(lags[:8])) == {1}


def test_in_2d_there_are_two_directions_and_one_map(tmp_path):
    model = {"structures": {"model": "exponential", "contribution": 1, "ranges": [80, 30], "angles": 30}}
    run = run_of(tmp_path, {"a": {"variable": "A", "variogram": model}}, without=["z", "hole"], domains=None)
    found = (ask := asker(run))("variograms", estimate="a", domain="all")
    assert_has_the_reports_points(found, study_of(run, "a", "all"))
    np.testing.assert_allclose(found["curves"][0]["headings"], [direction_of(30, 0)])
    assert [fan.name for fan in found["fans"].planes] == ["Horizontal"] and len(ask("grid")["figures"]) == 1


def test_taking_over_the_automatic_variogram_and_search_gives_the_same_blocks(tmp_path):
    estimate = {"variable": "A", "top_cut": 2}
    ask = asker(automatic := run_of(tmp_path, {"a": estimate}))
    place = {"estimate": "a", "domain": "east"}
    own = {"variogram": ask("variograms", **place)["model"].model_dump(), "search": ask("search", **place)["passes"]}
    pd.testing.assert_frame_equal(
        run_of(tmp_path, {"a": estimate | {"by_domain": {"east": own}}}).model, automatic.model
    )


def test_the_maps_are_darkest_along_the_true_strike_dip_and_pitch(tmp_path):
    random, axes = np.random.default_rng(0), principal_axes([50, 120, 40], "leapfrog")
    sampled = drilled(
        random, Field(random, 0.05, [("spherical", 0.95, 400)], np.array([1, 0.3, 0.1]), axes), 9, 0.3, per_hole=30
    )
    table = pd.DataFrame(sampled.places, columns=[*"xyz"]).assign(hole=sampled.holes, A=sampled.grades)
    structure = {"model": "spherical", "contribution": 1, "ranges": [150, 149, 148], "angles": angles_of(axes)}
    estimate = {"variable": "A", "variogram": {"structures": structure}, "search": SEARCH}
    run = modelled(
        tmp_path, {"points": table}, data={"points": "points.csv"}, blocks={"size": 200}, estimates={"a": estimate}
    )
    fans = asker(run)("variograms", estimate="a", domain="all")["fans"]
    for fan, truth in zip(fans.planes, [direction_of(30, 0), direction_of(120, 50), axes[0]], strict=True):
        turns = np.exp(2j * np.pi * fan.cells["sector"] / fans.sectors)
        darkest = (
            np.angle(np.sum(turns * np.clip(1 - fan.cells["gammas"] / np.median(fan.cells["gammas"]), 0, 1) ** 2)) / 2
        )
        assert abs([np.cos(darkest), np.sin(darkest)] @ fan.plane @ truth) > np.cos(np.radians(20)), fan.name


@pytest.mark.parametrize("name", ["capped", "follower"])
def test_the_passes_and_their_analysis_are_the_reports(run, ask, name):
    found, study = ask("search", estimate=name, domain="east"), study_of(run, name, "east")
    assert found["passes"] == [each.model_dump(exclude_none=True) for each in study.recipe.estimate.passes]
    assert found["neighbourhood"] == study.analysis["neighbourhood"] and found["neighbourhood"]["by_count"]


def test_any_pass_can_be_analysed(ask):
    found = ask("search", estimate="scores", domain="east", number=5)
    assert found["number"] == 1 and found["neighbourhood"]["max_samples"] == 20


def test_it_says_what_a_method_lacks(ask):
    assert "has no variogram" in ask("variograms", estimate="near", domain="east")["absence"]
    assert ask("search", estimate="near", domain="east")["neighbourhood"] is None
    with pytest.raises(InputError, match="no variable number 2"):
        ask("variograms", estimate="near", domain="east", variable=1)


def test_the_grid_and_the_deposit_are_the_runs(run, ask):
    grid, deposit = ask("grid"), ask("deposit")
    assert grid["blocks"] == run.project.blocks and grid["block_count"] == np.prod(run.project.blocks.count)
    assert {each["name"]: each["composites"] for each in deposit["domains"]} == dict(
        run.composites["domain"].value_counts()
    )
    assert (deposit["variables"], deposit["dimensions"], deposit["convention"]) == (["A", "B"], 3, "leapfrog")
