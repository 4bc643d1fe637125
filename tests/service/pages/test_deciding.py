"""Deciding on domains, caps, classes and a pit in the workbench, with no YAML typed."""

import pytest
import yaml
from playwright.sync_api import expect

from tests.orebodies import KEYS, drilled, pipe, vein

pytestmark = pytest.mark.slow


def begin(user, folder, name, step, **keys):
    for kind, table in drilled({"vein": vein, "ore": pipe}, 80, grades={"ore": 2, "vein": 3}).items():
        table.to_csv(folder / f"{kind}.csv", index=False)
    blocks = KEYS["blocks"] | {"size": [40, 40, 20], "count": [10, 10, 10]}
    own = {"name": name, "blocks": blocks, "composite": {"length": 7, "method": "equal"}}
    (folder / "project.yaml").write_text(yaml.safe_dump(KEYS | own | keys))
    user.site.client.upload(folder / "project.yaml")
    user.open(f"projects/{name}/definition?step={step}")


def row(user, title):
    return user.page.get_by_role("row").filter(has=user.page.get_by_role("cell", name=title, exact=True))


def saved(user, name):
    user.press("Save")
    user.sees("Revision 2")
    return yaml.safe_load(max(user.site.client.revisions(name), key=lambda each: each.number).definition)


def ran(user, name):
    """The summary of a run of what the page has saved."""
    client = user.site.client
    return client.summary(client.wait(client.submit(name).id).id)


def test_codes_are_grouped_and_a_shell_is_drawn(user, tmp_path):
    begin(user, tmp_path, "grouped", "domains")
    for code in ("ore", "vein"):
        user.page.get_by_role("checkbox", name=code, exact=True).check()
    user.enter("Domain of the ticked codes", "lode")
    user.press("Group")
    expect(row(user, "wall")).to_contain_text("left out")
    user.sees("in no domain, and no estimate uses them")
    user.enter("Name of the rest", "host")
    user.sees("Across the contact of host and lode")

    user.press("New shell")
    user.enter("Name", "rich")
    user.enter("Cut-off", "1.5")
    user.page.get_by_label("Within").select_option("lode")
    user.press("Add the shell")
    user.press("Draw a section")
    expect(user.page.get_by_role("figure", name="Section", exact=True)).to_contain_text("rich")
    assert saved(user, "grouped")["domains"] == {
        "column": "rock",
        "groups": {"lode": ["ore", "vein"]},
        "rest": "host",
        "shells": {"rich": {"variable": "CU", "cutoff": 1.5, "within": "lode"}},
    }


def test_a_cap_is_dragged_with_no_request_and_loses_the_metal_that_the_run_cuts(user, tmp_path):
    estimates = {"cu": KEYS["estimates"]["cu"] | {"top_cut": {"quantile": 0.98, "beyond": 30}}}
    begin(user, tmp_path, "capped", "composites", domains={"column": "rock"}, estimates=estimates)
    page, handle = user.page, user.page.get_by_role("slider", name="Cap on the histogram")
    user.sees("assays with a median length of 2 m")
    handle.hover()
    start, box, asked = float(handle.get_attribute("aria-valuenow")), handle.bounding_box(), []
    page.on("request", lambda request: "/evidence/" in request.url and asked.append(request.url))
    page.mouse.down()
    page.mouse.move(box["x"] - 40, box["y"] + 50, steps=3)
    page.mouse.up()
    expect(page.get_by_role("button", name="Undo")).to_be_enabled()
    dragged = float(handle.get_attribute("aria-valuenow"))
    handle.press("ArrowLeft")
    expect(handle).not_to_have_attribute("aria-valuenow", f"{dragged:g}")
    cap = float(page.get_by_label("Cap (%)").input_value())
    assert 1 < cap < dragged < start and not asked
    assert saved(user, "capped")["estimates"]["cu"]["by_domain"] == {"ore": {"top_cut": {"value": cap, "beyond": 30}}}

    counts = ran(user, "capped")["ledger"]["estimates"]
    for domain in ("ore", "wall"):
        page.get_by_label("Domain", exact=True).select_option(domain)
        own = counts[f"cu in {domain}"]
        expect(row(user, "Metal lost, naive")).to_contain_text(f"{own['percent_of_sample_metal_cut']:.2f}%")
        expect(row(user, "Composites capped")).to_contain_text(f"{own['samples_top_cut']} of {own['samples']:,}")


def test_prices_and_costs_make_a_pit_and_its_part_of_the_statement(user, tmp_path):
    begin(user, tmp_path, "priced", "classes")
    user.page.get_by_label("Classify the blocks").check()
    user.press("Study the spacing")
    user.sees("by Taylor's rule for")
    user.page.get_by_label("Classes go by").select_option("own")
    for label, limit in {"Measured (m)": "50", "Inferred (m)": "200", "Indicated (m)": "100"}.items():
        user.enter(label, limit)

    user.press("New pit")
    user.press("Add the pit")
    user.sees("First give a metal its price")
    user.enter("cu price ($)", "4")
    user.sees("earns nothing until it has both")
    for label, text in {"cu recovery (%)": "85", "Processing cost ($/t)": "15", "Mining cost ($/t)": "2.5"}.items():
        user.enter(label, text)
    user.press("Add the pit")
    expect(row(user, "1 % cu")).to_contain_text("$74.96")
    user.enter("Cut-offs on cu (%)", "0.2, 1")
    keys = saved(user, "priced")
    assert keys["columns"] == {"nsr": {"formula": "cu * 22.0462 * 4 * 0.85", "unit": "$/t"}}
    assert keys["pits"] == {"pit": {"revenue": "nsr", "processing_cost": 15, "mining_cost": 2.5, "slope": 45}}
    assert keys["classification"]["criteria"] == {"spacing": [50, 100, 200]}
    assert keys["classification"]["statement"] == {"parts": {"pit": {"within": "pit", "cutoff": 0.2}}}
    assert keys["report"] == {"cutoffs": {"cu": [0.2, 1]}}
    user.press("Work out the cost")
    expect(row(user, "1,000")).to_contain_text("MB")
