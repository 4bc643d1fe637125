"""Batches of drilling, laid over a project's tables."""

from itertools import count

import numpy as np
import pandas as pd
import pytest

from orecast import InputError
from orecast.files.local import files_in
from orecast.ledger import Ledger
from orecast.pipeline.arrivals import check_batch
from orecast.pipeline.compositing import composite_project
from orecast.spec.data import Batch
from orecast.spec.project import Project
from tests.campaign import KEYS, drill, tables_of, write_tables


class Store:
    """As a server keeps a project."""

    def __init__(self, folder, tables=None, **keys):
        self.holes = [drill(np.random.default_rng(number), f"H{number}") for number in range(5)]
        self.folder, self.numbers, self.files = folder, count(), files_in(folder)
        data = write_tables(folder, tables or tables_of(self.holes)) | keys.pop("data", {})
        self.project = Project.model_validate(KEYS | {"data": data, "composite": {"length": 5}} | keys)

    def add(self, withdraw=(), correction=False, **tables):
        files = write_tables(self.folder, tables, f"{next(self.numbers)}-")
        batch = Batch(**files, withdraw=list(withdraw), correction=correction)
        if (checked := check_batch(self.project, batch, self.files)).is_new:
            self.project = self.project.with_batches([batch])
        return checked

    @property
    def composites(self):
        table = composite_project(self.project, self.files, Ledger()).table
        return table.sort_values(["hole", "from", "x"], ignore_index=True)

    def grades(self, hole, variable="CU"):
        return self.composites.query("hole == @hole")[variable].tolist()


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path)


def assays(hole, *rows, variable="CU"):
    return pd.DataFrame(rows, columns=["from", "to", variable]).assign(hole=hole)


def test_a_hole_that_comes_in_parts_is_the_hole_in_one_table(store, tmp_path):
    new = drill(np.random.default_rng(9), "N1")
    first = store.add(collar=new["collar"], survey=new["survey"][:1])
    assert first.changes.added == ["N1"] and "no assays" in first.warnings[0]
    store.add(geology=new["geology"], survey=new["survey"], assay=new["assay"].assign(CU=new["assay"]["CU"][:3]))
    last = store.add(assay=new["assay"].assign(hole=" n1"))
    assert (last.changes.changed, last.changes.counts) == (["N1"], {"values_filled": 5})
    pd.testing.assert_frame_equal(
        store.composites, Store(tmp_path / "whole", tables_of([*store.holes, new])).composites
    )


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"correction": True}, {"withdraw": ["H1"]}])
def test_what_is_stored_changes_nothing(store, keys):
    assert not store.add(**tables_of(store.holes[1:3]), **keys).is_new
    new = drill(np.random.default_rng(9), "N1")
    assert [store.add(**new, **keys).is_new for _ in range(2)] == [True, False]
    assert not store.add(assay=new["assay"].iloc[::-1, ::-1]).is_new


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "change", "words"),
    [
        ("collar", {"z": 1280.0}, r"0-collar.csv, row 2: hole H1 has z 1280.0, and collar.csv, row 3 has 1274.5"),
        ("survey", {"dip": -60}, r"hole H1 at 0 has dip -60"),
        ("survey", {"depth": [0, 30]}, r"has a stored survey of that stretch"),
        ("assay", {"CU": 9.0}, r"hole H1 at 0-5 has CU 9.0, and assay.csv, row 10"),
        ("geology", {"rock": ["ore", "wall"]}, r"has the rock code ore"),
        ("geology", {"from": [0, 3], "to": [3, 40]}, r"has the rock code ore"),
    ],
)
def test_a_clash_needs_a_correction(store, tmp_path, kind, change, words):
    table = store.holes[1][kind].assign(**change)
    with pytest.raises(InputError, match=f"{words}.*mark the batch") as refusal:
        store.add(**{kind: table})
    assert [group["holes"] for group in refusal.value.summary["groups"]] == [["H1"]]
    assert store.add(**{kind: table}, correction=True).changes.changed == ["H1"]
    assert not store.add(**{kind: table}, correction=True).is_new
    if change == {"depth": [0, 30]}:
        table = pd.concat([table, store.holes[1][kind][1:]])
    store.holes[1][kind] = table
    pd.testing.assert_frame_equal(store.composites, Store(tmp_path / "whole", tables_of(store.holes)).composites)


