"""The web pages, in a real browser on a real server."""

import base64
import re
import time
from contextlib import closing

import pandas as pd
import pytest
from playwright.sync_api import expect
from sqlalchemy import update

from orecast.reporting.wording import number
from orecast_service.database.connection import Database
from orecast_service.database.schema import SignInRow
from orecast_service.resources import Role
from tests.browser import chromium
from tests.commands import wait_until
from tests.companies import INPUTS
from tests.deposits import KRIGING, UTM, write_project
from tests.orebodies import write_mixed
from tests.site import Site, tiled_project

pytestmark = pytest.mark.slow

PATIENCE = 300_000
"""Milliseconds. It only keeps a broken test from hanging."""
DROP = """(zone, files) => {
    const dataTransfer = new DataTransfer();
    const bytes = (text) => Uint8Array.from(atob(text), (each) => each.charCodeAt(0));
    for (const [name, text] of files) dataTransfer.items.add(new File([bytes(text)], name));
    zone.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site"), "local") as site:
        yield site


class User:
    def __init__(self, browser, site):
        self.site, self.errors, self.requests = site, [], []
        context = browser.new_context(viewport={"width": 1300, "height": 900})
        context.set_default_timeout(PATIENCE)
        context.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        context.on("weberror", lambda fault: self.errors.append(str(fault.error)))
        context.on("request", lambda request: self.requests.append(request.url))
        context.on("dialog", lambda dialog: dialog.accept())
        self.page = context.new_page()

    def open(self, address, token=None):
        self.page.goto(f"{self.site.service.url}/#/{address}")
        self.sign_in(token)

    def sign_in(self, token=None):
        self.page.get_by_label("Token").fill(token or self.site.token)
        self.press("Sign in")

    def press(self, title):
        self.page.get_by_role("button", name=title, exact=True).click()

    def follow(self, title):
        self.page.get_by_role("link", name=title, exact=True).click()

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def drop(self, *paths):
        files = [(path.name, base64.b64encode(path.read_bytes()).decode()) for path in paths]
        self.page.locator(".drop").evaluate(DROP, files)

    def drawn(self):
        """The names of the plot's traces, once it is still."""
        self.page.wait_for_selector(".plot[aria-busy=false]")
        return self.page.locator(".plot").evaluate("(plot) => plot.data.map((trace) => trace.name)")

    def click_the_middle(self):
        box = self.page.locator(".plot .nsewdrag").bounding_box()
        self.page.mouse.click(box["x"] + 0.51 * box["width"], box["y"] + 0.51 * box["height"])


@pytest.fixture
def user(site):
    with chromium() as browser:
        yield (user := User(browser, site))
    assert not user.errors
    assert {url.removeprefix("blob:").startswith((f"{site.service.url}/", "data:")) for url in user.requests} == {True}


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

    draft = (text := page.get_by_label("Project file")).input_value()
    text.fill(draft.replace("composite:", "composit:"))
    expect(page.locator(".lines .faulty")).to_have_text(re.compile(r"composit: .*Did you mean composite\?"))
    text.fill(draft.partition("\nreport:")[0] + "\nreport: {cutoffs: [0.8]}\n")
    user.press("Check the data")
    user.sees("Wolf pass can run")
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
    assert user.drawn() == ["blocks", "mineralised", "holes"] and not page.locator(".no-webgl").count()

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
    user.press("Check the data")
    expect(serious).to_have_count(2)
    user.press("Save and run")
    user.follow("Open the model")
    expect(serious).to_contain_text("row 46: NI is 176")
    expect(user.page.get_by_text("row 46: NI is 176")).to_have_count(1)


def test_the_tiles_fill_in_and_a_job_is_cancelled_and_retried(user, site, tmp_path):
    site.hold("chunks")
    job = site.submit(tiled_project(tmp_path, "watched"))
    site.held()
    user.open("queue")
    user.sees("2 workers with 2 slots")
    user.follow(f"Job {job.id}")
    expect(user.page.locator(".tiles")).to_be_visible()
    assert user.page.locator(".tiles .computed").count() < 14
    user.press("Cancel")
    user.sees("the finished chunks are kept")
    site.release()
    user.press("Retry")
    user.sees("The model is ready")
    assert user.page.locator(".tiles .computed, .tiles .reused").count() == 14


