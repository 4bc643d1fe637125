"""The page of a project's schedules, in a real browser on a real server."""

import pytest
from playwright.sync_api import expect

from tests.deposits import UTM, write_project

pytestmark = pytest.mark.slow

SMALL = {"origin": UTM.tolist(), "size": 20, "count": [10, 10, 3]}


def modelled(site, folder, name, **keys):
    return site.client.wait(site.submit(write_project(folder, name=name, blocks=SMALL, **keys)).id).id


def test_a_schedule_is_made_edited_and_asked_to_choose_in_the_pages_own_words(user, site, tmp_path):
    modelled(site, tmp_path, "other")  # so that no version has the number of its id
    page, first = user.page, modelled(site, tmp_path, "kept")
    new, old = (page.locator(".card", has_text=title) for title in ("New schedule", "Next run"))
    user.open("projects/kept/schedules")
    new.get_by_label("Minutes to wait").fill("")
    new.get_by_label("Minutes to wait").press_sequentially("1e")
    user.press("Create the schedule")
    user.sees("Minutes to wait for more: give a number")
    new.get_by_label("When").select_option("By a cron expression")
    new.get_by_label("Minute hour day").fill("0 0 29 2 *")
    user.sees("At 00:00 on February 29")
    user.press("Create the schedule")
    user.press("Pause")
    user.sees("None while it is paused")

    user.press("Edit")
    old.get_by_label("When").select_option("At a time of day")
    old.get_by_label("Days").select_option("Monday to Friday")
    old.locator("[type=time]").fill("18:05")
    old.get_by_label("Time zone").select_option("Australia/Perth")
    old.get_by_label("Pits and stopes").select_option("Optimise them again")
    old.get_by_label("If a person makes").select_option("Stop and ask")
    [schedule] = site.client.schedules("kept")
    site.client.edit_schedule(schedule.id, priority=7)
    user.press("Save the schedule")
    user.sees("At 18:05 on Monday through Friday, Australia/Perth time")
    edited = {"cron": "5 18 * * 1-5", "time_zone": "Australia/Perth", "optimise_again": True, "paused": True}
    edited |= {"on_new_parameters": "stop", "priority": 7, "freeze": first}
    assert site.client.schedule(schedule.id).model_dump(include={*edited}) == edited

    second = modelled(site, tmp_path, "kept", density=2.0)
    (table := tmp_path / "points.csv").write_text("".join(table.read_text().splitlines(keepends=True)[:-1]))
    site.client.upload(tmp_path / "project.yaml")
    picker = old.get_by_label("Version to keep")
    expect(picker.locator("option")).to_have_count(2)
    expect(picker).to_have_value(str(first))
    user.press("Run now")
    user.sees("Version 2 has newer parameters than version 1, which the schedule keeps. Choose the version to keep.")
    picker.select_option(label="Version 2")
    user.press("Keep its parameters")
    user.sees("It keeps those of version 2")
    assert site.client.schedule(schedule.id).freeze == second
    site.client.freeze_schedule(schedule.id, first)
    expect(picker).to_have_value(str(first))

    user.press("Edit")
    expect(old.locator("[type=time]")).to_have_value("18:05")
    old.get_by_label("When").select_option("After new drilling")
    old.get_by_label("Minutes to wait").fill("120")
    old.get_by_role("combobox", name="Parameters", exact=True).select_option("Choose every auto anew")
    user.press("Save the schedule")
    user.sees("2 hours after the last new drilling")
    edited = {"cron": None, "quiet_seconds": 7200, "refit": True, "freeze": None}
    assert site.client.schedule(schedule.id).model_dump(include={*edited}) == edited
    user.press("Delete")
    user.sees("The project has no schedule")