def test_a_correction_can_be_taken_back(store):
    for grade in (7.0, 8.0, 7.0):
        assert store.add(assay=assays("H0", (0, 5, grade)), correction=True).is_new
        assert store.grades("H0")[0] == grade


def test_a_correction_at_other_depths_replaces_whole_intervals_and_keeps_other_variables(tmp_path):
    tables = tables_of(Store(tmp_path).holes)
    tables["assay"]["AU"] = 0.5
    store = Store(tmp_path, tables, variables={"CU": {}, "AU": {}})
    before = store.grades("H0")
    with pytest.raises(InputError, match="covers only a part of the stored hole H0 at 5-10"):
        store.add(assay=assays("H0", (0, 7, 2.0)), correction=True)
    checked = store.add(assay=assays("H0", (0, 7, 2.0), (7, 10, 4.0)), correction=True)
    assert "has no column AU" in checked.warnings[0]
    assert store.grades("H0") == pytest.approx([2.0, 3.2, *before[2:]])
    assert store.grades("H0", "AU") == pytest.approx([0.5] * 8)


def test_assays_of_a_variable_that_is_not_read_yet_are_kept(store):
    late = assays("H0", (0, 5, 0.3), variable="AU")
    assert "kept for its other columns" in store.add(assay=late).warnings[-1]
    assert not store.add(assay=late).is_new
    store.add(assay=late.assign(AU=0.4))
    write_tables(store.folder, {"assay": tables_of(store.holes)["assay"].assign(AU=np.nan)})
    store.project = Project.model_validate(store.project.model_dump() | {"variables": {"CU": {}, "AU": {}}})
    with pytest.raises(InputError, match=r"has AU 0\.4"):
        store.grades("H0", "AU")
    store.add(assay=late.assign(AU=0.5), correction=True)
    assert store.grades("H0", "AU")[0] == 0.5


def test_withdrawing(store):
    assert store.add(withdraw=["h2 "]).changes.withdrawn == ["H2"]
    assert not store.add(withdraw=["H2"]).is_new and not store.grades("H2")
    with pytest.raises(InputError, match="There is no hole H22"):
        store.add(withdraw=["H22"])
    assert "brings back holes that were withdrawn: H2" in store.add(**store.holes[2]).warnings[0]
    assert len(store.grades("H2")) == 8


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda hole: hole.pop("collar"), "has no collar"),
        (lambda hole: hole.pop("survey"), "has no survey"),
        (lambda hole: hole["assay"].update({"to": [0.0]}), "'to' depth is not greater than its 'from' depth"),
        (lambda hole: hole.update(assay=hole["assay"].assign(CU="high")), "which is not a grade"),
        (lambda hole: hole.update(assay=hole["assay"].drop(columns="to")), "has no column for to"),
        (lambda hole: hole.update(collar=hole["collar"].assign(x=None)), "coordinate that is blank"),
        (lambda hole: hole.update(assay=assays("H0", (0, 5, 7.0), (0, 5, 8.0))), "two values of CU"),
    ],
)
def test_a_bad_batch_is_refused_even_where_bad_holes_are_skipped(tmp_path, spoil, words):
    store, hole = Store(tmp_path, data={"bad_holes": "skip"}), drill(np.random.default_rng(9), "N1")
    spoil(hole)
    with pytest.raises(InputError, match=words):
        store.add(**hole, correction=True)


def test_dips_of_the_other_sign_and_a_stray_collar_are_pointed_out(store):
    hole = drill(np.random.default_rng(9), "N1")
    hole["survey"]["dip"] *= -1
    with pytest.raises(InputError, match="positive"):
        store.add(**hole)
    store.project = store.project.model_copy(
        update={"data": store.project.data.model_copy(update={"dip": "negative_down"})}
    )
    high, upward = store.add(**hole).warnings
    assert "hole N1 ends up to 39 above the highest collar" in high
    assert upward == "These holes point upwards, as dips are read as negative_down: N1."
    second = {kind: each.assign(hole="N3") for kind, each in hole.items()}
    assert store.add(**second).warnings[-1].endswith("negative_down: N3.")
    assert any("N2" in each for each in store.add(**drill(np.random.default_rng(9), "N2", (1e6, 0))).warnings)


