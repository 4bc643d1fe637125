"""A project's versions and settings, and what a sign-in allows, in a real browser on a real server."""

import pytest
from playwright.sync_api import expect

from orecast_service.resources import Role
from tests.commands import wait_until
from tests.deposits import UTM, write_project

pytestmark = pytest.mark.slow

SMALL = {"origin": UTM.tolist(), "size": 20, "count": [10, 10, 3]}


def modelled(site, folder, name):
    return site.client.wait(site.submit(write_project(folder, name=name, blocks=SMALL)).id)


@pytest.fixture(scope="module")
def model(site, tmp_path_factory):
    """It is made first, so that no other project's versions have the numbers of their ids."""
    return modelled(site, tmp_path_factory.mktemp("first"), "first")


def test_versions_come_by_themselves_and_say_whose_parameters_they_used(user, site, model, tmp_path):
    page, first = user.page, modelled(site, tmp_path, "growing")
    user.open("projects/growing/models")
    (parameters := page.get_by_role("combobox", name="Parameters", exact=True)).select_option(
        label="Keep those of version 1"
    )
    site.client.wait(site.client.submit("growing", freeze=first.id).id)
    expect(page.locator("tbody td:nth-child(3)")).to_have_text(["Those of version 1", "Its own"])
    expect(parameters).to_have_value(str(first.id))

    site.client.delete_model(first.id)
    expect(page.locator("tbody td:nth-child(3)")).to_have_text(["Those of version 1"])
    user.press("Run")
    user.sees("That version has been deleted")
    page.get_by_label("Priority").fill("")
    page.get_by_label("Priority").press_sequentially("1e")
    user.press("Run")
    user.sees("Priority: give a whole number from -100 to 100.")
    assert len([*site.client.jobs("growing")]) == 2


def test_a_project_keeps_so_many_versions_and_is_renamed_and_deleted(user, site, model, tmp_path):
    page, own = user.page, modelled(site, tmp_path, "managed")
    site.client.keep_models("managed", 3)
    user.open("projects/managed/settings")
    for typed in ("1e", "0", "1.5"):
        page.get_by_label("Versions to keep").fill("")
        page.get_by_label("Versions to keep").press_sequentially(typed)
        user.press("Set")
        user.sees("Versions to keep: give a whole number")
    assert {each.name: each.keep for each in site.client.projects()}["managed"] == 3
    page.get_by_label("Versions to keep").fill("")
    user.press("Set")
    user.sees("It keeps every version")

    page.get_by_label("New name").fill("first")
    user.press("Rename")
    user.sees("The project first exists")
    page.get_by_label("New name").fill("North #2")
    user.press("Rename")
    expect(page.get_by_role("heading", level=1)).to_have_text("North #2")
    assert [each.id for each in site.client.models("North #2")] == [own.id]

    user.press("Delete the project")
    user.sees("To delete the project, type its name")
    site.client.pin_model(own.id)
    page.get_by_label("Type the project's name").fill("North #2")
    user.press("Delete the project")
    user.sees("Version 1 is pinned")
    site.client.unpin_model(own.id)
    user.press("Delete the project")
    expect(page.get_by_role("heading", level=1)).to_have_text("Projects")
    assert "North #2" not in [each.name for each in site.client.projects()]


def test_a_link_to_a_file_asks_for_a_new_sign_in_and_goes_on(user, site, model):
    page = user.page
    user.open(f"models/{model.id}")
    user.sees("Other files")
    user.outstay_the_sign_in()
    user.follow("resolved.yaml")
    with page.expect_download() as download:
        user.sign_in()
    assert "name: first" in download.value.path().read_text()

    user.outstay_the_sign_in()
    user.follow("Open the report")
    with page.context.expect_page() as opened:
        user.sign_in()
    assert opened.value.wait_for_selector("h1").text_content().startswith("first")
    opened.value.close()

    user.outstay_the_sign_in()
    page.goto(address := f"{site.service.url}/v1/models/{model.id}/summary", wait_until="commit")
    user.sign_in()
    user.follow("Open the file")
    expect(page).to_have_url(address)
    user.sees('"resources"')


def test_a_refusal_that_comes_after_a_new_sign_in_does_not_ask_again(user, site, model):
    page, held = user.page, []
    user.open(f"models/{model.id}")
    user.sees("Other files")
    user.outstay_the_sign_in()
    page.route("**/export?*", lambda request: held.append(request), times=1)
    user.press("Download")
    wait_until(lambda: page.title() and held, "the export")
    user.follow("resolved.yaml")
    with page.expect_download():
        user.sign_in()
    held[0].fulfill(status=401)
    user.sees("has 300 rows")


def test_whoever_signs_in_next_is_offered_only_what_their_token_allows(user, site, model):
    page, controls = user.page, user.page.locator("main button:visible, main .drop")
    site.client.add_schedule("first", cron="30 2 * * *", time_zone="UTC", refit=True)
    user.open("projects/first/models", "mistyped")
    user.sees("This server has no such token")
    user.sign_in()
    user.sees("Run revision 1")
    user.outstay_the_sign_in()
    user.sign_in(site.new_token("reader", Role.VIEWER))
    expect(page.get_by_text("Run revision 1")).to_have_count(0)
    tabs = {"Schedules": "At 02:30", "Models": "Its own", "Drilling": "No drilling", "Settings": "An admin can"}
    for tab, words in tabs.items():
        user.follow(tab)
        user.sees(words)
        assert controls.count() == 0

    user.outstay_the_sign_in()
    page.reload()
    user.sign_in(site.client.create_token("local", role="admin", projects=["first"]).secret)
    user.sees("Delete the project")
    assert not page.get_by_label("New name").count()
    user.follow("Projects")
    user.sees("Latest model")
    assert controls.count() == 0
