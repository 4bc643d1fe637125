"""The evidence of the workbench's first step: the tables as they are read, and the findings with their rows."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from orecast.files.local import files_in
from orecast.graph.memory import InMemory
from orecast.pipeline.preparing import file_refs
from orecast.spec.document import ProjectDocument
from orecast.workbench import findings, tables
from orecast.workbench.draft import Draft
from tests.companies import INPUTS

LONG = {"file": "assay.csv", "long": {"name": "Element", "value": "Value"}}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(INPUTS / "long-format-assays", tmp_path / "tables")


def evidence(kind, folder, variables=None, **data):
    keys = {
        "variables": variables or {},
        "data": {"collar": "collar.csv", "survey": "survey.csv", "assay": LONG} | data,
        "blocks": {"size": [10, 10, 10]},
        "estimates": {"au": {"variable": "Au"}},
    }
    project = ProjectDocument("project.yaml", yaml.safe_dump(keys)).parse()
    return kind.evidence(Draft(InMemory(), project, file_refs(project, files_in(folder))), kind.Query())


def test_a_table_shows_the_roles_that_it_has_while_one_is_lacking_and_another_table_is_missing(folder):
    pd.read_csv(path := folder / "collar.csv").set_axis(["HoleID", "East", "Hoch", "RL"], axis=1).to_csv(
        path, index=False
    )
    collar, survey, assay = evidence(tables, folder, survey="gone.csv")["tables"]
    assert [each["position"] for each in collar["roles"]] == [0, 1, None, 3, None, None]
    assert "gone.csv" in survey["faults"][0] and "rows" not in survey
    [gold] = [each["position"] for each in assay["roles"] if each["role"] == "Au"]
    assert (assay["headers"][gold], assay["rows"][0][1 + gold]) == ("Au", "2.77")
    [finding] = evidence(findings, folder)["findings"]
    assert (finding["weight"], finding["table"]) == ("fault", 0)


def test_a_table_shows_the_columns_that_a_run_takes(folder):
    collars = pd.read_csv(folder / "collar.csv").assign(Azimuth=10, Dip=-60, Ende=500)
    collars.to_csv(folder / "collar.csv", index=False)
    collar = {"file": "collar.csv", "columns": {"total_depth": "Ende"}}
    variables = {"twice": {"formula": "2 * Au"}, "Au": {}, "rest": {"formula": "100 - Fe"}}
    collar, _, assay = evidence(tables, folder, variables, collar=collar)["tables"]
    assert [each["position"] for each in collar["roles"]] == [0, 1, 2, 3, 4, 5]
    assert [each["role"] for each in assay["roles"]][-2:] == ["Au", "Fe"]


def test_a_finding_shows_the_row_of_the_file_also_where_each_element_has_its_own(folder):
    assays = pd.read_csv(path := folder / "assay.csv", dtype=str)
    assays.loc[faulty := assays.index[assays["Element"] == "Au"][7], "Value"] = "see lab"
    assays.to_csv(path, index=False)
    [finding] = evidence(findings, folder)["findings"]
    assert finding["rows"][0]["rows"] == [[faulty + 2, *assays.loc[faulty]]]


def test_thinned_holes_keep_both_ends(folder, monkeypatch):
    whole = evidence(findings, folder)["samples"]
    monkeypatch.setattr(findings, "_MOST_PLACES", whole["count"] // 7)
    thinned = evidence(findings, folder)["samples"]
    assert whole["step"] == 1 and thinned["step"] >= 7 and len(thinned["holes"]) < whole["count"] / 2
    ends = [pd.Series(each["places"][2]).groupby(each["holes"]).agg(["min", "max"]) for each in (whole, thinned)]
    np.testing.assert_array_equal(*ends)
