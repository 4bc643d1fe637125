"""The pages of the queue and of a job, in a real browser on a real server."""

import pytest
from playwright.sync_api import expect

from tests.site import tiled_project

pytestmark = pytest.mark.slow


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
