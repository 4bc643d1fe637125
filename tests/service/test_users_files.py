"""No command replaces a file that Orecast did not write, and two writers never mix their files."""

import multiprocessing
import time
from pathlib import Path

import openpyxl
import pytest

import orecast as library
from orecast.results import writing
from tests.commands import orecast
from tests.deposits import UTM, write_project
from tests.released.reading import KEPT, unpack

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", writing.OUTPUTS)
def test_a_run_leaves_a_folder_that_no_run_wrote(tmp_path, name):
    own = tmp_path / "out" / name / (".zgroup" if name == writing.REALISATIONS else "")
    own.parent.mkdir(parents=True)
    own.write_text('{"format": 1}')
    with pytest.raises(library.InputError, match=f"holds {name}, which Orecast did not write"):
        library.run(write_project(tmp_path), out=tmp_path / "out")
    assert contents(tmp_path / "out") == {own: b'{"format": 1}'}


@pytest.mark.slow
def test_the_commands_replace_only_what_orecast_wrote(tmp_path):
    project, out, place = write_project(tmp_path), tmp_path / "out", UTM + 15
    out.mkdir()
    (out / "report.html").write_text("mine")
    for command in (["run", project], ["analyse", project], ["study", "outliers", "--fields", 2]):
        assert "--force" in orecast(*command, "--out", out, status=2).stderr
    assert contents(out) == {out / "report.html": b"mine"}
    orecast("run", project, "--out", out, "--force")
    orecast("run", project, "--out", out)
    for _ in range(2):
        library.analyse_project(project, out=tmp_path / "analysis")

    kept = contents(out) | {tmp_path / "points.csv": (tmp_path / "points.csv").read_bytes()}
    for command in (["explain", out, "--at", *place], ["diff", out, out]):
        for file in (tmp_path / "points.csv", out / "model.parquet", out / "report.html"):
            assert "Name another file" in orecast(*command, "--out", file, status=2).stderr
        orecast(*command, "--out", tmp_path / "page.html")
    with pytest.raises(library.InputError, match="not a page that Orecast wrote"):
        library.diff(out, out, page=tmp_path / "points.csv")
    assert kept == {path: path.read_bytes() for path in kept}

    book = openpyxl.load_workbook(out / "resources.xlsx")
    book.create_sheet("My notes")
    book.save(out / "resources.xlsx")
    (out / writing.REALISATIONS).mkdir()
    (out / writing.REALISATIONS / ".zgroup").write_text("{}")
    assert "realisations.zarr, resources.xlsx" in orecast("run", project, "--out", out, status=2).stderr


def test_the_results_of_an_earlier_release_may_be_replaced(tmp_path):
    unpack(KEPT[0], tmp_path)
    writing.check_destination(tmp_path / "results")
    (tmp_path / "results/summary.json").unlink()
    with pytest.raises(library.InputError, match=r"holds model\.parquet"):
        writing.check_destination(tmp_path / "results")


def write(out, text, halfway):
    """The first writer pauses when half of its files are in place, and the second then begins."""
    replace = Path.replace

    def pausing(source, target):
        if text == "first" and target.name == "resolved.yaml":
            halfway.set()
            time.sleep(0.5)
        return replace(source, target)

    Path.replace = pausing
    with writing.staged(out, writing.OUTPUTS) as staging:
        for name in writing.OUTPUTS:
            (staging / name).write_text(text)
        if text == "second":
            halfway.wait(60)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_two_writers_take_turns(tmp_path):
    forking = multiprocessing.get_context("fork")
    halfway = forking.Event()
    writers = [forking.Process(target=write, args=(tmp_path, text, halfway)) for text in ("first", "second")]
    for step in (forking.Process.start, forking.Process.join):
        for writer in writers:
            step(writer)
    found = contents(tmp_path)
    assert [each.exitcode for each in writers] == [0, 0]
    assert (len(found), {*found.values()}) == (len(writing.OUTPUTS), {b"second"})
