"""The Competent Person's rules and solids."""

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast import InputError
from orecast.job.documents import write_report
from tests.classes import BLOCKS, ESTIMATE, classified, drilling
from tests.meshes import box_mesh, write_stl

CRITERIA = {"criteria": {"slope": [0.9, 0.6]}}
RULES = {
    "measured": "cu_holes >= 4 and class_computed == 'measured'",
    "indicated": "value > 50 and cu_nearest < 25",
    "inferred": "cu_nearest < 40",
}
KEYS = {"columns": {"value": "cu * 60", "paid": "where(class == 'measured', value, 0)"}}


def by_rules(m):
    holds = [(m["cu_holes"] >= 4) & (m["class_computed"] == "measured"), (m["cu"] * 60 > 50) & (m["cu_nearest"] < 25)]
    return np.select([*holds, m["cu_nearest"] < 40], [*RULES], "unclassified")


def solids_in(folder):
    corners = {"measured": [(1040, 2040, 100), (1120, 2120, 130)], "indicated": [(1000, 2000, 100), (1400, 2140, 150)]}
    return {word: write_stl(folder / f"{word}.stl", box_mesh(*each)).name for word, each in corners.items()}


def by_solids(m, earlier):
    is_measured = m["x"].between(1040, 1120) & m["y"].between(2040, 2120) & (m["z"] < 130)
    holds = [m["cu"].isna(), is_measured, m["y"] < 2140, earlier != "unclassified"]
    return np.select(holds, ["unclassified", "measured", "indicated", "inferred"], "unclassified")


def test_rules_give_the_classes_and_the_statement_beside_the_computed_ones(tmp_path):
    run = classified(tmp_path, CRITERIA | {"rules": RULES}, tile_shape=(5, 7, 3), **KEYS)
    model, found = run.model, run.summary["classification"]
    assert model["class"].tolist() == by_rules(model).tolist() and model["class"].nunique() == 4
    assert model["class_computed"].equals(model["class_slope"])
    assert ((model["paid"] > 0) == (model["class"] == "measured")).all()
    crossed = model.dropna(subset="cu").groupby(["class", "class_computed"], observed=False)["tonnes"].sum()
    assert {(a, b): found["own_classes"]["amounts"][a][b] for a, b in crossed.index} == pytest.approx(crossed.to_dict())
    assert found["amounts"]["indicated"] == pytest.approx(crossed["indicated"].sum())
    assert run.warns("is above its computed class")
    assert "<li>Inferred: <code>cu_nearest &lt; 40</code></li>" in run.graph.result(write_report).value.decode()


def test_solids_overrule_the_rules_and_give_no_class_to_a_block_with_no_grade(tmp_path):
    run = classified(tmp_path, {"rules": RULES, "solids": solids_in(tmp_path)}, **KEYS)
    model = run.model
    assert model["class_rules"].tolist() == by_rules(model).tolist()
    assert model["class"].tolist() == by_solids(model, model["class_rules"]).tolist()
    assert (model["cu"].isna() & (model["y"] < 2140)).any()
    pd.testing.assert_frame_equal(run.resolved((5, 7, 3)).model, model)


@pytest.mark.filterwarnings("ignore::orecast.DataWarning")
def test_the_library_takes_solids(tmp_path):
    solids = {word: tmp_path / name for word, name in solids_in(tmp_path).items()}
    keys = CRITERIA | {"solids": solids}
    model = orecast.estimate(drilling(), orecast.block_grid(**BLOCKS), classification=keys, **ESTIMATE)
    assert model["class"].tolist() == by_solids(model, model["class_computed"]).tolist()


def test_a_solid_that_holds_no_block_is_warned_of(tmp_path):
    write_stl(tmp_path / "far.stl", box_mesh((0, 0, 0), (9, 9, 9)))
    run = classified(tmp_path, CRITERIA | {"solids": {"measured": "far.stl"}})
    assert run.warns("solids.measured gives its class to no block") and "indicated" in set(run.model["class"])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("paid > 0", "cannot use paid, which rests on the rules themselves"),
        ("s > 1", "cannot use s, which has a value in each realisation"),
        ("design > 0", "pits and stopes are made after the classes"),
    ],
)
def test_a_rule_that_cannot_come_before_the_classes_is_refused(tmp_path, rule, message):
    write_stl(tmp_path / "pit.stl", box_mesh((1000, 2000, 120), (1100, 2100, 160)))
    others = {"simulations": {"s": {"variable": "CU"}}, "pits": {"design": {"surface": "pit.stl"}}}
    with pytest.raises(InputError, match=message):
        classified(tmp_path, {"rules": {"measured": rule}}, **KEYS | others)
