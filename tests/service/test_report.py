"""report.html in a browser."""

import re

import numpy as np
import pytest

from tests.browser import rendered
from tests.commands import run
from tests.deposits import KRIGING, random_holes, write_project


@pytest.mark.parametrize(
    ("axes", "blocks", "plots"),
    [("xyz", {"size": 10, "rotation": 20}, 12), ("xy", {"size": 10}, 10), ("xyz", {"file": "points.csv"}, 11)],
)
def test_the_report_draws_its_plots_by_itself_and_shows_names_as_text(tmp_path, axes, blocks, plots):
    name = "<b>x</b></script>"
    samples = random_holes(np.random.default_rng(0))[[*axes, "CU"]].rename(columns={"CU": name})
    project = write_project(tmp_path, samples, name=name, blocks=blocks, estimates={name: KRIGING | {"variable": name}})
    summary = run(project, tmp_path / "out")
    page = re.sub(r"<script>.*?</script>", "", rendered(tmp_path / "out/report.html", tmp_path), flags=re.DOTALL)
    assert page.count('class="js-plotly-plot"') == plots
    assert page.count('class="point"') > 20
    assert "<h1>&lt;b&gt;x&lt;/b&gt;" in page and "<b>x" not in page
    assert f"<td>{summary['resources'][name][0]['blocks']:,}</td>" in page
    assert not re.search(r'(src|href)="(http|//)', page)
