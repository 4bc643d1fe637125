"""The workbench's frame and its first step, in a real browser on a real server."""

import json
import re

import pandas as pd
import pytest
import yaml
from playwright.sync_api import expect

from tests.commands import run
from tests.companies import INPUTS
from tests.deposits import write_project

pytestmark = pytest.mark.slow

PORPHYRY = ["E1", "E2", "E3", "EBX1", "EBX2", "I1", "I2", "IBX"]
EDIT = """async ([text, changes]) => {
    const {rewritten, valuesOf, withValues} = await import("/static/workbench/yaml-text.js");
    try {
        return rewritten(text, withValues(valuesOf(text), changes.map(([path, value]) => [path, value ?? undefined])));
    } catch (error) {
        return error.problems[0];
    }
}"""
LONG = ", ".join(["1000"] * 18)
EDITS = [
    ("a: error      # why\nb: 045\n", [["a"], "first"], "a: first      # why\nb: 045\n"),
    ("a: {b: 1}     # why\n", [["a", "c"], "007"], "a: {b: 1, c: '007'}  # why\n"),
    ("a:\n  b: 1  # one\n  # two\n  c: 2\nd: 3\n", [["a", "b"], None], "a:\n  # two\n  c: 2\nd: 3\n"),
    (
        "a:\n    b: 1  # one\n# next\nd: 3",
        [["a", "e", "f"], 1e-7],
        "a:\n    b: 1  # one\n    e: {f: 1.0e-7}\n# next\nd: 3",
    ),
    ("a:  # alone\nb: 1\n", [["a", "c"], "no"], "a: {c: 'no'}  # alone\nb: 1\n"),
    ("a:\n  b: 1\nc: 2\n", [["a", "b"], None], "a: {}\nc: 2\n"),
    ("a:\n- 1  # one\n- 2  # two\n- 3  # three\n", [["a", 1], None], "a:\n- 1  # one\n- 3  # three\n"),
    ("a:\n  - b: 1\n    c: 2\n", [["a", 0, "b"], None], "a:\n  - c: 2\n"),
    ("a:\n  - b: 1\n    c: 2\n", [["a", 1], {"b": "it's"}], "a:\n  - b: 1\n    c: 2\n  - {b: 'it''s'}\n"),
    ("a: {1: [007], x: 2}\n", [["a", "1", 1], "a, b"], "a: {1: [007, 'a, b'], x: 2}\n"),
    ("a: 1\n", [["b", "c", "d"], True], "a: 1\n\nb:\n  c: {d: true}\n"),
    ("a: {b: 1}  # why\n", [["a", "c"], [1000] * 18], f"a:  # why\n  b: 1\n  c: [{LONG}]\n"),
    ('{\r\n  "a": {"b": 1},\r\n  "c": 2\r\n}', [["a", "b"], 5], '{\n  "a": {"b": 5},\n  "c": 2\n}'),
    ("a: &own {b: 1}\nc: *own\n", [["c", "b"], 2], "a: &own {b: 1}\nc: {b: 2}\n"),
]
PLACES = {
    "data:\n  dip: ": (["data", "dip"], True),
    "data:\n  # dip: a\n\n  dip: auto\n  ": (["data"], False),
    "data: {collar: 'a: b'}\n": ([], False),
    "estimates:\n  cu: {search: {radii: [1, 2]}, ": (["estimates", "cu"], False),
    "estimates:\n  cu:\n    search:\n    - radii: 5\n    - radii: 9\n      ": (["estimates", "cu", "search", 0], False),
    "estimates:\n  cu: {variogram: {structures: [{model: ": (
        ["estimates", "cu", "variogram", "structures", 0, "model"],
        True,
    ),
}


def opened(user, folder, name, **keys):
    project = write_project(folder, name=name, **keys)
    project.write_text(f"# Kept.\n{project.read_text()}")
    user.site.client.upload(project)
    user.open(f"projects/{name}/definition")
    user.sees("true to scale")


