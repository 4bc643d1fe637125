"""Every method's explanation of a block holds all that is needed to work its grade out again."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

import orecast
from orecast.estimation.methods import METHODS
from orecast.reporting.explanation import sentences, tables_of
from orecast.simulation.methods import SIMULATION_METHODS
from tests import commands, veins
from tests.deposits import UTM, random_metals

pytestmark = pytest.mark.slow

SHAPE = {"model": "spherical", "ranges": [120, 90, 50], "angles": [30, 0, 0]}
ONE = {"variable": "A", "search": {"radii": 90, "max_samples": 12}}
KRIGED = ONE | {"variogram": {"nugget": 0.05, "structures": SHAPE | {"contribution": 0.95}}, "discretisation": 2}
MODEL = {"nugget": [[0.3, 0.02], [0.02, 0.1]], "structures": SHAPE | {"contribution": [[0.7, 0.5], [0.5, 0.9]]}}
BOTH = {"variables": ["A", "B"], "search": ONE["search"], "variogram": MODEL, "discretisation": 2}
SCORES = {"transform": "normal_score"}
SIGMA, CAP, BEYOND = 60, 1.5, 35

KRIGINGS = {
    name: (BOTH | {"top_cuts": {"B": CAP}} if kind.takes_several_variables else KRIGED) | {"method": name}
    for name, kind in METHODS.items()
    if "transform" in kind.model_fields
}
WEIGHTED = KRIGINGS | {
    "idw": ONE | {"method": "inverse_distance", "power": 3},
    "nearest": ONE | {"method": "nearest_neighbour", "top_cut": CAP},
    "clipped": KRIGED | {"negative_weights": "clip"},
    "shifted": KRIGED | {"method": "simple_kriging", "negative_weights": "shift", "top_cut": CAP},
    "beyond": KRIGED | {"top_cut": {"value": CAP, "beyond": BEYOND}},
    "idw_beyond": ONE | {"method": "inverse_distance", "top_cut": {"value": CAP, "beyond": BEYOND}},
    "split": KRIGED | {"method": "top_cut_kriging", "top_cut": CAP},
    "cosplit": KRIGED | {"method": "top_cut_kriging", "top_cut": CAP, "variogram": MODEL},
}
EXPECTED = {f"ns_{name}": keys | SCORES for name, keys in KRIGINGS.items()}
DIRECT = {f"direct_{name}": keys | SCORES | {"back_transform": "direct"} for name, keys in KRIGINGS.items()}
FUZZY = {name: {"variable": "A", "method": name, "clusters": 4, "sigma": SIGMA} for name in ("fuzzy", "modified_fuzzy")}
LOCALISED = {
    name: KRIGED | {"method": name, "panel": [3, 2, 2]} for name in ("uniform_conditioning", "indicator_kriging")
}
INDICATORS = {"mik": KRIGED | {"method": "indicator_kriging", "thresholds": [0.5, 1, 1.5]}}
ESTIMATES = WEIGHTED | EXPECTED | DIRECT | FUZZY | LOCALISED | INDICATORS
IN_A_VEIN = {"variable": "AU", "method": "accumulation", "top_cut": 8}
SIMULATIONS = {name: KRIGED | {"method": name, "realisations": 23, "cutoffs": 1} for name in SIMULATION_METHODS} | {
    "joint": BOTH | {"realisations": 5},
    "soft": KRIGED | {"realisations": 5, "soft_data": {"spacing": 50}},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder, samples = tmp_path_factory.mktemp("explained"), random_metals(np.random.default_rng(4), "AB").round(3)
    samples.loc[samples.index[::5], "A"] = np.nan
    samples.assign(rock=np.where(samples["x"] < UTM[0] + 100, "ore", "wall")).to_csv(folder / "points.csv", index=False)
    keys = {
        "data": {"points": "points.csv"},
        "domains": {"column": "rock", "soft": {"ore": {"wall": 30}}},
        "blocks": {"origin": UTM.tolist(), "size": [40, 40, 30], "count": [5, 5, 2]},
        "estimates": ESTIMATES,
        "simulations": SIMULATIONS,
    }
    (folder / "project.yaml").write_text(json.dumps(keys))
    commands.run(folder / "project.yaml", folder / "out")
    return folder / "out"


def explained(results, name, count=3):
    """Yields some blocks' rows of the model, each with its explanation as JSON holds it."""
    name += "_b" if "variables" in (ESTIMATES | SIMULATIONS)[name] else ""
    model, rows = orecast.open_model(results), pd.read_parquet(results / "model.parquet")
    rows = rows.assign(grade=rows[name if name in rows else f"{name}_mean"]).dropna(subset="grade")
    for _, row in rows.sample(count, random_state=0).iterrows():
        [found] = [
            each for each in model.explain(row[[*"xyz"]], estimate=name) if each["block"]["domain"] == row["domain"]
        ]
        assert_tables_add_up(found)
        yield row, json.loads(json.dumps(found, allow_nan=False))


