"""orecast init, as a command."""

import json
import re

import numpy as np
import pytest

from orecast import InputError
from orecast.files.local import input_paths, read_document
from orecast_service.cli.init import init_command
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
    line = int(re.search(r"density, on line (\d+) of project.yaml", told)[1])
    assert project.read_text().splitlines()[line - 1].startswith("# density:")


@pytest.mark.parametrize(
    ("file", "out", "density", "message"),
    [
        ("lost.csv", "p.yaml", None, "lost.csv: no such file"),
        ("raw data", "p.yaml", 2700, "t/m3"),
        ("raw data", "raw data/samples.csv", None, "YAML file"),
    ],
)
def test_bad_arguments_write_nothing(tmp_path, samples, file, out, density, message):
    with pytest.raises(InputError, match=message):
        init_command([tmp_path / file], tmp_path / out, force=True, unit=None, density=density, as_json=False)
    assert [path.name for path in tmp_path.rglob("*")] == ["raw data", "samples.csv"]
