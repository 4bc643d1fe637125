"""What is chosen for an estimate that names only its variable."""

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast.spec.document import to_yaml
from tests.blast_holes import blasted
from tests.deposits import UTM, random_holes
from tests.fields import SPACING, Field, drilled, scattered
from tests.projects import modelled

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")
JURA_RMSE_OF_GSTAT = {"Cd": 0.748, "Co": 2.49, "Cr": 9.09, "Cu": 25.2, "Ni": 6.24, "Pb": 38.3, "Zn": 33.5}


def table(sampled):
    frame = pd.DataFrame(sampled.places + UTM, columns=list("xyz")).assign(CU=sampled.grades)
    return frame.assign(hole=sampled.holes) if sampled.dimensions == 3 else frame.drop(columns="z")


def holes(seed=0, nugget=0.2):
    random = np.random.default_rng(seed)
    return table(drilled(random, Field(random, nugget, [("spherical", 1 - nugget, 150)]), side=6, per_hole=30))


def automatic(folder, samples, keys=None, **project):
    usual = {"data": {"points": "points.csv"}, "blocks": {"size": 20}}
    return modelled(
        folder, {"points": samples}, **usual | {"estimates": {"cu": {"variable": "CU", **(keys or {})}}} | project
    )


def typed(nugget, ranges=150, angles=()):
    structure = {"model": "spherical", "contribution": 1 - nugget, "ranges": ranges, "angles": list(angles)}
    return {"variogram": {"nugget": nugget, "structures": [structure]}}


@pytest.mark.parametrize("method", ["ordinary_kriging", "simple_kriging", "inverse_distance", "nearest_neighbour"])
def test_the_resolved_project_leaves_nothing_to_choose_and_gives_the_same_model(tmp_path, method):
    run = automatic(tmp_path, holes(), {"method": method, "search": "auto"}, angle_convention="leapfrog")
    again = run.resolved()
    assert "auto" not in to_yaml(run.project) and not again.prepared.ledger.notes
    assert again.project == run.project and again.keys("cu") == run.keys("cu") and run.model["cu"].notna().mean() > 0.7
    assert again.summary["validation"] == run.summary["validation"]


def test_the_choices_do_not_depend_on_the_order_of_the_rows(tmp_path):
    samples = holes()
    assert automatic(tmp_path, samples).project == automatic(tmp_path, samples.sample(frac=1, random_state=0)).project


def test_simple_kriging_takes_the_declustered_mean(tmp_path):
    random = np.random.default_rng(0)
    samples = table(scattered(random, Field(random, 0.1, [("spherical", 0.9, 150)])))
    mean = automatic(tmp_path, samples, {"method": "simple_kriging"}).project.estimates["cu"].mean
    assert mean == pytest.approx(np.average(samples["CU"], weights=orecast.decluster(samples, "CU")), rel=1e-5)
    assert mean < 0.9 * samples["CU"].mean()


def test_the_passes_follow_the_variogram_and_need_ever_fewer_holes(tmp_path):
    blocks = {"origin": (UTM - (200, 200, 150)).tolist(), "size": 20, "count": [32, 36, 8]}
    run = automatic(tmp_path, holes(), typed(0.2, [200, 100, 50], [30, -20, 10]), blocks=blocks)
    passes, model = run.project.estimates["cu"].search, run.model
    for search in passes[:2]:
        assert search.angles == [30, -20, 10] and search.radii[1] / search.radii[2] == pytest.approx(2, rel=0.05)
    assert (np.diff([[*each.radii, each.max_samples] for each in passes], axis=0) >= 0).all()
    assert model.groupby("cu_pass")["cu_holes"].min().tolist() == [3, 2, 1]
    assert SPACING < passes[0].radii[0] < model["cu_nearest"].max() < 4 * SPACING


@pytest.mark.parametrize("seed", [0, 3, 5])
def test_the_three_benches_below_blast_holes_are_all_estimated(seed):
    pit = blasted(seed, side=20)
    model = orecast.estimate(pit.samples, orecast.block_grid(**pit.blocks), variable="grade")
    assert model["grade"].notna().all()
    assert model["grade_samples"][model["z"] == model["z"].min()].median() >= 32


def test_blast_holes_do_not_change_how_far_the_exploration_holes_reach(tmp_path):
    samples, keys = holes(), typed(0.2, 2000)
    blast = blasted(0, side=30).samples.rename(columns={"grade": "CU"})
    blast[[*"xyz"]] += UTM + np.array([0, 0, 10])
    alone, mixed = (automatic(tmp_path, each, keys).project for each in (samples, pd.concat([samples, blast])))
    assert mixed.estimates["cu"].search[-1].radii == alone.estimates["cu"].search[-1].radii