def test_a_failed_job_leads_to_its_line_and_an_ended_sign_in_loses_no_edit(user, site, tmp_path):
    job = site.submit(write_project(tmp_path, name="faulty", estimates={"cu": KRIGING | {"variable": "CUU"}}))
    user.open(f"jobs/{job.id}")
    user.sees("Correct the definition")
    user.follow("Edit the project")
    user.press("Check the data")
    user.sees("CUU")
    text = user.page.get_by_label("Project file")
    with closing(Database(site.database_url)) as database, database.transaction() as session:
        session.execute(update(SignInRow).values(expires_at=time.time()))
    text.fill(text.input_value().replace("CUU", "CU"))
    user.sees("Your sign-in has ended")
    user.sign_in()
    user.press("Save and run")
    user.sees("The model is ready")
    assert user.errors and all("401" in error for error in user.errors)
    user.errors.clear()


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
    page.get_by_label("a/points.csv is missing").set_input_files(tmp_path / "a/points.csv")
    expect(page.get_by_label("a/points.csv is missing")).to_have_count(0)
    held = []
    page.route("**/files", lambda request: held.append(request), times=1)
    page.get_by_label("b/points.csv is missing").set_input_files(tmp_path / "b/points.csv")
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
    assert not [*site.client.jobs("stale")] and all("409" in error for error in user.errors)
    user.errors.clear()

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


def test_schedules_are_managed_and_a_viewer_is_offered_no_change(user, site, tmp_path):
    site.client.wait(site.submit(write_project(tmp_path, name="kept")).id)
    user.open("projects/kept/schedules")
    user.page.get_by_label("When").select_option("cron")
    user.page.get_by_label("Time zone").select_option("Australia/Perth")
    user.press("Create the schedule")
    user.press("Pause")
    user.sees("paused")
    [schedule] = site.client.schedules("kept")
    assert (schedule.cron, schedule.time_zone, schedule.paused) == ("30 2 * * *", "Australia/Perth", True)
    user.press("Run now")
    user.sees("unchanged")
    user.press("Sign out")
    user.sign_in(site.new_token("reader", Role.VIEWER))
    for tab, words in {
        "Schedules": "30 2",
        "Models": "Version 1",
        "Definition": "Revision 1",
        "Drilling": "No drilling",
    }.items():
        user.follow(tab)
        user.sees(words)
        assert user.page.locator("main button, main .drop").count() == 0


def test_users_text_stays_text(user, site, tmp_path):
    name = "<img src=x> 100% #1?"
    samples = pd.read_csv(write_project(tmp_path).with_name("points.csv"))
    samples = samples.assign(hole=name + samples["hole"], rock=[name, "=1+1"] * (len(samples) // 2))
    blocks = {"origin": UTM.tolist(), "size": 10, "count": [20, 20, 6], "rotation": 10}
    keys = {"name": name, "blocks": blocks, "domains": {"column": "rock"}, "estimates": {name: KRIGING}}
    site.client.wait(site.submit(write_project(tmp_path, samples, **keys)).id)
    user.open("")
    user.follow(name)
    user.follow("View")
    expect(user.page.locator(".plot .cbtitle")).to_have_text(name)
    user.page.get_by_label("Names").check()
    user.page.get_by_label("Colour by").select_option("domain")
    expect(user.page.locator(".plot .colorbar")).to_contain_text(name)
    expect(user.page.locator(".plot .textpoint").first).to_contain_text(name)
    user.click_the_middle()
    user.sees("Its tables are below")
    user.follow("Totals and downloads")
    user.sees("These totals take no account of class")
    assert user.page.title().startswith(name) and not user.page.locator("main img").count()


def test_the_viewer_draws_the_wireframes_and_the_models_page_offers_them(user, site, tmp_path):
    model = site.client.wait(site.submit(write_mixed(tmp_path)).id).id
    user.open(f"models/{model}/view?axis=2&index=4")
    assert {"Ore 1", "ore/1", "rich"} <= {*user.drawn()}
    user.press("3D")
    user.page.get_by_label("Blocks", exact=True).uncheck()
    assert user.drawn() == ["Ore 1", "ore/1", "rich", "holes"]
    user.page.get_by_label("Wireframes").uncheck()
    assert user.drawn() == ["holes"]
    user.follow("Totals and downloads")
    with user.page.expect_download() as download:
        user.follow("wireframes.obj")
    assert download.value.path().read_bytes().count(b"o ") == 3
