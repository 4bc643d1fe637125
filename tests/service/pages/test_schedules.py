"""The page of a project's schedules, in a real browser on a real server."""

import pytest

from orecast_service.resources import Role
from tests.deposits import write_project

pytestmark = pytest.mark.slow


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
