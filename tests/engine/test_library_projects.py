"""The library's init, analyse and study."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast import InputError
from tests.deposits import random_holes, write_project

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")


@pytest.fixture
def samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random_holes(np.random.default_rng(0)).to_csv("samples.csv", index=False)


@pytest.mark.parametrize("files", [lambda: "samples.csv", Path, lambda: Path().glob("*.csv")])
def test_a_project_is_drafted_from_a_file_a_folder_or_several(samples, files):
    found = orecast.init_project(files(), length_unit="m")
    assert found["files"] == [{"name": "samples.csv", "kind": "points", "rows": 300}]
    assert (found["project"], found["can_run"]) == ("project.yaml", True)
    assert [each["key"] for each in found["questions"]] == ["density"]


def test_a_project_is_replaced_only_when_forced(samples):
    Path("pit.yaml").write_text("mine")
    with pytest.raises(InputError, match="force=True"):
        orecast.init_project("samples.csv", project_file="pit.yaml")
    orecast.init_project("samples.csv", project_file="pit.yaml", force=True, density=2.8)
    assert "density: 2.8" in Path("pit.yaml").read_text()


@pytest.mark.parametrize(
    "keys", [{"files": []}, {"files": [pd.DataFrame()]}, {"length_unit": "yd"}, {"density": "heavy"}, {"force": "x"}]
)
def test_bad_arguments_draft_nothing(samples, keys):
    with pytest.raises(InputError, match=f"^{next(iter(keys))}: "):
        orecast.init_project(**{"files": "samples.csv"} | keys)
    assert not Path("project.yaml").exists()


def test_an_analysis_gives_the_summary_that_it_writes(tmp_path):
    summary = orecast.analyse_project(write_project(tmp_path), out=(out := tmp_path / "analysis"))
    assert summary == json.loads((out / "summary.json").read_text()) and len([*out.iterdir()]) == 6


def test_a_study_gives_its_summary_and_writes_its_page(tmp_path):
    found = orecast.study("classification", fields=2, seed=3, page=tmp_path / "study.html")
    assert (found["fields"], found["seed"]) == (2, 3) and "<html" in (tmp_path / "study.html").read_text()


@pytest.mark.parametrize("keys", [{"name": "outlier"}, {"fields": 1}, {"seed": -1}])
def test_a_study_refuses_bad_arguments(keys):
    with pytest.raises(InputError, match=f"^{next(iter(keys))}: "):
        orecast.study(**{"name": "outliers"} | keys)
