"""The workbench's steps for variograms, and for blocks and the search, in a real browser on a real server."""

from itertools import product

import numpy as np
import pytest
import yaml
from playwright.sync_api import expect

from orecast.spec.base import DatamineAxes
from orecast.spec.variogram import Variogram
from orecast.variography.anisotropy import principal_axes
from orecast.variography.model import CORRELATIONS, semivariance
from tests.deposits import UTM, random_angles, random_holes, write_project

pytestmark = pytest.mark.slow

ARITHMETIC = """async (cases) => {
    const {anglesOf, axesOf} = await import("/static/workbench/steps/estimates/angles.js");
    const {semivariances} = await import("/static/workbench/steps/estimates/model.js");
    return cases.map(([model, convention, headings, distances]) => [
        semivariances(model, convention, headings, distances),
        anglesOf(axesOf(model.structures[0].angles, convention), convention),
    ]);
}"""
ORDERS = [DatamineAxes(datamine=axes) for axes in product((1, 2, 3), repeat=3) if axes[0] != axes[1] != axes[2]]
CONVENTIONS = ["gslib", "leapfrog", "datamine", "vulcan", "surpac", *ORDERS]


def opened(user, folder, name, step, **keys):
    table = random_holes(np.random.default_rng(0))
    table["rock"] = np.where(table["x"] < UTM[0] + 130, "west", "east")
    keys = {
        "domains": {"column": "rock"},
        "blocks": {"size": [20, 20, 10]},
        "estimates": {"cu": {"variable": "CU"}},
    } | keys
    user.site.client.upload(write_project(folder, table, name=name, **keys))
    user.open(f"projects/{name}/definition?step={step}")


def settled(page):
    expect(page.locator(".evidence[aria-busy=true]")).to_have_count(0)


def enter(within, label, text):
    (box := within.get_by_label(label, exact=True)).fill(text)
    box.press("Enter")


def saved(user, name, revision):
    user.press("Save")
    user.sees(f"Revision {revision},")
    return yaml.safe_load(max(user.site.client.revisions(name), key=lambda each: each.number).definition)


def assert_computes_as_the_engine(page):
    random, cases, wanted = np.random.default_rng(0), [], []
    for convention, angles in product(CONVENTIONS, (None, [0, 0, 0], [90, 90, 0], [35])):
        size = 2 if angles == [35] else 3
        structures = [
            {
                "model": str(shape),
                "contribution": random.uniform(0.1, 2),
                "ranges": random.uniform(10, 200, size).tolist(),
                "angles": angles or random_angles(random),
            }
            for shape in random.permutation(list(CORRELATIONS))
        ]
        model, headings = {"nugget": 0.3, "structures": structures}, random.normal(size=(3, 3)) * [1, 1, size - 2]
        headings, distances = headings / np.linalg.norm(headings, axis=1)[:, None], np.geomspace(0.5, 300, 9)
        written = convention if isinstance(convention, str) else convention.model_dump()
        cases.append([model, written, headings.tolist(), distances.tolist()])
        gammas = semivariance(Variogram(**model), distances[:, None, None] * headings, convention).mean(axis=1)
        wanted.append((gammas, principal_axes(structures[0]["angles"], convention), convention))
    for (gammas, angles), (true, axes, convention) in zip(page.evaluate(ARITHMETIC, cases), wanted, strict=True):
        np.testing.assert_allclose(gammas, true, rtol=1e-10)
        np.testing.assert_allclose(np.abs(principal_axes(angles, convention) @ axes.T), np.eye(3), atol=1e-7)


def test_a_variogram_is_taken_over_dragged_turned_and_given_back(user, tmp_path):
    opened(user, tmp_path, "fitted", "variograms", angle_convention="leapfrog")
    page, first = user.page, user.page.get_by_role("group", name="Structure 1", exact=True)
    handle = page.get_by_role("slider", name="Structure 1, major")
    expect(handle).to_have_attribute("aria-disabled", "false")
    assert_computes_as_the_engine(page)

    asked = []
    page.on("request", lambda request: asked.append(request.url))
    before, sill, box = (
        float(handle.get_attribute("aria-valuenow")),
        first.get_by_label("Sill").input_value(),
        handle.bounding_box(),
    )
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 30, y + 1, steps=3)
    page.mouse.up()
    expect(page.get_by_label("Model", exact=True)).to_have_value("typed")
    dragged = float(first.get_by_label("Major, m", exact=True).input_value())
    handle.press("Shift+ArrowRight")
    own = saved(user, "fitted", 2)["estimates"]["cu"]["by_domain"]
    assert not [
        url for url in asked[: next(n for n, url in enumerate(asked) if "revisions" in url)] if "evidence" in url
    ]
    assert list(own) == ["west"] and (structure := own["west"]["variogram"]["structures"][0])["contribution"] == float(
        sill
    )
    assert dragged > before and structure["ranges"][0] == pytest.approx(1.1 * dragged, rel=0.01)

    for label, text in {"Dip": "30", "Dip azimuth": "120", "Pitch": "90"}.items():
        enter(page.locator(".decisions"), label, text)
    expect(page.get_by_role("figure", name="Major variogram", exact=True)).to_contain_text("30° → 120")
    settled(page)
    page.get_by_role("slider", name="Strike").press("Shift+ArrowRight")
    expect(page.get_by_label("Dip azimuth")).to_have_value("125")
    expect(page.get_by_role("figure", name="Major variogram", exact=True)).to_contain_text("30° → 125")

    page.get_by_label("Domain", exact=True).select_option("east")
    expect(page.get_by_label("Model", exact=True)).to_have_value("auto")
    page.get_by_label("Domain", exact=True).select_option("west")
    user.press("Back to automatic")
    assert saved(user, "fitted", 3)["estimates"] == {"cu": {"variable": "CU"}}


def test_blocks_methods_and_passes_are_decided_beside_their_evidence(user, tmp_path):
    opened(user, tmp_path, "searched", "blocks")
    page = user.page
    expect(page.get_by_role("figure", name="By the number of samples").locator(".trace").first).to_be_visible()
    enter(page, "Block size, m", "10, 10, 5")
    enter(page, "Sub-blocks", "2, 2, 1")
    user.sees("blocks of 10 × 10 × 5 m, split into cells of 5 × 5 × 5 m")  # noqa: RUF001
    settled(page)

    user.press("Pass 2")
    user.sees("Pass 2 is in colour")
    enter(page, "Max. samples", "37")
    expect(page.get_by_role("cell", name="37", exact=True)).to_be_visible()
    user.press("Remove pass 2")

    page.get_by_text("Add an estimate").click()
    user.press("Add cu_2")
    page.get_by_label("Method", exact=True).select_option("inverse_distance")
    enter(page.locator(".decisions").nth(1).locator("section > .fields").filter(has_text="Power"), "Power", "3")
    user.sees("The analysis needs kriging")
    page.get_by_label("Passes").select_option(label="Like cu")
    project = saved(user, "searched", 2)
    assert project["blocks"] == {"size": [10, 10, 5], "split": [2, 2, 1]}
    assert len(project["estimates"]["cu"]["by_domain"]["west"]["search"]) == 2
    keys = {"method": "inverse_distance", "power": 3, "by_domain": {"west": {"search": {"like": "cu"}}}}
    assert project["estimates"]["cu_2"] == {"variable": "CU", **keys}

    page.get_by_label("Estimate", exact=True).select_option("cu_2")
    user.press("Remove the estimate cu_2")
    expect(page.get_by_label("Estimate", exact=True).locator("option")).to_have_text(["cu"])
