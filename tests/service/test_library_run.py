"""`orecast.run` and `orecast run` are two runners of one graph."""

import pandas as pd
import pytest
import xarray
import yaml

import orecast
from orecast.chapters import report
from orecast.reporting.stamping import stamped_page
from tests import toy_chapter
from tests.commands import run
from tests.deposits import write_project
from tests.everything import lenses, open_pit

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")
OF_THE_RUNNER = ("model", "version", "revision", "steps", "seconds")


def assert_both_give_the_same(project, folder):
    theirs = run(project, folder / "command")
    ours = orecast.run(project, out=folder / "library")
    pd.testing.assert_frame_equal(ours.to_frame(), orecast.open_model(folder / "command").to_frame(), check_exact=True)
    found, expected = ({k: v for k, v in each.items() if k not in OF_THE_RUNNER} for each in (ours.summary(), theirs))
    assert found == expected
    for name in ("resolved.yaml", "composites.parquet", "fitted.parquet"):
        assert (folder / "library" / name).read_bytes() == (folder / "command" / name).read_bytes(), name
    page = stamped_page((folder / "library/report.html").read_bytes(), theirs["version"], theirs["revision"])
    assert page == (folder / "command/report.html").read_bytes()
    return found


@pytest.mark.parametrize("make", [open_pit, pytest.param(lenses, marks=pytest.mark.slow)])
def test_they_give_the_same_realisations(tmp_path, make):
    assert assert_both_give_the_same(make().write(tmp_path / "in"), tmp_path)["simulations"]
    stores = (xarray.open_zarr(tmp_path / each / "realisations.zarr", chunks=None) for each in ("command", "library"))
    xarray.testing.assert_identical(*stores)


@pytest.mark.slow
def test_they_give_the_same_statement_of_wolfpass(shared, tmp_path):
    tables = {"collar": "collar", "survey": "survey", "assay": "assay", "geology": "lithology"}
    keys = {
        "data": {kind: str(shared / f"data/wolfpass/{name}.csv") for kind, name in tables.items()},
        "composite": {"length": 6},
        "domains": {"column": "grouped_lith"},
        "blocks": {"size": [30, 30, 15]},
        "density": 2.7,
        "estimates": {"cu": {"variable": "CU_pct"}},
        "classification": {},
    }
    (project := tmp_path / "wolfpass.yaml").write_text(yaml.safe_dump(keys))
    rows = assert_both_give_the_same(project, tmp_path)["classification"]["statement"]["rows"]
    assert len({row["domain"] for row in rows if row["tonnes"]}) > 3


def test_a_fault_has_its_line_and_leaves_no_folder(tmp_path):
    project = write_project(tmp_path, columns={"twice": "2 * coper"})
    with pytest.raises(orecast.InputError, match=r"line \d+: columns.twice.formula: at character 5 "):
        orecast.run(project)
    assert not (tmp_path / "results").exists()


def test_a_chapter_is_one_module_one_template_and_one_line(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "CHAPTERS", [*report.CHAPTERS[:1], toy_chapter, *report.CHAPTERS[1:]])
    summary = orecast.run(write_project(tmp_path, name="pit")).summary()
    page = (tmp_path / "results/report.html").read_text()
    assert page.count('<span class="number">2</span> Mean grades of pit') == 2, "in the contents, and as a heading"
    assert '<span class="number">3</span> Data and ledger' in page
    assert f"<td>{summary['estimates']['cu']['grade']:.3f}</td>" in page
