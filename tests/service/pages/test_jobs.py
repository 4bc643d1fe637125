"""The pages of the queue and of a job, in a real browser on a real server."""

import pytest
from playwright.sync_api import expect

from tests.deposits import KRIGING, write_project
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
    user.sees("The model is ready, as version 1")
    assert user.page.locator(".tiles .computed, .tiles .reused").count() == 14

    site.client.delete_model(site.client.job(job.id).model)
    user.follow("Open the model")
    user.sees("There is no such version")
    user.page.go_back()
    user.sees("Its version has been deleted")
    assert not user.page.locator("main a[href*='#/models/']").count()


def test_a_retry_tells_of_a_newer_revision_before_it_runs_the_old_one(user, site, tmp_path):
    job = site.submit(write_project(tmp_path, name="mended", estimates={"cu": KRIGING | {"variable": "CUU"}}))
    user.open(f"jobs/{job.id}")
    user.sees("Correct the definition")
    ended = site.client.job(job.id).ended_at
    site.client.upload(write_project(tmp_path, name="mended"))
    user.press("Retry")
    user.sees("Revision 2 has been saved since")
    assert site.client.job(job.id).ended_at == ended
    expect(user.page.get_by_role("button", name="Retry revision 1")).to_be_visible()
    user.follow("Run revision 2…")
    user.press("Run")
    user.sees("The model is ready")
    assert [model.revision for model in site.client.models("mended")] == [2]
