"""Whatever its keys, a statement is sums over model.parquet, and all who report tonnes agree."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast.changes.comparing import compare, render_changes
from orecast.viewing.filters import Filter
from orecast.viewing.scene import Layer, Scene
from orecast.viewing.totals import totals_of
from tests.campaign import assert_adds_up
from tests.statements import CUTOFFS, at_random, ground_of, sums_of, version_of

UNITS = {"eq": "%", "cu": "%", "ag": "g/t"}
KINDS = list(product(["whole", "split", "imported"], [False, True]))
CASES = [
    pytest.param(seed, *KINDS[seed % len(KINDS)], marks=[] if seed in (0, 3) else [pytest.mark.slow])
    for seed in range(12)
]


def amounts(row):
    contents = (row["tonnes"] * (each["grade"] or 0) for each in row["metals"].values())
    return [row["tonnes"], row.get("dilution", 0), *contents]


def assert_is_sums(table, ground, grades):
    for row in table["rows"]:
        assert amounts(row) == pytest.approx(sums_of(ground, row, grades, value=row["domain"]), abs=1e-4), row
    for name, rows in table["by"].items():
        for row in rows:
            assert amounts(row) == pytest.approx(sums_of(ground, row, grades, name, row["value"]), abs=1e-4), row
        whole = sum(row["tonnes"] for row in rows if row["cutoff"] is None and "_and_" not in row["class"])
        assert whole == pytest.approx(ground["weight"].sum())


def assert_the_library_agrees(run, statement):
    given = run.project.classification.statement
    keys = {
        "metals": given.grades[1:],
        "units": {name: UNITS[name] for name in given.grades},
        "parts": given.model_dump()["parts"],
        "stopes": {name: each.outside for name, each in run.project.stopes.items()},
        **given.model_dump(include={"domains", "missing_grades", "leave_out_mined"}),
    }
    for by in (None, *given.by):
        if by == "bench" and run.project.blocks.file:
            continue
        with warnings.catch_warnings(action="ignore", category=orecast.DataWarning):
            table = orecast.resource_statement(run.model, given.grades[0], CUTOFFS, by=by, **keys)
        records = table.astype(object).where(table.notna(), None).to_dict("records")
        found = {(each.get("part"), each[by or "domain"], each["cutoff"], each["class"]): each for each in records}
        for part, own in {None: statement, **statement["parts"]}.items():
            for row in own["by"][by] if by else own["rows"]:
                theirs = found[part, row["value" if by else "domain"], row["cutoff"], row["class"]]
                metal = row["metals"][given.grades[0]]["metal"]
                assert [theirs["tonnes"], theirs["metal"]] == pytest.approx([row["tonnes"], metal], abs=1e-4)


def assert_the_viewer_agrees(run, statement):
    rows, grade = run.rows, statement["cutoff_grade"]

    def values(layer, tile):
        return rows.values([layer.column.name])(tile).numbers(layer.column.name)

    scene = Scene(
        run.project, rows.catalogue, rows.partition, 3, lambda n: rows.values(["tonnes"])(n).rows, values, None, None
    )
    for domain in (None, "waste"):
        for group, found in totals_of(scene, Layer(scene.columns[grade]), CUTOFFS, Filter(domain))["stated"].items():
            expected = [row for row in statement["rows"] if (row["domain"], row["class"]) == (domain, group)]
            assert [row["tonnes"] for row in found] == pytest.approx([row["tonnes"] for row in expected], abs=1e-4)


@pytest.mark.parametrize(("seed", "kind", "has_parts"), CASES)
def test_every_row_is_a_sum_over_the_model_and_all_agree(tmp_path, seed, kind, has_parts):
    run = at_random(tmp_path, seed, kind, has_parts)
    statement, grounds, model = run.summary["classification"]["statement"], ground_of(run), run.model
    grades, outside = list(statement["grades"]), grounds.pop(None, None)
    assert_is_sums(statement, resource := pd.concat(grounds.values()), grades)
    assert resource["weight"].sum() > 0
    for name, part in statement["parts"].items():
        assert_is_sums(part, grounds[name], grades)
    if has_parts:
        assert_is_sums(statement["outside"], outside, grades)

    whys = ("left_out", "unestimated", "in_other_domains", "lacking_a_grade", "under_cutoff")
    accounted = resource["weight"].sum() + (outside["weight"].sum() if has_parts else 0)
    assert accounted + sum(statement[why] or 0 for why in whys) == pytest.approx(model["tonnes"].sum())

    assert not (model["eq"] < model["cu"]).any() and (model["ag"].isna() & model["cu"].notna()).any()
    if statement["missing_grades"] == "zero":
        assert model["eq"].isna().equals(model["cu"].isna())
    for row in (row for row in statement["rows"] if "eq" in grades and row["tonnes"]):
        assert row["metals"]["eq"]["grade"] >= row["metals"]["cu"]["grade"] * (1 - 1e-12)
    assert_the_library_agrees(run, statement)
    assert_the_viewer_agrees(run, statement)


@pytest.mark.parametrize(
    ("seeds", "kind", "have_parts"),
    [
        ((1, 5), "whole", (True, True)),
        pytest.param((2, 4), "split", (True, True), marks=pytest.mark.slow),
        pytest.param((6, 9), "imported", (False, True), marks=pytest.mark.slow),
        pytest.param((7, 8), "whole", (True, False), marks=pytest.mark.slow),
        pytest.param((10, 12), "split", (False, False), marks=pytest.mark.slow),
    ],
)
def test_the_diff_leads_from_any_statement_to_any_other(tmp_path, seeds, kind, have_parts):
    runs = [at_random(tmp_path / str(seed), seed, kind, each) for seed, each in zip(seeds, have_parts, strict=True)]
    before, after = (run.summary["classification"]["statement"] for run in runs)
    findings = compare(*map(version_of, runs))
    tables = [(findings.summary["rows"], before, after)]
    tables += [
        (rows, before["parts"].get(name), after["parts"].get(name)) for name, rows in findings.summary["parts"].items()
    ]
    assert len(tables) == (3 if any(have_parts) else 1) and "From one to the other" in render_changes(findings)
    for rows, old, new in tables:
        for row in rows:
            ends = np.array([[each["amount"], *each["metal"].values()] for each in (row["before"], row["after"])])
            steps = np.array([[each["amount"], *each["metal"].values()] for each in row["steps"].values()])
            assert ends[0] + steps.sum(axis=0) == pytest.approx(ends[1], abs=1e-3)
        if old and new and list(before["grades"]) == list(after["grades"]):
            assert_adds_up({"rows": rows}, old["rows"], new["rows"])
        for side, own in {"before": old, "after": new}.items():
            # The later statement's grade has the cut-offs, so the earlier is matched only where there are none.
            expected = {
                (r["domain"], r["class"]): r["tonnes"] for r in (own or {"rows": []})["rows"] if not r["cutoff"]
            }
            for row in (row for row in rows if row["cutoff"] is None):
                assert row[side]["amount"] == pytest.approx(expected.get((row["domain"], row["class"]), 0), abs=1e-3)