def test_a_narrow_search_along_the_lines_of_holes_is_widened_to_reach_between_them(tmp_path):
    places = np.indices((7, 7, 20)).reshape(3, -1).T * (40, 40, 4)
    samples = pd.DataFrame(places, columns=list("xyz")).assign(hole=np.arange(len(places)) // 20, CU=places[:, 2])
    blocks = {"origin": [0, 0, 0], "size": 10, "count": [24, 24, 7]}
    run = automatic(tmp_path, samples, typed(0.2, [400, 40, 40], [0, 0, 0]), blocks=blocks)
    major, minor, _ = run.project.estimates["cu"].search[0].radii
    assert run.model["cu"].notna().mean() > 0.9 and major > 2 * minor


def test_a_larger_nugget_takes_more_samples_and_the_trials_show_why(tmp_path):
    smooth, noisy = (automatic(tmp_path, holes(), typed(nugget)) for nugget in (0.01, 0.8))
    assert smooth.project.estimates["cu"].search[0].max_samples < noisy.project.estimates["cu"].search[0].max_samples
    trials = noisy.summary["analysis"]["cu"]["all"]["neighbourhood"]
    by_count, by_size = pd.DataFrame(trials["by_count"]), pd.DataFrame(trials["by_block_size"])
    assert by_count["variance"].is_monotonic_decreasing and by_count["slope"].is_monotonic_increasing
    assert by_size["variance"].is_monotonic_decreasing and [20, 20, 20] in by_size["block_size"].tolist()


def test_a_domain_of_far_flung_holes_borrows_a_variogram_and_does_not_reach_across_the_deposit(tmp_path):
    samples = holes().assign(rock="host")
    corners = samples["hole"].isin([0, 5, 30, 35]) & (samples["z"] > UTM[2] - 15)
    samples.loc[corners, "rock"] = "dyke"
    run = automatic(tmp_path, samples, domains={"column": "rock"})
    dyke = run.project.estimates["cu"].in_domain("dyke")
    assert run.warns("cu in dyke: the samples") and max(dyke.search[-1].radii) < 3.5 * SPACING
    assert dyke.variogram.sill == pytest.approx(samples["CU"][corners].var(ddof=0), rel=0.01)


@pytest.mark.parametrize("count", [1, 2, 3, 12, 40])
@pytest.mark.parametrize("layout", ["one hole", "a line of points", "holes"])
def test_scanty_data_give_a_model_and_a_warning(tmp_path, count, layout):
    samples = random_holes(np.random.default_rng(0), *((1, 40) if layout != "holes" else (14, 3)))[:count]
    run = automatic(
        tmp_path, samples.drop(columns="hole") if layout == "a line of points" else samples, blocks={"size": 5}
    )
    assert run.model["cu"].notna().any() and (
        count > 12 or any(each.startswith("cu:") for each in run.summary["warnings"])
    )


def test_the_library_chooses_as_a_run_does(tmp_path):
    samples = holes()
    run, model = (
        automatic(tmp_path, samples),
        orecast.estimate(samples, orecast.block_grid([20] * 3, around=samples), variable="CU"),
    )
    np.testing.assert_allclose(model["cu"], run.model["cu"], rtol=1e-9)
    assert model.attrs["parameters"]["variogram"] == orecast.fit_variogram(samples, "CU")


def test_walker_lake_is_estimated_as_well_as_by_gstat(tmp_path, shared):
    folder = shared / "data/walker_lake"
    blocks = {"origin": [0.5, 0.5], "size": 10, "count": [26, 30]}
    model = modelled(folder, data={"points": "samples.csv"}, blocks=blocks, estimates={"v": {"variable": "V"}}).model
    truth = pd.read_csv(folder / "exhaustive.csv")
    means = truth.groupby([(truth["Y"] - 1) // 10, (truth["X"] - 1) // 10])["V"].mean().to_numpy()
    assert np.sqrt(np.mean((model["v"].to_numpy() - means) ** 2)) <= 1.02 * 92.6
    assert model["v"].mean() == pytest.approx(277.98, rel=0.03)


def test_jura_is_estimated_as_well_as_by_gstat(shared):
    estimates = {metal.lower(): {"variable": metal} for metal in JURA_RMSE_OF_GSTAT}
    folder = shared / "data/jura"
    model = modelled(
        folder, data={"points": "samples.csv"}, blocks={"file": "validation.csv"}, estimates=estimates
    ).model
    truth = pd.read_csv(folder / "validation.csv")
    errors = {metal: (model[metal.lower()] - truth[metal]).to_numpy() for metal in JURA_RMSE_OF_GSTAT}
    assert np.mean([np.sqrt(np.mean(errors[metal] ** 2)) / rmse for metal, rmse in JURA_RMSE_OF_GSTAT.items()]) <= 1.02