def test_a_batch_is_read_with_the_columns_of_the_project(tmp_path):
    tables = tables_of(Store(tmp_path).holes)
    tables["assay"] = tables["assay"].rename(columns={"CU": "final"})
    store = Store(tmp_path, tables, data={"assay": {"file": "assay.csv", "columns": {"CU": "final"}}})
    store.add(assay=assays("H0", (0, 5, 7.0), variable="final").assign(CU=1.0), correction=True)
    store.add(assay=assays("H0", (5, 10, 8.0)), correction=True)
    assert store.grades("H0")[:2] == [7.0, 8.0]


def test_a_column_that_the_project_passed_over_is_not_read(tmp_path):
    tables = tables_of(Store(tmp_path).holes)
    tables["assay"]["final"] = 0.5
    store = Store(tmp_path, tables, data={"assay": {"file": "assay.csv", "columns": {"CU": "final"}}})
    assert "has no column CU" in store.add(assay=assays("H0", (0, 5, 7.0)), correction=True).warnings[0]
    assert store.grades("H0")[0] == 0.5


def test_a_batch_has_its_own_decimal_mark(tmp_path):
    points = pd.DataFrame({"x": [0, 1], "y": 5, "CU": ["1,250", "3,125"]})
    data = {"points": {"file": "points.csv", "decimal": ","}}
    store = Store(tmp_path, {"points": points}, data=data, composite=None, domains=None, variables={})
    with pytest.raises(InputError, match="could be a decimal or a whole number"):
        store.add(points={"x": [2], "y": 5, "CU": "2.045"})
    store.add(points={"x": [2.5], "y": 5, "CU": "2.045"})
    store.add(points={"x": [3], "y": 5, "CU": "4,045"})
    assert store.composites["CU"].tolist() == [1.25, 3.125, 2.045, 4.045]


def test_a_resurvey_of_the_two_ends_replaces_the_stations_between(store, tmp_path):
    survey = pd.DataFrame({"hole": "H1", "depth": [0, 45], "azimuth": 130, "dip": -70})
    assert store.add(survey=survey, correction=True).changes.counts["rows_replaced"] == 1
    store.holes[1]["survey"] = survey
    pd.testing.assert_frame_equal(store.composites, Store(tmp_path / "whole", tables_of(store.holes)).composites)


def test_a_correction_of_an_unread_column_can_be_taken_back_and_a_blank_is_pointed_out(store):
    for grade in (1.75, 17.5, 1.75):
        assert store.add(assay=assays("H0", (0, 5, grade), variable="AU"), correction=True).is_new
    assert "1 cells that are blank" in store.add(assay=assays("H0", (0, 5, "NS")), correction=True).warnings[0]


def test_points(tmp_path):
    points = pd.DataFrame({"x": [0, 1, 2], "y": 5.0, "hole": ["A", "A", "B"], "CU": [1.0, None, 3.0]})
    store = Store(tmp_path, {"points": points}, composite=None, domains=None)
    assert store.add(points={"x": [1, 7], "y": 5, "CU": [2.0, 4.0]}).changes.counts == {
        "rows_added": 1,
        "values_filled": 1,
    }
    assert not store.add(points={"x": [1, 7], "y": 5, "CU": [2.0, 4.0]}).is_new
    with pytest.raises(InputError, match=r"the sample at 0, 5 has CU 6\.0"):
        store.add(points=points[:1].assign(CU=6.0))
    with pytest.raises(InputError, match="the project has no drillholes"):
        store.add(assay=assays("A", (0, 1, 1.0)))
    store.add(points=points[:1].assign(CU=6.0), withdraw=["B"], correction=True)
    assert store.composites.sort_values("x")[["x", "CU"]].to_numpy().tolist() == [[0, 6], [1, 2], [7, 4]]
