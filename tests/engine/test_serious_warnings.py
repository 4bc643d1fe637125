"""Which warnings come last and in bold, and how the terminal prints the others."""

import numpy as np
import pandas as pd
import pytest

from orecast_service.cli.display import show_routine_warnings
from tests.classes import classified, drilling
from tests.companies import Initialised, database, read


@pytest.mark.parametrize(("poor", "is_serious"), [("oxide", True), ("waste", False)])
def test_unassayed_core_in_the_waste_is_not_serious(tmp_path, poor, is_serious):
    tables = database()
    tables["assay"] = tables["assay"].assign(rock=np.where(tables["assay"]["from"] < 15, poor, "ore"))
    tables["assay"].loc[tables["assay"]["from"] < 6, "Au"] = np.nan
    found = read(tmp_path, tables, domains={"column": "rock"})
    assert found.warns(f"(40%) in {poor}") and bool(found.serious) == is_serious


def test_a_further_metal_is_serious_only_if_it_lacks_many_more_assays(tmp_path):
    tables = database()
    grades, depths = tables["assay"]["Au"], tables["assay"]["from"]
    tops = {"Au": 6, "Cu": 6, "Ag": 24}
    tables["assay"] = tables["assay"].assign(**{name: grades.where(depths >= top) for name, top in tops.items()})
    found = read(tmp_path, tables, estimates={name.lower(): {"variable": name} for name in tops})
    assert found.warns("Cu: much of the core") and [each[:2] for each in found.serious] == ["Ag", "Au"]


@pytest.mark.parametrize(("reported", "is_serious"), [("north", True), ("south", False)])
def test_a_biased_model_is_serious_where_it_is_reported(tmp_path, reported, is_serious):
    points = drilling()
    rich = points[points["rock"] == "north"].tail(12)
    twins = [rich.assign(x=rich["x"] + step, hole=f"T{step}", CU=20.0) for step in np.arange(1, 9) / 10]
    smeared = {"method": "inverse_distance", "power": 1, "search": {"radii": 400, "max_samples": 400}}
    run = classified(
        tmp_path,
        {"criteria": {"spacing": [30, 60]}, "statement": {"domains": [reported]}},
        smeared | {"variogram": None, "discretisation": None},
        tables={"points": pd.concat([points, *twins])},
        domains={"column": "rock"},
    )
    (warning,) = [each for each in run.summary["warnings"] if each.startswith("cu in north: the model's mean")]
    assert run.summary["serious_warnings"] == [warning] * is_serious


def test_the_terminal_gives_the_same_advice_once_and_every_count(capsys):
    cu, mo = (f"{name}: {n} values are odd. Set variables.{name}.valid." for name, n in (("Cu", 3), ("Mo", 7)))
    others = ["Holes unused: 2.", "Holes rejected: 4.", "Ag: 5 values are odd. Set variables.Ag.negatives."]
    show_routine_warnings({"warnings": [cu, *others, mo]})
    lines = [f"warning: {cu}", "  Likewise Mo: 7 values are odd.", *(f"warning: {each}" for each in others)]
    assert capsys.readouterr().err.splitlines() == lines


def points(width):
    random = np.random.default_rng(0)
    return pd.DataFrame(random.uniform(0, width, (80, 2)), columns=["x", "y"]).assign(V=random.lognormal(0, 1, 80))


def test_init_asks_of_points_that_span_a_few_metres(tmp_path):
    assert "are in km" in Initialised(tmp_path, {"points": points(5) + 300}).questions["data.points"]
    assert "data.points" not in Initialised(tmp_path, {"points": points(5000)}).questions


def test_a_metal_with_no_unit_and_few_assays_is_not_the_main_one(tmp_path):
    table = points(5000)
    for name, main in (("U", "v"), ("U_ppm", "u")):
        found = Initialised(tmp_path, {"points": table.assign(**{name: 300 * table["V"].head(50)})})
        assert found.keys["classification"]["estimate"] == main
