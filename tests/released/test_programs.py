"""Programs that were written for release 0.1.0 still run, with its library's functions and with its client."""

import pandas as pd
import pytest
import yaml

import orecast
from orecast.spec.classification import Classification
from orecast.spec.document import ProjectDocument, as_keys
from orecast.spec.first_release import folded
from tests.released.reading import KEPT, api, unpack

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")
_FIRST_KEYS = {
    "classification": {
        "estimate",
        "criteria",
        "preset",
        "calibrate",
        "confidence",
        "combine",
        "smoothing",
        "statement",
    },
    "statement": {"grades", "units", "pit", "leave_out_mined"},
}


def program(folder, variable):
    """It uses only what release 0.1.0 had. Never change it to suit a later one."""
    collar, survey, assay = (orecast.read_table(folder / f"{name}.csv") for name in ("collar", "survey", "assay"))
    composites = orecast.composite(
        collar,
        survey,
        assay.rename(columns={"CU": variable}),
        variables=variable,
        geology=folder / "geology.csv",
        domains={"column": "rock"},
        length=5,
    )
    given = yaml.safe_load((folder / "earlier/resolved.yaml").read_text())["estimates"]["cu"]
    keys = given | given["by_domain"]["ore"]
    keys = {key: keys[key] for key in ("variogram", "search", "top_cut", "discretisation")}
    blocks = orecast.block_grid([10, 30, 20], origin=[512345.67, 7456123.37, 1234.5], count=[36, 2, 2], density=2.9)
    ore = composites[composites["domain"] == "ore"].drop(columns="domain")
    model = orecast.estimate(ore, blocks, variable=variable, name="cu", **keys)
    return composites, model, orecast.grade_tonnage(model, "cu", [0.8], units={"cu": "%"})


@pytest.mark.parametrize("variable", ["CU", "support"])
def test_a_program_gives_the_numbers_that_its_release_stored(tmp_path, variable):
    unpack(KEPT[0], tmp_path)
    composites, model, table = program(tmp_path, variable)
    then = orecast.open_model(tmp_path / "earlier")
    samples = then.to_frame(composites=True).rename(columns={"CU": variable})
    both = samples.merge(composites, on=["hole", "from"], suffixes=("", "_now"), validate="1:1")
    assert len(both) == len(samples) == len(composites)
    for name in ("x", "y", "z", variable):
        assert both[f"{name}_now"].to_numpy() == pytest.approx(both[name].to_numpy(), abs=1e-6)
    ore = then.to_frame().query("domain == 'ore'").set_index("block_id")["cu"]
    assert ore.count() > 50
    pd.testing.assert_series_equal(model.set_index("block_id")["cu"][ore.index], ore, rtol=1e-5)
    assert table["tonnes"].item() == pytest.approx((model["cu"] >= 0.8).sum() * 6000 * 2.9)


def test_its_client_gets_a_newly_classified_project_in_keys_that_it_knows(tmp_path):
    token = unpack(KEPT[1], tmp_path)["token"]
    with api(tmp_path, token) as http:
        plain, first = (
            http.get("/v1/models/3/resolved", headers={"User-Agent": agent}).text
            for agent in ("orecast/0.2.0", "python-httpx/0.28.1")
        )
    keys = yaml.safe_load(first)
    assert {*keys["classification"]} <= _FIRST_KEYS["classification"]
    assert {*keys["classification"]["statement"]} <= _FIRST_KEYS["statement"]
    keys["classification"]["combine"] = "majority"  # That client writes its default.
    again, whole = as_keys(ProjectDocument("resolved.yaml", yaml.safe_dump(keys)).parse()), yaml.safe_load(plain)
    assert whole["classification"]["combine"] == "median"
    assert whole["classification"]["statement"].pop("missing_grades") == "zero"
    assert again == whole


@pytest.mark.parametrize(
    ("statement", "kept"),
    [({"domains": ["ore"], "missing_grades": "zero"}, False), ({"domains": ["all"], "missing_grades": "error"}, True)],
)
def test_only_what_the_defaults_give_again_is_left_out_for_its_client(statement, kept):
    given = {"criteria": {"slope": [0.9, 0.6]}, "combine": "majority", "cap": "none", "statement": statement}
    keys = folded(given, usual_domains=["ore"])
    assert {*keys} <= _FIRST_KEYS["classification"] and not keys["statement"] and ("preset" in keys) == kept
    assert as_keys(Classification(**keys)).get("statement", {}) == (statement if kept else {})
