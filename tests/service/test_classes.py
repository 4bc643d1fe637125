"""Classification through the commands and the API, with explain and the study."""

import json
import os
import re

import httpx
import numpy as np
import pandas as pd
import pytest

from tests.browser import rendered
from tests.classes import classified, drilling
from tests.commands import orecast, run
from tests.faults import run_through, worker_killed_mid_chunk
from tests.projects import Modelled
from tests.site import Site

KEYS = {"calibrate": {"file": "blast.csv"}, "smoothing": True, "simulation": {"annual_tonnes": 1e6}}
FINE = {"origin": [1000, 2000, 100], "size": [4, 6, 10], "count": [80, 40, 5]}
TILES = 6


def written(folder, *arguments, **keys):
    (folder / "project.yaml").write_text(classified(folder, *arguments, **keys).text)
    return folder / "project.yaml"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    simulation = {"variable": "CU", "realisations": 20, "search": {"radii": 90}, "discretisation": 1}
    keys = KEYS | {"calibrate": {"file": "blast.csv", "min_holes": 1}}
    return written(
        tmp_path_factory.mktemp("project"), keys, blocks=FINE, domains={"column": "rock"}, simulations={"s": simulation}
    )


@pytest.fixture(scope="module")
def results(project):
    orecast("run", project, env=os.environ | {"ORECAST_HOME": str(project.parent / "home")})
    return project.parent / "results"


def test_a_run_gives_the_engines_classes_and_an_exact_workbook(project, results):
    model = pd.read_parquet(results / "model.parquet").sort_values("block_id", ignore_index=True)
    pd.testing.assert_frame_equal(model, Modelled(project.parent, project.read_text()).model)
    sheets = pd.read_excel(results / "resources.xlsx", sheet_name=None, engine="calamine")
    assert list(sheets) == [
        "Statement",
        "Ranges by class",
        "Criteria",
        "Reconciliation",
        "Grade-tonnage",
        "Simulations",
        "Notes",
    ]
    [row] = (
        sheets["Statement"]
        .query("Domain == 'north' and `Cut-off` == 0.8 and Class == 'Measured + Indicated'")
        .to_dict("records")
    )
    own = model.query("domain == 'north' and cu >= 0.8 and `class` in ('measured', 'indicated')")
    assert [row["Tonnes"], row["cu metal (t)"]] == pytest.approx(
        [own["tonnes"].sum(), own["tonnes"] @ own["cu"] / 100], rel=1e-12
    )


@pytest.mark.slow
def test_the_report_shows_the_rounded_statement(results, tmp_path):
    page = re.sub(r"<script.*?</script>", "", rendered(results / "report.html", tmp_path), flags=re.DOTALL)
    row = json.loads((results / "summary.json").read_text())["classification"]["statement"]["rows"][2]
    scale = {"kt": 1e3, "Mt": 1e6}[re.search(r">Tonnes \((\w+)\)<", page)[1]]
    shown = re.search(r">Measured \+ Indicated</td><td>([\d,.]+)</td>", page)[1]
    assert float(shown.replace(",", "")) * scale == pytest.approx(float(format(row["tonnes"], ".3g")))
    for words in ("Competent Person", "Reconciliation", "Sensitivity to the block size", "Right, held out"):
        assert words in page
    assert page.count('class="js-plotly-plot"') == page.count("<div data-plot") > 10


def test_resolved_yaml_has_the_limits_and_gives_the_same_model(results, tmp_path):
    again = run(results / "resolved.yaml", tmp_path / "again")["classification"]
    assert not any(each["is_fitted"] for each in again["criteria"].values())
    assert (tmp_path / "again/model.parquet").read_bytes() == (results / "model.parquet").read_bytes()


@pytest.mark.slow
def test_a_server_gives_the_same_after_a_killed_worker(project, results, tmp_path):
    with Site(tmp_path / "site", "celery") as site:
        model, _ = run_through(worker_killed_mid_chunk, site, project)
        site.client.fetch(model.id, tmp_path / "out")
        url, headers = f"{site.service.url}/v1/models/{model.id}/statement", {"Authorization": f"Bearer {site.token}"}
        statement = httpx.get(url, headers=headers).json()
        site.client.save_blocks(model.id, tmp_path / "some.csv", columns=["block_id", "class"])
    for name in ("model.parquet", "resources.xlsx"):
        assert (tmp_path / "out" / name).read_bytes() == (results / name).read_bytes()
    assert statement == json.loads((results / "summary.json").read_text())["classification"]["statement"]
    assert pd.read_csv(tmp_path / "some.csv")["class"].equals(pd.read_parquet(results / "model.parquet")["class"])