def saved(user, name):
    return max(user.site.client.revisions(name), key=lambda each: each.number)


def warns_on_closing(user):
    return not user.page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def test_a_form_changes_only_its_own_key_and_the_editor_knows_where_it_is(user):
    user.open("")
    for before, change, after in EDITS:
        assert user.page.evaluate(EDIT, [before, [change]]) == after
    moved = user.page.evaluate(EDIT, ["# top\na: 1\nb: 2  # two\n", [[["a"], None], [["a"], 3]]])
    assert moved == "# top\nb: 2  # two\n\na: 3\n"
    assert "has an anchor" in user.page.evaluate(EDIT, ["a: &own {b: 1}\nc: *own\n", [[["a", "b"], 2]]])
    assert "cannot be set inside" in user.page.evaluate(EDIT, ["a: file.csv\n", [[["a", "b"], 2]]])
    for text, (path, is_value) in PLACES.items():
        place = "async (text) => (await import('/static/workbench/completion.js')).placeAtEnd(text)"
        assert user.page.evaluate(place, text) == {"path": path, "isValue": is_value}


def test_no_fault_is_written_or_outlasts_its_correction(user, tmp_path):
    opened(user, tmp_path, "typed")
    page, density = user.page, user.page.get_by_label("Density, t/m³", exact=True)
    problems = page.locator(".bench-problems")
    user.enter("Density, t/m³", "1e")
    expect(density).to_have_accessible_description(re.compile("1e is not a number"))
    assert "density: 2.7" in user.project_text()
    user.press("Save")
    expect(problems).to_contain_text(re.compile("Nothing was saved.*1e is not a number"))
    user.press("Data")
    expect(density).to_have_value("1e")
    user.enter("Density, t/m³", "2,9")
    expect(density).to_have_accessible_description(re.compile("Write decimals with a point"))
    user.enter("Density, t/m³", "29")
    expect(problems).to_contain_text(re.compile(r"Line \d+: density"))
    expect(density).to_have_attribute("aria-invalid", "true")
    user.enter("Density, t/m³", "2.9")
    expect(page.locator(".fault, [aria-invalid=true]")).to_have_count(0)

    user.rewrite("density:", "densty:")
    expect(page.locator(".cm-lintRange-error").first).to_contain_text("densty")
    user.press("Save")
    expect(problems).to_contain_text(re.compile(r"Nothing was saved.*Did you mean density\?"))
    user.rewrite("densty:", "density:")
    expect(page.locator(".fault, .cm-lintRange-error")).to_have_count(0)
    page.keyboard.press("ControlOrMeta+End")
    page.keyboard.insert_text("length_u")
    page.keyboard.press("Control+Space")
    user.sees("The unit of every coordinate")
    # Typing may have opened the list already, and it takes no click while it is worked out again.
    ready = page.locator(".cm-tooltip-autocomplete:not(.cm-tooltip-autocomplete-disabled)")
    ready.get_by_role("option", name="length_unit").click()
    page.keyboard.insert_text("ft")
    user.press("Save")
    user.sees("Revision 2, ")
    before = (tmp_path / "project.yaml").read_text()
    assert saved(user, "typed").definition == before.replace("density: 2.7", "density: 2.9") + "length_unit: ft"


def test_work_that_is_not_saved_is_asked_about_and_saved_work_is_called_so(user, tmp_path):
    opened(user, tmp_path, "kept")
    assert not warns_on_closing(user)
    user.enter("Density, t/m³", "2.8")
    assert warns_on_closing(user)
    user.agrees = False
    user.press("Sign out")
    assert user.asked == ["Your changes to kept are not saved. Sign out, and lose them?"]
    user.agrees = True
    user.page.reload()
    expect(user.page.get_by_label("Density, t/m³", exact=True)).to_have_value("2.8")

    user.page.route("**/projects/kept/jobs", lambda request: request.abort())
    user.press("Save and run")
    user.sees("Revision 2 is saved")
    expect(user.page.locator(".actions")).to_contain_text("Revision 2, ")
    assert not warns_on_closing(user)


