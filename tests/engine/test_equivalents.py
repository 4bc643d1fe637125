"""Equivalent grades."""

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast.columns.listing import catalogue_in
from tests.deposits import KRIGING, UTM, random_metals
from tests.projects import modelled

PRICES = {"a": {"price": 4, "per": "lb"}, "b": {"price": 2000, "per": "oz"}}
PER_GRAM_OF_GOLD = 2000 / 31.1034768 / (4 * 22.0462262)
"""In per cent of copper: a tonne at 1% holds 22.05 lb."""


@pytest.fixture
def run(tmp_path):
    def run(equivalent, units=("%", "g/t"), reach=60, name="eq", **keys):
        estimates = {"a": KRIGING | {"variable": "A"}, "b": KRIGING | {"variable": "B", "search": {"radii": reach}}}
        project = {
            "data": {"points": "points.csv"},
            "variables": {variable: {"unit": unit} for variable, unit in zip("AB", units, strict=True)},
            "blocks": {"size": [20, 20, 15], "origin": UTM.tolist(), "count": [20, 10, 4]},
            "density": 2.5,
            "estimates": estimates,
            "equivalents": {name: {"of": "a", "prices": PRICES} | equivalent},
        }
        return modelled(tmp_path, {"points": random_metals(np.random.default_rng(0))}, (4, 4, 2), **project | keys)

    return run


def test_the_table_by_equivalent_gives_each_metals_grade_and_content(run):
    found = run({"recoveries": {"a": 0.9, "b": 0.6}}, report={"cutoffs": [2, 5]})
    model = found.model
    np.testing.assert_allclose(model["eq"], model["a"] + model["b"] * PER_GRAM_OF_GOLD * 0.6 / 0.9)
    table = orecast.grade_tonnage(model, "eq", [2, 5], metals=["a", "b"], units={"eq": "%", "a": "%", "b": "g/t"})
    for row, again in zip(found.summary["resources"]["eq"], table.itertuples(), strict=True):
        ore = model[model["eq"] >= row["cutoff"]]
        gold = {"grade": ore["b"].mean(), "metal": ore["b"] @ ore["tonnes"] / 31.1034768}
        assert row["tonnes"] == ore["tonnes"].sum() > 0 and row["metals"]["b"] == pytest.approx(gold)
        assert row["metals"]["a"]["metal"] == pytest.approx(ore["a"] @ ore["tonnes"] / 100) == again.a_metal
        assert (again.b_grade, again.b_metal) == pytest.approx(tuple(gold.values()))


def test_a_by_product_that_a_block_lacks_counts_as_zero_and_is_counted(run):
    found = run({}, reach=25, report={"cutoffs": [2]})
    model = found.model
    lacking, ore = model[model["a"].notna() & model["b"].isna()], model[model["eq"] >= 2]
    assert lacking["eq"].equals(lacking["a"]) and set(lacking["eq_status"]) == {"estimated"}
    assert found.summary["estimates"]["eq"]["blocks_lacking_a_metal"] == len(lacking) > 0
    assert found.warns(f"eq: {len(lacking)} blocks lack a by-product, which counts as zero")
    [row] = found.summary["resources"]["eq"]
    assert row["tonnes"] == ore["tonnes"].sum() >= found.summary["resources"]["a"][0]["tonnes"]
    assert row["metals"]["b"]["grade"] == pytest.approx(ore["b"].fillna(0).mean())
    keys = {"of": "a", "prices": PRICES, "units": {"a": "%", "b": "g/t"}}
    with pytest.warns(orecast.DataWarning, match="counts as zero"):
        np.testing.assert_allclose(orecast.equivalent_grade(model, **keys), model["eq"])
    with pytest.warns(orecast.DataWarning, match="counts as zero"):
        assert orecast.grade_tonnage(model, "eq", [2], metals="b")["b_grade"][0] == pytest.approx(
            row["metals"]["b"]["grade"]
        )
    with pytest.warns(orecast.DataWarning, match="no equivalent grade"):
        assert orecast.equivalent_grade(lacking, missing_grades="exclude", **keys).isna().all()


def test_a_negative_by_product_takes_nothing_from_the_main_metal(run):
    program = run({}).prepared.catalogue.programs["eq"]
    assert program({"a": np.array([2.0]), "b": np.array([-0.1])}.get).tolist() == [2.0]


def test_a_model_of_the_first_release_keeps_its_equivalents(run):
    found = run({}, reach=25)
    summary = {key: each for key, each in found.summary.items() if key != "columns"}
    program = catalogue_in(summary, found.project).programs["eq"]
    assert np.isnan(program({"a": np.array([2.0]), "b": np.array([np.nan])}.get)).all()


def test_new_prices_need_no_new_chunk_and_the_resolved_project_gives_the_same(run):
    first, second = run({}), run({"prices": {"a": 9000, "b": 8e7}})
    assert first.keys("a") == second.keys("a") and first.model["eq"].mean() != second.model["eq"].mean()
    pd.testing.assert_frame_equal(first.resolved().model, first.model)


@pytest.mark.parametrize(("unit", "scale"), [("g/t", 1), ("ppm", 1), ("ppb", 1000), ("%", 1e-4)])
def test_the_unit_of_a_grade_or_a_price_does_not_change_the_equivalent(unit, scale):
    model = pd.DataFrame({"a": [0.5], "b": [2.0 * scale]})
    for per, grams in {"oz": 31.1034768, "g": 1, "kg": 1e3, "t": 1e6}.items():
        gold = {"price": 2000 * grams / 31.1034768, "per": per}
        found = orecast.equivalent_grade(model, of="a", prices=PRICES | {"b": gold}, units={"a": "%", "b": unit})
        assert found[0] == pytest.approx(0.5 + 2 * PER_GRAM_OF_GOLD)


def test_a_price_that_seems_to_be_per_ounce_is_questioned(run):
    assert run({"prices": {"a": 9000, "b": 2000}}).warns("If it is per ounce, write {price: 2000, per: oz}")


@pytest.mark.parametrize(
    ("equivalent", "keys", "message"),
    [
        ({}, {"units": ("%", None)}, "equivalents.eq.prices.b: cannot be set against the other prices"),
        ({}, {"units": ("%", "oz/t")}, "may be per tonne or per short ton"),
        ({}, {"units": ("%", "carats")}, "is in carats"),
        ({}, {"units": (None, None)}, "has no unit"),
        ({"prices": {"a": 1, "b": {"price": 2, "per": "barrel"}}}, {}, "barrel is not offered"),
        ({"prices": {"a": 1, "b": -2}}, {}, "equivalents.eq.prices.b: must be greater than 0"),
        ({"prices": {"a": 1, "c": 2}}, {}, "equivalents.eq.prices.c: c is no estimate"),
        ({"of": "c"}, {}, "has no price for c"),
        ({"recoveries": {"a": 90, "b": 60}}, {}, "recoveries.a: must be less than or equal to 1"),
        ({"recoveries": {"a": 0.9}}, {}, "only one of a price and a recovery for b"),
        ({}, {"name": "a_variance"}, "gives a column a_variance, which the model has"),
    ],
)
def test_a_fault_is_named(run, equivalent, keys, message):
    with pytest.raises(orecast.InputError) as raised:
        run(equivalent, **keys)
    assert message in str(raised.value)