def assert_tables_add_up(found):
    """As they are printed. The last total is the block's grade."""
    sums = [[float(row[-1].replace(",", "")) for row in each[1:]] for each in tables_of(found) if each[-1][0] == "Sum"]
    for *parts, total in sums:
        assert sum(parts) == pytest.approx(total, abs=1e-4 * len(parts) * max(map(abs, [*parts, total])))
    assert "realisations" in found or sums[-1][-1] == pytest.approx(found["grade"], abs=2e-4, rel=1e-3)


def kriged(found):
    """From the samples, and from those terms of the first sum that are no subtotals of them."""
    others = [term["weight"] * term["value"] for term in found["working"][0]["terms"] if term["value"] is not None]
    return sum(each["weight"] * each["value"] for each in found["samples"]) + sum(others)


def test_every_method_is_tried():
    assert {keys.get("method", "ordinary_kriging") for keys in (*ESTIMATES.values(), IN_A_VEIN)} == {*METHODS}


def test_an_accumulation_follows_from_its_explanation(tmp_path):
    for kind, table in veins.Vein().drilled(6).items():
        table.to_csv(tmp_path / f"{kind}.csv", index=False)
    keys = veins.KEYS | {"domains": veins.LOGGED | {"rest": "waste"}, "estimates": {"au": IN_A_VEIN}}
    (tmp_path / "project.yaml").write_text(json.dumps(keys))
    commands.run(tmp_path / "project.yaml", tmp_path / "out")
    model, rows = orecast.open_model(tmp_path / "out"), pd.read_parquet(tmp_path / "out/model.parquet")
    for _, row in rows.dropna(subset="au_thickness").sample(3, random_state=0).iterrows():
        [found] = [each for each in model.explain(row[[*"xyz"]]) if each["block"]["domain"] == "vein"]
        assert_tables_add_up(found)
        samples = pd.DataFrame([each | each.get("details", {}) for each in found["samples"]])
        thickness = samples["kriging_weight"] * samples["true_thickness"]
        assert thickness.sum() == pytest.approx(row["au_thickness"]) and samples["hole"].nunique() == len(samples)
        assert thickness @ samples["grade"] / thickness.sum() == pytest.approx(row["au"], rel=1e-9)
        assert kriged(found) == pytest.approx(row["au"], rel=1e-9)
        assert "accumulation" in " ".join(sentences(found))


@pytest.mark.parametrize("name", WEIGHTED)
def test_a_weighted_grade_follows_from_its_explanation(results, name):
    for row, found in explained(results, name):
        assert kriged(found) == pytest.approx(row["grade"], rel=1e-9)
        for each in found["samples"]:
            is_spared = "beyond" in name and each["distance"] <= BEYOND
            assert each["value"] == each["uncut" if is_spared else "grade"]


@pytest.mark.parametrize("name", LOCALISED)
def test_a_localised_grade_is_explained_with_its_whole_panel(results, name):
    for row, found in explained(results, name):
        blocks = pd.DataFrame([each | each["details"] for each in found["working"][-2]["terms"]])
        assert blocks.query("name == 'This block'")["localised"].item() == pytest.approx(row["grade"])
        for column in ("value", "localised"):
            assert blocks["weight"] @ blocks[column] == pytest.approx(row[f"{name}_panel_grade"])


def test_an_indicator_estimate_follows_from_its_classes(results):
    for row, found in explained(results, "mik"):
        classes = pd.DataFrame([each | each["details"] for each in found["working"][-1]["terms"]])
        assert classes["weight"] @ classes["value"] == pytest.approx(row["grade"])
        assert classes["unmended"] @ classes["value"] == pytest.approx(kriged(found))


@pytest.mark.parametrize("name", DIRECT)
def test_a_direct_back_transform_follows_from_its_explanation(results, name):
    for row, found in explained(results, name):
        scores, grades = zip(*((t["details"]["score"], t["value"]) for t in found["working"][-1]["terms"]), strict=True)
        assert np.interp(kriged(found), scores, grades) == pytest.approx(row["grade"], rel=1e-9)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_conditional_expectation_follows_from_its_explanation(results, name):
    normal = np.linspace(-6, 6, 2401)
    for row, found in explained(results, name):
        points, curve = pd.DataFrame(t["details"] for t in found["working"][-1]["terms"]), found["anamorphosis"]
        assert len(points) == 8 and points["score"].mean() == pytest.approx(kriged(found), abs=1e-9)
        scores = points[["score"]].to_numpy() + points[["standard_deviation"]].to_numpy() * normal
        grades = np.average(np.interp(scores, curve["scores"], curve["grades"]), 1, np.exp(-(normal**2) / 2))
        # The model interpolates in a table, and this integrates.
        assert grades.mean() == pytest.approx(row["grade"], rel=2e-3)
        assert found["working"][-1]["total"] == pytest.approx(row["grade"], rel=1e-9)