def test_a_refused_creation_leaves_nothing_and_only_a_project_is_taken_for_one(user, site, tmp_path):
    write_project(tmp_path)
    (notes := tmp_path / "summary.json").write_text(json.dumps({"blocks": 12, "estimates": {"data": 1}}))
    user.open("")
    user.page.get_by_label("Name").fill("second try")
    user.drop(notes)
    user.press("Create the project")
    expect(user.page.locator(".fault")).to_be_visible()
    assert "second try" not in [each.name for each in site.client.projects()]
    user.drop(tmp_path / "points.csv")
    user.press("Create the project")
    user.sees("summary.json is not used")

    question = user.page.locator(".note", has_text="What is it, in t/m3?")
    user.enter("Answer: density", "2.65")
    expect(question).to_have_class("note answered")
    assert yaml.safe_load(user.project_text())["density"] == 2.65
    user.press("Save")
    user.sees("Revision 1, ")
    refused = "fetch('v1/projects/second try/draft', {method: 'DELETE', headers: {'X-Orecast-Page': '1'}})"
    assert user.page.evaluate(f"{refused}.then((each) => each.status)") == 409


def test_a_table_is_replaced_its_columns_are_chosen_and_its_findings_answered(user, site, tmp_path):
    tables, page = {path.stem: path for path in (INPUTS / "azm-header").iterdir()}, user.page
    assays = pd.read_csv(tables["assay"], dtype=str)
    start, grade = assays.columns[1], assays.columns[3]
    clashing = pd.concat([assays, assays.iloc[[4]].assign(**{grade: "0.123"})])
    clashing.rename(columns={start: "Oben"}).to_excel(workbook := tmp_path / "lab 2.xlsx", index=False)
    user.open("")
    page.get_by_label("Name").fill("replaced")
    user.drop(*tables.values())
    user.press("Create the project")
    user.sees("true to scale")

    page.get_by_label("Replace assay.csv").set_input_files(workbook)
    user.sees("has no column for from")
    user.settles()
    user.press("Show its columns")
    expect(page.get_by_role("group", name="Rows of lab 2.xlsx").first).to_contain_text("Oben")
    page.get_by_label("From", exact=True).select_option("Oben")
    finding = page.locator(".finding.fault", has_text="data.overlaps")
    expect(finding.locator("tbody th")).to_have_text(["6", str(len(clashing) + 1)])
    expect(finding.locator("tbody tr").last).to_contain_text("0.123")
    finding.get_by_label("Answer: overlaps").select_option("last")
    user.sees("true to scale")
    expect(page.locator(".fault")).to_have_count(0)

    user.press("Save")
    user.sees("Revision 1, ")
    revision = saved(user, "replaced")
    data = yaml.safe_load(revision.definition)["data"]
    assert (data["assay"], data["overlaps"]) == ({"file": "lab 2.xlsx", "columns": {"from": "Oben"}}, "last")
    assert sorted(revision.files) == ["collar.csv", "lab 2.xlsx", "survey.csv"]


def dragged(page, handle, by):
    handle.hover()
    box = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + by, box["y"] + box["height"] / 2, steps=3)
    page.mouse.up()


