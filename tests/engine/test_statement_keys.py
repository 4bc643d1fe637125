"""The statement's keys one by one, against answers that are known."""

import io

import numpy as np
import openpyxl
import pytest

import orecast
from orecast.changes.comparing import compare
from orecast.chapters.report import render_report
from orecast.reporting import statement_tables
from orecast.reporting.stamping import UNNUMBERED, stamped_workbook
from orecast.reporting.statement_tables import names_of
from orecast.reporting.workbook import workbook
from orecast_service.cli.display import show_statement, show_table
from tests.classes import ESTIMATE
from tests.statements import GRID, ground_of, simulation, stated, surface, version_of, write_boxes

PARTS = {"Open pit": {"within": "shell", "cutoff": 0.9}, "Underground": {"within": "stopes", "cutoff": "none"}}


def statement_of(run):
    return run.summary["classification"]["statement"]


def whole(table, key="tonnes", domain=None):
    rows = (row for row in table["rows"] if (row["domain"], row["cutoff"]) == (domain, None))
    return sum(row.get(key, 0) for row in rows if row["class"] != "measured_and_indicated")


def in_parts(folder, floor=130, east=1250, statement=None, **keys):
    folder.mkdir(exist_ok=True)
    write_boxes(folder / "stopes.stl", ([1090, 2030, 100], [east, 2090, 140]))
    shapes = {"pits": {"shell": {"surface": "shell.csv"}}, "stopes": {"stopes": {"solids": "stopes.stl"}}}
    given = {"grades": ["eq", "cu", "ag"], "parts": PARTS} | (statement or {})
    return stated(folder, given, {"shell": surface(floor, floor)}, **shapes | keys)


@pytest.fixture(scope="module")
def parted(tmp_path_factory):
    return in_parts(tmp_path_factory.mktemp("parted"), name="Red & Hill")


@pytest.mark.parametrize("split", [None, pytest.param([30, 2, 10], marks=pytest.mark.slow)])
def test_mined_solids_take_their_exact_volume_from_each_domain_and_none_twice(tmp_path, split):
    """The lens ends at x = 1175, inside a block. The drive runs 25 m into the stope, whose top 3 m the pit took."""
    write_boxes(tmp_path / "stope.stl", ([1140, 2030, 112], [1189, 2060, 128]))
    write_boxes(tmp_path / "drive.stl", ([1090, 2039, 114], [1165, 2045, 119]))
    keys = {"mined": ["stope.stl", "drive.stl"], "pit": "pit.csv"}
    run = stated(tmp_path, keys, {"pit": surface(125, 125)}, blocks=GRID | ({"split": split} if split else {}))
    model = run.model
    volumes = (model["tonnes"] / model["density"] * model["mined"]).groupby(model["domain"]).sum()
    above = stated(tmp_path, {"pit": "pit.csv"}, blocks=run.project.blocks.model_dump(exclude_defaults=True)).model
    volumes -= (above["tonnes"] / above["density"] * above["mined"]).groupby(above["domain"]).sum()
    expected = {"lens": 35 * 30 * 13 + 50 * 6 * 5, "waste": 14 * 30 * 13}
    assert volumes.to_dict() == pytest.approx(expected, rel=0.01)
    assert statement_of(run)["left_out"] == pytest.approx(model["tonnes"] @ model["mined"])
    assert "It is depleted of the ground above pit.csv and within stope.stl, drive.stl." in statement_of(run)["notes"]


def test_mined_solids_that_miss_the_model_are_a_serious_warning(tmp_path):
    write_boxes(tmp_path / "far.stl", ([0, 0, 0], [9, 9, 9]))
    assert "no block reaches into these solids" in stated(tmp_path, {"mined": "far.stl"}).summary["serious_warnings"][0]


