"""From the public data sets' raw files to a model, as a new user goes."""

import json

import pandas as pd
import pytest
from scipy.spatial import KDTree

from tests.commands import orecast, run

pytestmark = pytest.mark.slow

ANSWERS = {
    "wolfpass": {},
    "copper_creek": {
        "overlaps: error": "overlaps: first",
        "# density: ": "density: 2.6",
        "Cu_pct: {": "Cu_pct: {unsampled: ignore, ",
    },
    "babbitt": {
        "length_unit: unanswered": "length_unit: ft",
        "# density: ": "density: 2.9",
        "CU: {}": "CU: {unsampled: 0}",
    },
}


def assert_the_classes_claim_no_more_than_was_published(model, results):
    """Faraday Copper published 421.9 Mt of Measured and Indicated, at 0.45% copper."""
    samples = pd.read_parquet(results / "composites.parquet").dropna(subset="Cu_pct")
    distances, _ = KDTree(samples[[*"xyz"]]).query(model.loc[model["class"] == "measured", [*"xyz"]])
    assert len(distances) and distances.max() <= 40
    ore = model[model["class"].isin(["measured", "indicated"]) & (model["cu"] >= 0.2)]
    assert ore["tonnes"] @ ore["cu"] <= 1.5 * 421.9e6 * 0.45


@pytest.mark.parametrize("deposit", ANSWERS)
def test_init_and_run_need_only_the_answers_that_are_asked_for(shared, tmp_path, deposit):
    told = json.loads(orecast("init", shared / "data" / deposit, "--json", cwd=tmp_path).stdout)
    project, answers = tmp_path / "project.yaml", ANSWERS[deposit]
    assert len(told["questions"]) == len(answers) and told["can_run"] == (not answers)
    for question, answer in answers.items():
        assert answer.split(":")[0] in json.dumps(told["questions"]) and question in project.read_text()
        project.write_text(project.read_text().replace(question, answer))

    summary = json.loads(orecast("run", "--json", cwd=tmp_path).stdout)
    ledger, model = summary["ledger"], pd.read_parquet(tmp_path / "results/model.parquet")
    for counts in (ledger["holes"], ledger["intervals"]):
        assert counts["read"] == counts["used"] + counts["rejected"] and counts["used"]
    for counts in ledger["variables"].values():
        assert counts["grade_length_in"] == pytest.approx(
            counts["grade_length_out"] + counts["grade_length_dropped"], rel=1e-9
        )
    assert (model["tonnes"] > 0).all() and summary["estimates"]["cu"]["metal"] > 0
    scores = summary["validation"]["cu"]["cross_validation"]
    assert scores["rmse"] < scores["rmse_of_the_mean"]
    # A large domain has only some of its samples tried, so each domain counts by all that it has.
    domains = {name: each["cross_validation"] for name, each in summary["validation"]["cu"]["domains"].items()}
    shares = {name: each["estimated"] / each["tried"] for name, each in domains.items()}
    assert sum(shares[name] * each["samples"] for name, each in domains.items()) > 0.9 * scores["samples"]
    assert all(share > 0.9 for name, share in shares.items() if name != "waste")

    if deposit == "copper_creek":
        assert_the_classes_claim_no_more_than_was_published(model, tmp_path / "results")

    again = run(tmp_path / "results/resolved.yaml", tmp_path / "again")
    assert again["chunks"]["computed"] == 0 and again["resources"] == summary["resources"]
    assert (tmp_path / "again/model.parquet").read_bytes() == (tmp_path / "results/model.parquet").read_bytes()
