"""The viewer, in a real browser on a real server."""

import io
import re
from urllib.parse import parse_qs

import httpx
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from orecast.reporting.wording import number
from tests.commands import wait_until
from tests.deposits import KRIGING, UTM, random_holes, write_project
from tests.meshes import box_mesh, write_stl
from tests.orebodies import write_mixed

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def seam(site, tmp_path_factory):
    """Turned by 30 degrees. A rich seam is the smaller part of each block of bench 2. Gives its address and rows."""
    folder, samples = tmp_path_factory.mktemp("seam"), random_holes(np.random.default_rng(0))
    samples["CU"] += 50 * (samples["z"] - UTM[2]).between(21, 25)
    write_stl(folder / "seam.stl", box_mesh(*(UTM + np.array([[-300, -300, 21], [500, 500, 25]]))))
    floor = UTM + np.array([[-300, -300, -10], [500, -300, 70], [500, 500, 70], [-300, 500, -10]])
    pd.DataFrame(floor, columns=[*"xyz"]).to_csv(folder / "pit.csv", index=False)
    keys = {
        "name": "seam",
        "blocks": {"origin": UTM.tolist(), "size": [20, 20, 10], "count": [10, 10, 6], "rotation": 30},
        "domains": {"wireframes": {"ore": "seam.stl"}, "rest": "waste"},
        "estimates": {"cu": KRIGING | {"by_domain": {"ore": {"search": {"radii": 400, "max_samples": 8}}}}},
        "classification": {"criteria": {"spacing": [40, 70]}},
        "pits": {"design": {"surface": "pit.csv"}},
    }
    model = site.client.wait(site.submit(write_project(folder, samples, **keys)).id).id
    token = {"Authorization": f"Bearer {site.token}"}
    blocks = httpx.get(f"{site.service.url}/v1/models/{model}/blocks", headers=token, timeout=120)
    return f"models/{model}/view", pd.read_parquet(io.BytesIO(blocks.content))


def of_plot(user, expression):
    user.drawn()
    return user.page.locator(".plot").evaluate(f"(plot) => {expression}")


def in_address(user, key):
    query = parse_qs(user.page.evaluate("location.hash").partition("?")[2])
    return [float(each) for each in query[key][0].split(",")] if key in query else None


def enter(user, label, text):
    user.page.get_by_label(label).fill(text)
    user.page.keyboard.press("Enter")


def choose(user, label, option):
    user.page.get_by_role("combobox", name=label, exact=True).select_option(label=option)


def explained(user):
    """The heading of the chosen block, once the plot marks it."""
    wait_until(lambda: "picked" in user.drawn(), "the block's mark")
    return user.page.locator(".account h3").text_content()


def drag(user, right):
    box, mouse = user.page.locator(".plot").bounding_box(), user.page.mouse
    mouse.move(x := box["x"] + 0.45 * box["width"], y := box["y"] + 0.5 * box["height"])
    mouse.down()
    mouse.move(x + right, y, steps=2)
    mouse.up()


def test_the_zoom_and_the_chosen_part_outlast_steps_and_a_reload(user, seam):
    def ranges():
        return of_plot(user, "[...plot.layout.xaxis.range, ...plot.layout.yaxis.range]")

    user.open(f"{seam[0]}?index=1")
    whole = ranges()
    tip, right, _, left = of_plot(user, "plot.querySelector('.shapelayer path').getAttribute('d').match(/[ML][^LZ]+/g)")
    tip, right, left = (np.array(each[1:].split(","), float) for each in (tip, right, left))
    assert np.degrees(np.arctan2(*((right + left) / 2 - tip))) == pytest.approx(30, abs=0.5)

    user.page.locator(".plot").press("+")
    user.drawn()
    before = in_address(user, "zoom")
    drag(user, 60)
    zoom = wait_until(lambda: (now := in_address(user, "zoom")) != before and now, "the pan")
    assert zoom[3] - zoom[2] == pytest.approx(0.7 * (whole[3] - whole[2]), rel=0.02) and not in_address(user, "block")
    user.press("Next slice")
    assert ranges() == pytest.approx(zoom, abs=5)
    user.click_the_middle()
    heading = explained(user)
    assert heading.endswith("in waste")
    choose(user, "Domain", "ore")
    expect(user.page.locator(".account h3")).to_have_text(heading.replace("waste", "ore"))
    assert explained(user) and ranges() == pytest.approx(zoom, abs=5)
    user.page.reload()
    assert explained(user) == heading.replace("waste", "ore") and ranges() == pytest.approx(zoom, abs=5)

    user.press("Any section")
    enter(user, "Azimuth", "160")
    assert {"ore", "design", "picked"} <= {*user.drawn()}
    user.press("Clear the block")
    choose(user, "Domain", "All")
    user.drawn()
    user.page.locator(".plot").press("Enter")
    east, north = map(float, re.search(r"at ([\d.]+), ([\d.]+)", explained(user)).groups())
    zero = re.search(r"from ([\d.]+) E ([\d.]+) N", user.page.locator(".stage > p").text_content().replace(",", ""))
    along = np.mean(ranges()[:2]) * np.array([np.sin(np.radians(160)), np.cos(np.radians(160))])
    assert np.hypot(*(np.array(zero.groups(), float) + along - (east, north))) < 14.3

    width = of_plot(user, "plot.clientWidth")
    user.press("Hide the panel")
    wait_until(lambda: of_plot(user, "plot.querySelector('.main-svg').clientWidth") > width + 300, "a wider plot")