def test_a_domain_is_left_out_by_default_only_if_its_name_says_waste(tmp_path):
    run = stated(tmp_path, {})
    statement, model = statement_of(run), run.model.dropna(subset="cu")
    assert run.project.classification.statement.domains == ["lens"] and not whole(statement, domain="waste")
    assert statement["in_other_domains"] == pytest.approx(model["tonnes"][model["domain"] == "waste"].sum())
    ore = model.query("domain == 'waste' and cu >= 0.9 and `class` != 'unclassified'")["tonnes"].sum()
    assert f"Domains reported: lens. Not reported: waste, with {ore / 1e6:.3g} Mt" in " ".join(statement["notes"])
    other = stated(tmp_path, {}, domains={"wireframes": {"lens": "lens.stl"}, "rest": "fresh"}, density=2.7)
    assert whole(statement_of(other), domain="fresh") > 0


def test_a_missing_by_product_loses_no_ore_and_its_tonnes_are_noted(tmp_path):
    by_copper, by_equivalent = (statement_of(stated(tmp_path, {"grades": each})) for each in (["cu"], ["eq"]))
    assert all(
        eq["tonnes"] >= cu["tonnes"] - 1e-6 for cu, eq in zip(by_copper["rows"], by_equivalent["rows"], strict=True)
    )
    model = stated(tmp_path, {}).model.query("domain == 'lens' and `class` != 'unclassified' and ag != ag")
    assert by_equivalent["lacking"] == {"ag": pytest.approx(model["tonnes"].sum())}
    assert any("has no ag, and adds no metal" in note for note in by_equivalent["notes"])
    with pytest.raises(orecast.InputError, match=r"missing_grades: is error, and .* t has no ag"):
        assert stated(tmp_path, {"grades": ["eq"], "missing_grades": "error"}).summary


def test_ore_that_a_formula_gives_no_value_is_a_serious_warning(tmp_path):
    run = stated(tmp_path, {"grades": ["nsr"]}, columns={"nsr": {"formula": "60 * cu + ag / 2", "unit": "$/t"}})
    assert "has no nsr, and meets no cut-off. Write fill(x, 0)" in run.summary["serious_warnings"][0]


def test_simulated_ranges_are_of_the_statements_ground_and_lose_no_ore(tmp_path):
    prices = {"of": "s", "prices": {"s": 9000, "silver": {"price": 25, "per": "oz"}}}
    keys = {"simulations": {"s": simulation("CU", 60), "silver": simulation("AG", 30)}, "equivalents": {"eq": prices}}
    run = stated(tmp_path, {"pit": "pit.csv"}, {"pit": surface(127, 144)}, **keys)
    copper, silver, equivalent = map(run.realisations, ("s", "silver", "eq"))
    assert (np.isnan(silver) & ~np.isnan(copper)).any() and not (equivalent < copper).any()
    assert (np.isnan(equivalent) == np.isnan(copper)).all()
    ground, found = ground_of(run)[""].query("`class` != 'unclassified'"), statement_of(run)["ranges"]["eq"]
    values = equivalent[:, ground.index]
    assert found["unsimulated"] == pytest.approx(ground["weight"][np.isnan(values[0])].sum())
    for row in found["rows"]:
        is_own = ground["class"].isin(row["class"].split("_and_")).to_numpy() & (values >= (row["cutoff"] or -np.inf))
        weights = ground["weight"].to_numpy() * is_own
        for key, each in {"tonnes": weights.sum(axis=1), "metal": np.nansum(weights * values, axis=1) / 100}.items():
            assert [row[key][f"p{n}"] for n in (10, 50, 90)] == pytest.approx(np.percentile(each, [10, 50, 90]))
    assert len(found["rows"]) == 12 and "simulated ranges by class" in render_report(run.findings)


