"""orecast init, as a command."""

import json

import numpy as np
import pytest

from orecast.files.local import input_paths, read_document
from tests.commands import orecast
from tests.deposits import random_holes


@pytest.fixture
def samples(tmp_path):
    (tmp_path / "raw data").mkdir()
    random_holes(np.random.default_rng(0)).to_csv(path := tmp_path / "raw data" / "samples.csv", index=False)
    return path


def test_it_writes_a_project_whose_paths_start_beside_it(tmp_path, samples):
    flags = "--out", "models/first.yaml", "--density", 2.8, "--length-unit", "ft", "--json"
    told = json.loads(orecast("init", "raw data", samples, *flags, cwd=tmp_path).stdout)
    assert told["can_run"]
    assert told["files"] == [{"name": "../raw data/samples.csv", "kind": "points", "rows": 300}]
    project = read_document(tmp_path / told["project"]).parse()
    assert (project.name, project.length_unit, project.density.default) == ("first", "ft", 2.8)
    assert [path.resolve() for path in input_paths(project, tmp_path / "models").values()] == [samples.resolve()]
    schema = (
        (tmp_path / told["project"]).read_text().partition("\n")[0].removeprefix("# yaml-language-server: $schema=")
    )
    assert (tmp_path / "models" / schema).read_text() == orecast("schema").stdout


def test_it_replaces_a_project_only_when_forced_and_questions_are_no_failure(tmp_path, samples):
    (project := tmp_path / "project.yaml").write_text("mine")
    assert "--force" in orecast("init", samples, cwd=tmp_path, status=2).stderr
    assert project.read_text() == "mine"
    told = orecast("init", samples, "--force", cwd=tmp_path).stdout
    line = project.read_text().splitlines().index("# density:") + 1
    assert f"density, on line {line} of project.yaml" in told


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["lost.csv"], "lost.csv: no such file"), (["--density", 2700], "t/m3"), (["--out", "raw data"], "YAML file")],
)
def test_bad_arguments_write_nothing(tmp_path, samples, arguments, message):
    assert message in orecast("init", samples, *arguments, cwd=tmp_path, status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["raw data"]