@pytest.mark.parametrize("name", FUZZY)
def test_a_fuzzy_grade_follows_from_its_explanation(results, name):
    for row, found in explained(results, name):
        clusters = pd.DataFrame(term["details"] | term for term in found["working"][-1]["terms"])
        distances = np.linalg.norm(clusters[[*"xyz"]] - [found["block"][axis] for axis in "xyz"], axis=1)
        grade = np.average(clusters["value"], weights=np.exp(-((distances / SIGMA) ** 2)))
        assert grade == pytest.approx(row["grade"], rel=1e-9) and len(clusters) == row[f"{name}_clusters"]
        assert distances[-1] <= clusters["radius"].iloc[-1]


@pytest.mark.parametrize("name", SIMULATIONS)
def test_a_simulated_mean_and_percentiles_follow_from_its_explanation(results, name):
    for row, found in explained(results, name):
        values, own = np.array(found["realisations"]), found["estimate"]
        stated = [row[f"{own}_{each}"] for each in ("mean", "variance", "p10", "p50", "p90")]
        assert [values.mean(), values.var(), *np.percentile(values, [10, 50, 90])] == pytest.approx(stated)
        assert len(values) == SIMULATIONS[name]["realisations"] and found["statistics"]["p90"] == stated[-1]
        samples = pd.DataFrame(found["samples"]).query("variable == @found['variable']").sort_values("value")
        assert 0 < len(samples) <= 12 and samples["distance"].max() <= 90 and samples["uncut"].is_monotonic_increasing


@pytest.mark.parametrize("name", ["maf_kriging", "ns_pca_kriging"])
def test_the_factors_give_what_the_samples_give(results, name):
    for _, found in explained(results, name):
        factors = found["working"][1]["terms"]
        assert len(factors) == 2 and sum(t["weight"] * t["value"] for t in factors) == pytest.approx(kriged(found))


def test_what_the_samples_leave_out_is_named(results):
    means = yaml.safe_load((results / "resolved.yaml").read_text())["estimates"]["simple_kriging"]["by_domain"]
    for row, found in explained(results, "simple_kriging"):
        samples, mean = found["working"][0]["terms"]
        assert (mean["name"], mean["value"]) == ("Mean grade of A", means[row["domain"]]["mean"])
        assert [mean["weight"], 1 - samples["weight"]] == pytest.approx([row["simple_kriging_weight_of_mean"]] * 2)
    indicators = []
    for _, found in explained(results, "cosplit"):
        weights = np.array([each["details"]["indicator_weight"] for each in found["samples"]])
        indicators.append(weights @ [each["uncut"] >= CAP for each in found["samples"]])
        assert [weights.sum(), indicators[-1]] == pytest.approx(
            [0, found["working"][0]["terms"][1]["weight"]], abs=1e-9
        )
    assert np.abs(indicators).max() > 1e-3


def test_corrected_weights_follow_from_the_uncorrected(results):
    corrected = [found for _, found in explained(results, "clipped", 6) if found["samples"][0]["details"]]
    for found in corrected:
        before = np.array([each["details"]["uncorrected_weight"] for each in found["samples"]])
        assert [each["weight"] for each in found["samples"]] == pytest.approx(before.clip(0) / before.clip(0).sum())
        assert before.min() < 0 and "Negative weights were set to 0" in " ".join(sentences(found))
    assert corrected


def test_a_near_sample_is_shown_uncut(results):
    samples = pd.concat(pd.DataFrame(found["samples"]) for _, found in explained(results, "beyond", 8))
    assert {*samples.query("uncut > @CAP").eval("value > @CAP")} == {True, False}


@pytest.mark.parametrize(("name", "words"), [("ns_simple_kriging", "Mean score of A"), ("lu", "Rank")])
def test_the_command_prints_the_working_and_draws_it(results, tmp_path, name, words):
    page, place = tmp_path / "block.html", UTM + np.array([60, 100, 15])
    text = commands.orecast("explain", results, "--at", *place, "--estimate", name, "--out", page).stdout
    assert words in text and words in page.read_text()


def test_realisations_that_are_missing_or_of_another_run_are_refused(results, tmp_path):
    copy, place = shutil.copytree(results, tmp_path / "copy"), UTM + np.array([60, 100, 15])
    shutil.rmtree(copy / "realisations.zarr/lu")
    with pytest.raises(orecast.InputError, match="is missing, or is another model's"):
        orecast.open_model(copy).explain(place, estimate="lu")
    shutil.copytree(copy / "realisations.zarr/sequential", copy / "realisations.zarr/lu")
    with pytest.raises(orecast.InputError, match="not of one run"):
        orecast.open_model(copy).explain(place, estimate="lu")
