"""Making a project from dropped files, and saving changes to it, in a real browser on a real server."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from orecast.reporting.wording import number
from tests.commands import wait_until
from tests.companies import INPUTS
from tests.deposits import KRIGING, write_project

pytestmark = pytest.mark.slow


def test_from_dropped_files_to_a_downloaded_model_and_on_to_new_drilling(user, shared, tmp_path):
    page, late = user.page, ["WP020", "WP021", "WP022"]
    for path in (shared / "data/wolfpass").glob("*.csv"):
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        table[~table["BHID"].isin(late)].to_csv(tmp_path / path.name, index=False)
        table[table["BHID"].isin(late)].to_csv(tmp_path / f"new {path.name}", index=False)
    user.open("")
    user.drop(*(tmp_path / f"{name}.csv" for name in ("collar", "survey", "assay", "lithology")))
    page.get_by_label("Name").fill("Wolf pass")
    user.press("Create the project")

    user.rewrite(user.project_text().partition("\nreport:")[2], " {cutoffs: [0.8]}\n")
    user.press("Check the data")
    user.sees("Wolf pass can run")
    page.get_by_text("What was read, dropped and guessed").click()
    user.sees("read 52; used 52")
    user.press("Save and run")
    user.follow("Open the model")

    user.sees("Resource statement")
    [model] = user.site.client.models("Wolf pass")
    summary = user.site.client.summary(model.id)
    with page.expect_download() as download:
        user.press("Download")
    blocks = pd.read_csv(download.value.path())
    assert download.value.suggested_filename.endswith(".csv") and len(blocks) == summary["blocks"]
    user.sees(f"has {len(blocks):,} rows")
    tonnes = summary["resources"]["cu"][0]["tonnes"]
    assert blocks.query("cu >= 0.8")["tonnes"].sum() == pytest.approx(tonnes)
    with page.context.expect_page() as opened:
        user.follow("Open the report")
    expect(opened.value.get_by_role("heading", name="Resource statement").first).to_be_visible()
    opened.value.close()

    user.follow("View the model")
    assert {"blocks", "samples"} <= {*user.drawn()}
    user.press("W\N{EN DASH}E section")
    before = page.locator(".stepper output").text_content()
    assert before.startswith("North")
    user.press("Next slice")
    expect(page.locator(".stepper output")).not_to_have_text(before)
    whole = page.locator(".totals dd").first.text_content()
    page.get_by_label("Cut-off slider").fill("30")
    expect(page.locator(".totals dd").first).not_to_have_text(whole)
    page.get_by_label("At or above").fill("0.8")
    page.keyboard.press("Enter")
    expect(page.locator(".totals dd").first).to_have_text(f"{number(tonnes / 1e6)} M")
    assert "below" in user.drawn()
    user.click_the_middle()
    user.sees("weights sum to 1.0000")
    user.press("3D")
    user.sees(f"{summary['resources']['cu'][0]['blocks']:,} blocks are at or above")
    assert user.drawn()[:3] == ["blocks", "mineralised", "holes"] and not page.locator(".no-webgl").count()

    user.follow("Wolf pass")
    user.follow("Drilling")
    user.sees("No drilling has been added")
    user.drop(*tmp_path.glob("new *"))
    user.press("Check it")
    user.sees("Holes added: 3 (WP020, WP021, WP022)")
    user.press("Add it to the project")
    user.press("Re-estimate with the parameters of version 1")
    user.follow("Compare with version 1")
    diff = page.frame_locator("iframe")
    expect(diff.get_by_text("WP020, WP021, WP022").first).to_be_visible()
    expect(diff.get_by_text("Measured + Indicated").first).to_be_visible()


def test_serious_warnings_stand_apart_from_the_draft_to_the_model(user):
    serious = user.page.locator(".note.serious")
    user.open("")
    user.drop(*(INPUTS / "lost-decimal-point").iterdir())
    user.page.get_by_label("Name").fill("Slipped")
    user.press("Create the project")
    expect(serious).to_contain_text("row 46: NI is 176")
    expect(serious.locator("tbody tr")).to_have_text([re.compile(r"46.*176")])
    user.settles()
    user.press("Check the data")
    expect(serious).to_have_count(2)
    user.press("Save and run")
    user.follow("Open the model")
    expect(serious).to_contain_text("row 46: NI is 176")
    expect(user.page.get_by_text("row 46: NI is 176")).to_have_count(1)


def test_a_failed_job_leads_to_its_line_and_an_ended_sign_in_loses_no_edit(user, site, tmp_path):
    job = site.submit(write_project(tmp_path, name="faulty", estimates={"cu": KRIGING | {"variable": "CUU"}}))
    user.open(f"jobs/{job.id}")
    user.sees("Correct the definition")
    user.follow("Edit the project")
    user.settles()
    user.press("Check the data")
    user.sees("CUU")
    user.sees("The data have problems")
    user.project_text()
    user.outstay_the_sign_in()
    user.rewrite("CUU", "CU")
    user.sees("Your sign-in has ended")
    user.sign_in()
    user.press("Save and run")
    user.sees("The model is ready")


def test_no_dropped_file_and_no_answer_is_lost(user, site, tmp_path):
    project = write_project(tmp_path, name="twins", data={"points": ["a/points.csv", "b/points.csv"]})
    samples, page = pd.read_csv(tmp_path / "points.csv"), user.page
    for folder, rows in (("a", samples[:120]), ("b", samples[120:])):
        (tmp_path / folder).mkdir()
        rows.to_csv(tmp_path / folder / "points.csv", index=False)
    user.open("")
    user.drop(project, tmp_path / "a/points.csv")
    user.drop(tmp_path / "b/points.csv")
    user.sees("Two files are called points.csv")
    page.get_by_label("Name").fill("twins")
    page.get_by_label("Lengths").select_option("ft")
    user.press("Create the project")
    user.sees("project.yaml says the lengths")
    page.get_by_label("Lengths").select_option("")
    user.press("Create the project")
    page.get_by_label("Choose a/points.csv").set_input_files(tmp_path / "a/points.csv")
    expect(page.get_by_label("Choose a/points.csv")).to_have_count(0)
    held = []
    page.route("**/files", lambda request: held.append(request), times=1)
    page.get_by_label("Choose b/points.csv").set_input_files(tmp_path / "b/points.csv")
    user.press("Save and run")
    wait_until(lambda: page.title() and held, "the upload")[0].continue_()
    user.sees("The model is ready")
    [model] = site.client.models("twins")
    assert site.client.summary(model.id)["ledger"]["estimates"]["cu"]["samples"] == len(samples)


def test_a_stale_page_neither_runs_nor_saves_over_a_colleagues_table(user, site, tmp_path):
    site.client.upload(write_project(tmp_path, name="stale"))
    samples = pd.read_csv(table := tmp_path / "points.csv")
    user.open("projects/stale/models")
    user.sees("Run revision 1")
    samples[1:].to_csv(table, index=False)
    site.client.upload(tmp_path / "project.yaml")
    user.press("Run")
    user.sees("the project is at revision 2")
    assert not [*site.client.jobs("stale")]

    user.follow("Definition")
    user.sees("Revision 2, ")
    samples[2:].to_csv(table, index=False)
    site.client.upload(tmp_path / "project.yaml")
    samples[3:].to_csv(table, index=False)
    user.drop(table)
    user.sees("Not saved")
    with user.page.expect_event("dialog") as asked:
        user.press("Save")
    assert "has saved revision 3 since you began. Replace its points.csv with yours?" in asked.value.message
    user.sees("Revision 4, ")