@pytest.mark.slow
def test_new_limits_estimate_nothing_new_cutoffs_compute_nothing_and_damage_is_mended(tmp_path):
    def computed(limits, cutoff):
        project = written(
            tmp_path, {"criteria": {"slope": limits, "spacing": "gold"}}, blocks=FINE, report={"cutoffs": cutoff}
        )
        return run(project, tmp_path / "out")["chunks"]["computed"]

    assert [computed([0.9, 0.8], 1), computed([0.9, 0.7], 1), computed([0.9, 0.7], 2)] == [2 * TILES, TILES, 0]
    before, storage = pd.read_parquet(tmp_path / "out/model.parquet"), tmp_path / "home/storage"
    for digest in {json.loads(path.read_text())["blobs"]["table"] for path in storage.glob("chunks/*/[0-9a-f]*")}:
        os.truncate(next(storage.glob(f"blobs/*/{digest}")), 50)
    computed([0.9, 0.6], 1)
    assert pd.read_parquet(tmp_path / "out/model.parquet")["class_spacing"].equals(before["class_spacing"])


@pytest.mark.slow
def test_damaged_limits_are_tuned_again(tmp_path):
    first = run(project := written(tmp_path, {"calibrate": {"file": "blast.csv"}}), tmp_path / "out")
    [blob] = [path for path in tmp_path.glob("home/storage/blobs/*/*") if b"class_limits:Limits" in path.read_bytes()]
    blob.write_bytes(blob.read_bytes()[::-1])
    second = run(project, tmp_path / "out")
    assert second["chunks"]["computed"] == 1 and second["classification"] == first["classification"]


def explained(folder, *place):
    return json.loads(orecast("explain", folder, "--at", *place, "--json").stdout)


@pytest.mark.slow
def test_explain_gives_a_blocks_samples_weights_and_votes(results, tmp_path):
    [found], model = explained(results, 1101, 2101, 141), pd.read_parquet(results / "model.parquet")
    [row], samples = model.query("i == 25 and j == 16 and k == 4").to_dict("records"), pd.DataFrame(found["samples"])
    assert (found["block"]["block_id"], len(samples), samples["hole"].nunique()) == (
        row["block_id"],
        row["cu_samples"],
        row["cu_holes"],
    )
    assert [samples["weight"].sum(), samples["weight"] @ samples["grade"]] == pytest.approx([1, row["cu"]], abs=1e-5)
    slope = found["classification"]["criteria"]["slope"]
    assert (slope["values"], slope["class"], found["classification"]["class"]) == (
        [row["cu_slope"]],
        row["class_slope"],
        row["class"],
    )
    text = orecast("explain", results, "--at", 1101, 2101, 141, "--out", tmp_path / "one.html").stdout
    assert f"it is {row['class_unsmoothed'].capitalize()}" in text and samples["hole"][0] in text
    assert rendered(tmp_path / "one.html", tmp_path).count('class="js-plotly-plot"') == 2
    assert "is not estimated here: too few samples" in orecast("explain", results, "--at", 1319, 2001, 101).stdout
    assert "no block of the model" in orecast("explain", results, "--at", 1101, 2101, -5, status=2).stderr
    assert "needs 3 numbers" in orecast("explain", results, "--at", 1101, 2101, status=2).stderr


def test_explain_follows_cokriging_caps_and_inverse_distance_in_2d(tmp_path):
    table = (
        drilling()[::12]
        .drop(columns="z")
        .assign(AU=lambda each: (each["CU"] + np.sin(each["x"]) ** 2).where(each["y"] > 2030))
    )
    search = {"search": {"radii": 90, "max_samples": 9}}
    estimates = {
        "both": {"variables": ["CU", "AU"], **search},
        "near": {"variable": "CU", "method": "inverse_distance", "top_cut": 0.8, **search},
    }
    blocks = {"size": 20, "rotation": 30}
    run(written(tmp_path, {}, None, None, {"points": table}, blocks=blocks, estimates=estimates), tmp_path / "out")
    for name in ("both_au", "near"):
        [found] = explained(tmp_path / "out", 1100, 2050, "--estimate", name)
        samples = pd.DataFrame(found["samples"])
        assert samples["weight"] @ samples["grade"] == pytest.approx(found["grade"], abs=1e-5)
    assert samples["grade"].max() == 0.8 < samples["uncut"].max()


@pytest.mark.slow
def test_the_study_scores_every_criterion(tmp_path):
    found = json.loads(orecast("study", "classification", "--fields", 3, "--out", tmp_path / "study", "--json").stdout)
    assert len(found["criteria"]) == 13
    for name, each in found["criteria"].items():
        assert name == "class" or each["tuned_on"]["mean"] >= found["commonest"]["mean"] - 0.05
    halved = found["criteria"]["slope"]["correlation"]
    assert 0.3 < halved["mean"] < 1 and halved["p5"] < halved["mean"] < halved["p95"] and halved["error"] > 0
    assert rendered(tmp_path / "study/report.html", tmp_path).count('class="js-plotly-plot"') == 1