def test_a_stope_is_reported_whole_but_for_what_the_pit_took(parted):
    """Of its 160 x 60 m, 85 m lie in the lens, whose floor is at 104. The pit takes all above 130."""
    part, lens = statement_of(parted)["parts"]["Underground"], 85 * 60 * 26
    assert whole(part) == pytest.approx(lens * 3.1 + (160 * 60 * 30 - lens) * 2.4, rel=5e-3)
    assert whole(part, "dilution") >= whole(part, domain="waste") > 0
    rows = {row["class"]: row for row in part["rows"] if (row["domain"], row["cutoff"]) == (None, None)}
    shares = [row["dilution"] / row["tonnes"] for row in rows.values() if row["tonnes"]]
    assert len(shares) > 2 and shares == pytest.approx(shares[:1] * len(shares)) and not rows["unclassified"]["tonnes"]
    assert all(not row["metals"]["cu"]["metal"] for row in part["rows"] if row["domain"] == "waste")


def test_the_notes_are_written_from_the_project(parted):
    notes = " ".join(statement_of(parted)["notes"])
    for words in (
        "from prices of cu 9,000 per t, ag 25 per oz, and equal recoveries",
        "Open pit is the blocks with 0.9% eq or more within the pit shell, from shell.csv",
        "Underground is all that lies within the set of stopes stopes, from stopes.stl",
        "Density, in t/m3: 3.1 in lens, 2.4 in waste",
        "Nothing is depleted",
    ):
        assert words in notes
    page = render_report(parted.findings)
    assert "Outside the shapes" in page and statement_tables.NO_SHAPE not in page


def test_optimised_shapes_are_paid_for_only_by_what_is_stated_and_the_break_even_is_noted(tmp_path):
    pit = {"revenue": "eq * 90 * 0.8", "processing_cost": 54, "mining_cost": 9, "slope": 50, "keep_out": "z < 130"}
    stopes = {"grade": "eq", "cutoff": 1.1, "size": [60, 30, 20], "outside": "shell", "min_group": 1}
    keys = {"pits": {"shell": pit}, "stopes": {"stopes": stopes}}
    parts = PARTS | {"Open pit": {"within": "shell", "cutoff": 0.75}}
    run = stated(tmp_path, {"grades": ["eq"], "parts": parts}, **keys)
    statement, model = statement_of(run), run.model
    assert ((model["domain"] == "waste") & (model["stopes"] > 0) & (model["eq"] > 0)).any()
    under, chosen = statement["parts"]["Underground"], run.summary["stopes"]["stopes"]
    rows = [
        row for row in under["rows"] if (row["domain"], row["cutoff"]) == (None, None) and "_and_" not in row["class"]
    ]
    grade = 100 * sum(row["metals"]["eq"]["metal"] for row in rows) / whole(under)
    assert (whole(under), grade) == pytest.approx((chosen["diluted_tonnes"], chosen["diluted_grade"])) and grade >= 1.1
    assert whole(statement["parts"]["Open pit"]) == pytest.approx(run.summary["pits"]["shell"]["inside"]["ore_tonnes"])
    notes = " ".join(statement["notes"])
    assert "a processing cost of 54 and a mining cost of 9, each per tonne, with slopes of 50°" in notes
    assert "The break-even cut-off, at which a block pays for its processing, is 0.750% eq." in notes


@pytest.mark.slow
def test_the_diff_has_steps_for_ground_that_entered_or_left_the_shapes(parted, tmp_path):
    deeper = in_parts(tmp_path, floor=120, east=1150)
    found = compare(version_of(parted), version_of(deeper)).summary
    before, after = (statement_of(each)["parts"] for each in (parted, deeper))
    for name, moved in {"Open pit": {"entered_shapes"}, "Underground": {"left_shapes", "dilution"}}.items():
        rows = [row for row in found["parts"][name] if (row["domain"], row["cutoff"]) == (None, None)]
        assert {step for row in rows for step, each in row["steps"].items() if abs(each["amount"]) > 1e-3} == moved
        change = sum(row["steps"][step]["amount"] for row in rows if "_and_" not in row["class"] for step in moved)
        assert change == pytest.approx(whole(after[name]) - whole(before[name]))