def test_in_3d_a_drag_turns_and_a_click_marks_the_part_above_the_cutoff(user, seam):
    def eye():
        return of_plot(user, "[...'xyz'].map((axis) => plot._fullLayout.scene._scene.getCamera().eye[axis])")

    user.page.set_viewport_size({"width": 500, "height": 600})
    user.open(f"{seam[0]}?axis=3&cutoff=40&holes=0&wireframes=0&camera=0.1,-0.6,1.2,0,0,0")
    user.drawn()
    user.page.locator(".plot").scroll_into_view_if_needed()
    drag(user, 40)
    wait_until(lambda: in_address(user, "camera")[0] != 0.1, "the turn")
    assert not in_address(user, "block")
    user.choose_a_block(lambda: drag(user, 0))
    assert explained(user).endswith("in ore")
    camera = in_address(user, "camera")
    user.page.reload()
    assert explained(user).endswith("in ore") and eye() == pytest.approx(camera[:3], abs=0.01)


def test_the_totals_follow_the_filters_and_stripes_mark_classes_under_the_cutoff(user, seam):
    address, rows = seam
    user.open(f"{address}?column=class&cutoff=1&index=3")
    assert {"below", "stripes"} <= {*user.drawn()} and of_plot(user, "plot.data[0].opacity") == 1
    user.sees(f"Another {number(rows['tonnes'][rows['cu'].isna()].sum())} t of such ground has no estimate")
    choose(user, "Shape", "Inside design")
    for word in ("Inferred", "Unclassified"):
        user.page.get_by_role("checkbox", name=word).press("Space")
    user.sees("Estimated blocks at or above 1, in any domain, Measured and Indicated, inside design.")
    taken = rows.query("cu >= 1 and `class` in ('measured', 'indicated')").eval("tonnes * design").sum()
    expect(user.page.locator(".totals dd").first).to_have_text(f"{number(taken / 1e6)} M")
    assert {*of_plot(user, "plot.data.flatMap((trace) => trace.z ?? []).flat()")} <= {None, 2, 3}


def test_typing_is_not_overwritten_and_what_cannot_be_drawn_is_not(user, seam):
    page, held = user.page, []
    user.open(f"{seam[0]}?index=6&cutoff=0.45")
    user.sees("The address asks for the slice 6, which this model cannot show")
    assert "blocks" in user.drawn() and in_address(user, "index")[0] < 6

    page.route("**/view/slice?*", lambda request: held.append(request), times=1)
    choose(user, "Domain", "waste")
    page.get_by_label("At or above").fill("0")
    wait_until(lambda: page.title() and held, "the slice")[0].continue_()
    user.drawn()
    page.keyboard.type(".6\n")
    user.sees("at or above 0.6, in waste")

    colours = of_plot(user, "[plot.layout.coloraxis.cmin, plot.layout.coloraxis.cmax]")
    enter(user, "Colours from", "200")
    user.sees("The colours must run from a lower value to a higher one")
    assert of_plot(user, "[plot.layout.coloraxis.cmin, plot.layout.coloraxis.cmax]") == colours
    enter(user, "Colours to", "300")
    assert of_plot(user, "[plot.layout.coloraxis.cmin, plot.layout.coloraxis.cmax]") == [200, 300]

    page.route("**/view/slice?*", lambda request: request.abort(), times=1)
    user.press("Section along")
    user.sees("Nothing is drawn")
    assert not page.locator(".plot svg").count()
    user.press("Try again")
    assert "blocks" in user.drawn()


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
    user.page.set_viewport_size({"width": 500, "height": 600})
    user.open(f"models/{model}/view?axis=2&index=4")
    assert {"Ore 1", "ore/1", "rich"} <= {*user.drawn()}
    user.press("3D")
    user.page.get_by_label("Blocks", exact=True).uncheck()
    assert user.drawn() == ["Ore 1", "ore/1", "rich", "holes"]
    user.page.get_by_label("Outlines").uncheck()
    assert user.drawn() == ["holes"]
    user.follow("Totals and downloads")
    with user.page.expect_download() as download:
        user.follow("wireframes.obj")
    assert download.value.path().read_bytes().count(b"o ") == 3
