"""The page of a project's batches of drilling, in a real browser on a real server."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.campaign import drill, write_campaign
from tests.deposits import UTM

pytestmark = pytest.mark.slow


def test_a_batch_is_mapped_shown_its_clashes_added_as_a_correction_and_taken_back(user, site, tmp_path):
    page, random = user.page, np.random.default_rng(0)
    holes = [drill(random, f"H{each}", random.uniform(0, 100, 2)) for each in range(20)]
    blocks = {"origin": UTM.tolist(), "size": 20, "count": [5, 5, 2]}
    site.client.wait(site.submit(write_campaign(tmp_path, holes, name="pit", blocks=blocks)).id)
    stored = pd.read_csv(tmp_path / "assay.csv").dropna(subset="CU")[:99]
    again = (
        stored[["hole", "from", "to"]].assign(CU=stored["CU"] + 1).set_axis(["site", "upper", "to", "copper"], axis=1)
    )
    again.to_csv(table := tmp_path / "assays again.csv", index=False)

    user.open("projects/pit/drilling")
    user.drop(table)
    user.press("Check it")
    expect(page.get_by_role("alert")).to_contain_text("Choose the right one under Columns.")
    assert "file:" not in page.get_by_role("alert").text_content()
    user.press("Columns")
    expect(page.get_by_role("combobox", name="Hole", exact=True)).to_have_value("site")
    page.get_by_role("combobox", name="From", exact=True).select_option("upper")
    page.get_by_role("combobox", name="CU", exact=True).select_option("copper")
    user.press("Check it")
    user.sees("99 rows of the batch would change stored values")
    assert page.locator(".note.fault p").count() == 1
    summary, values = (page.locator("table").nth(place).locator("tbody tr") for place in (0, 1))
    assert summary.locator("td").all_text_contents()[:3] == ["assays again.csv", "CU", "99"]
    grade = stored["CU"].iloc[0]
    assert values.count() == 99
    assert [*map(float, values.first.locator("td").all_text_contents()[3:])] == pytest.approx([grade, grade + 1])

    user.press("Check it as a correction")
    user.sees("Values corrected: 99.")
    user.press("Add it to the project")
    expect(page.locator("tbody td").first).to_have_text("Revision 2 correction")
    with page.expect_download() as download:
        user.follow("assays again.csv")
    assert download.value.path().read_bytes() == table.read_bytes()

    user.press("Take back")
    user.sees("Revision 3 is without the batch of revision 2")
    user.press("Re-estimate with the parameters of version 1")
    user.sees("The model is ready, as version 2")
    assert [model.revision for model in site.client.models("pit")] == [3, 1]