def test_the_workbook_can_be_read_and_names_its_version(parted):
    content = stamped_workbook(workbook(parted.summary), 7, 3)
    book, title = openpyxl.load_workbook(io.BytesIO(content)), "Red & Hill, version 7, from revision 3"
    assert book.properties.title == title and book["Notes"]["A2"].value.startswith(title)
    sheet = book["Statement"]
    assert {cell.value for cell in sheet["A"]} == {"Part", "Open pit", "Underground", "(total)"}
    [tonnes] = [column for column in sheet.columns if column[0].value == "Tonnes"]
    assert tonnes[1].number_format == "#,##0" and sheet.column_dimensions["E"].width > len("Measured + Indicated")
    assert UNNUMBERED in render_report(parted.findings) and stamped_workbook(content, 8, 3) == content


def test_two_estimates_of_one_variable_have_different_headings_and_no_shape_is_said(tmp_path, capsys):
    estimates = {"cu": ESTIMATE, "ag": ESTIMATE | {"variable": "AG"}, "capped": ESTIMATE | {"top_cut": 1.5}}
    run = stated(tmp_path, {"grades": ["cu", "capped", "ag"]}, estimates=estimates)
    headings = statement_tables.main_table(run.summary["classification"])[0]
    assert headings[3:] == ["cu (%)", "capped (%)", "AG (g/t)", "cu (kt)", "capped (kt)", "AG (koz)"]
    show_statement(run.summary)
    assert capsys.readouterr().out.startswith(f"Resource statement. {statement_tables.NO_SHAPE}")


@pytest.mark.parametrize("is_terminal", [False, True])
def test_no_table_breaks_a_number(capsys, monkeypatch, is_terminal):
    monkeypatch.setenv("COLUMNS", "70")
    monkeypatch.setattr("sys.stdout.isatty", lambda: is_terminal)
    numbers = [f"{10_200_000_000 + number:,}" for number in range(20)]
    show_table([["Class", *["Metal in place (oz)"] * 20], ["Measured + Indicated", *numbers]])
    lines = [line for line in capsys.readouterr().out.splitlines() if "Measured + Indicated" in line]
    assert [word for line in lines for word in line.split()[3:]] == numbers
    assert max(map(len, lines)) <= 70 if is_terminal else len(lines) == 1


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ({"domains": ["lense"]}, "statement.domains.lense: is no domain of this project. Did you mean lens?"),
        ({"by": "zones"}, "statement.by: zones is no category of the model. Did you mean zone?"),
        ({"by": "cu"}, "cu is no category of the model. Make one from it"),
        ({"by": "half"}, "half is no category: it must hold text, or at most 1,000 whole numbers"),
        ({"missing_grades": "drop"}, "statement.missing_grades"),
        ({"mined": "none.stl"}, "none.stl"),
        ({"parts": {"Pit": {"within": "shel", "cutoff": 1}}}, "parts.Pit.within: shel is no pit and no set of stopes"),
        ({"parts": {"Pit": {"within": "shell"}}}, "parts.Pit.cutoff: is missing"),
        ({"parts": {"Pit": {"within": "shell", "cutoff": "low"}}}, "parts.Pit.cutoff: must be a number, or none"),
        ({"parts": dict.fromkeys("AB", PARTS["Open pit"])}, "shell is the shape of A too"),
    ],
)
def test_a_fault_is_named(tmp_path, statement, message):
    with pytest.raises(orecast.InputError) as raised:
        assert in_parts(tmp_path, statement=statement, columns={"half": "cu / 2", "zone": "cu > 1"}).summary
    assert message in str(raised.value)


def test_the_resolved_project_gives_the_same_statement(parted):
    assert statement_of(parted.resolved(parted.tile_shape)) == statement_of(parted)


def test_a_heading_does_not_give_ounces_of_ppm():
    grades = {"au": ("Au_ppm", "g/t"), "cu": ("Cu (%)", "%"), "cu2": ("Cu_ppm", "ppm"), "mo": ("Mo_pct", None)}
    described = {name: {"variable": variable, "unit": unit} for name, (variable, unit) in grades.items()}
    assert names_of(described) == {"au": "Au", "cu": "cu", "cu2": "cu2", "mo": "Mo_pct"}
