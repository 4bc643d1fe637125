"""The viewer, in a real browser on a real server."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.deposits import KRIGING, UTM, write_project
from tests.orebodies import write_mixed

pytestmark = pytest.mark.slow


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