def test_wolfpass_goes_from_dropped_files_to_a_statement_with_no_yaml_typed(user, site, shared, tmp_path):
    page, tables = user.page, sorted((shared / "data/wolfpass").glob("*.csv"))

    def go_to(step):
        user.press(step)
        user.settles()

    user.open("")
    user.drop(*tables)
    page.get_by_label("Name").fill("Wolfpass")
    user.press("Create the project")
    page.locator(".finding").get_by_label("CU_pct: unsampled").select_option(label="Barren: 0")

    go_to("Domains")
    user.press("Remove mineralised")
    user.settles()
    for code in PORPHYRY:
        page.get_by_role("checkbox", name=code, exact=True).check()
    user.enter("Domain of the ticked codes", "porphyry")
    user.press("Group")
    user.enter("Name of the rest", "host")
    user.sees("Across the contact of host and porphyry")

    go_to("Composites and caps")
    user.enter("Length (m)", "10")
    user.settles()
    page.get_by_label("Domain", exact=True).select_option("porphyry")
    user.settles()
    dragged(page, page.get_by_role("slider", name="Cap on the histogram"), -40)
    expect(page.get_by_label("Cap (%)")).not_to_have_value("")
    cap = float(page.get_by_label("Cap (%)").input_value())

    go_to("Variograms")
    expect(page.get_by_label("Domain", exact=True)).to_have_value("porphyry")
    major = page.get_by_role("group", name="Structure 1", exact=True).get_by_label("Major, m", exact=True)
    fitted = float(major.input_value())
    dragged(page, page.get_by_role("slider", name="Structure 1, major"), 20)
    expect(page.get_by_label("Model", exact=True)).to_have_value("typed")
    adjusted = float(major.input_value())

    user.press("Blocks and search")
    user.enter("Block size, m", "80, 80, 40")
    user.sees("blocks of 80 \N{MULTIPLICATION SIGN} 80")

    go_to("Classes and economics")
    page.get_by_label("Classes go by").select_option("own")
    limits = {"Measured (m)": "60", "Indicated (m)": "120", "Inferred (m)": "240"}
    for label, text in (limits | {"cu price ($)": "4", "cu recovery (%)": "85"}).items():
        user.enter(label, text)
    user.settles()
    user.press("New pit")
    user.enter("Processing cost ($/t)", "15")
    user.enter("Mining cost ($/t)", "2.5")
    user.press("Add the pit")
    expect(page.get_by_label("Revenue ($/t)")).to_have_value("nsr")
    user.enter("Mining cost ($/t)", "3e")
    user.sees("3e is not a number")
    user.enter("Mining cost ($/t)", "3")
    user.press("Save and run")
    user.follow("Open the model")
    with page.expect_download() as download:
        user.follow("resources.xlsx")

    [model] = site.client.models("Wolfpass")
    text = saved(user, "Wolfpass").definition
    keys = yaml.safe_load(text)
    own = keys["estimates"]["cu"]["by_domain"]["porphyry"]
    assert keys["domains"]["groups"] == {"porphyry": PORPHYRY} and keys["variables"]["CU_pct"]["unsampled"] == 0
    assert own["top_cut"] == cap and own["variogram"]["structures"][0]["ranges"][0] == adjusted > fitted
    assert keys["pits"]["pit"]["mining_cost"] == 3
    assert "# 7,951 values" in text and "# or skip, to reject and count faulty holes" in text

    for table in tables:
        (tmp_path / table.name).symlink_to(table)
    (tmp_path / "project.yaml").write_text(text)
    summary = run(tmp_path / "project.yaml", tmp_path / "here")
    site.client.fetch(model.id, tmp_path / "there")
    here, there = (pd.read_parquet(tmp_path / each / "model.parquet") for each in ("here", "there"))
    pd.testing.assert_frame_equal(here, there, check_exact=True)
    assert summary["ledger"]["estimates"]["cu in porphyry"]["samples_top_cut"] > 0 and 0 < here["pit"].mean() < 1
    workbooks = download.value.path(), tmp_path / "here/resources.xlsx"
    downloaded, local = (pd.read_excel(path, engine="openpyxl") for path in workbooks)
    pd.testing.assert_frame_equal(downloaded, local, check_exact=True)
    stated = downloaded.query("Part == 'pit' and Class == 'Measured + Indicated'")["Tonnes"].iloc[0]
    within = here[here["class"].str.lower().isin(["measured", "indicated"]) & (here["cu"] >= 0.2)]
    assert stated == pytest.approx((within["tonnes"] * within["pit"]).sum()) and stated > 0
