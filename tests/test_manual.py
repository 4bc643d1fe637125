"""The manual is true: its examples run as pasted, and its links lead somewhere."""

import json
import re
import shlex
from contextlib import closing
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
import yaml

from orecast.errors import InputError
from orecast.spec.document import ProjectDocument
from orecast_service.cli.app import app
from tests.projects import Modelled
from tests.servers import Process, free_port
from tests.site import tiled_project

ROOT = Path(__file__).resolve().parents[1]
PAGES = [str(path.relative_to(ROOT)) for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)

PROJECT = """
data: {collar: collar.csv, assay: assay.csv}
blocks: {size: 10}
estimates: {cu: {variable: CU}, au: {variable: AU}, ag: {variable: AG}, base: {variables: [PB, ZN]}}
equivalents: {cu_eq: {of: cu, prices: {cu: 9000, au: {price: 2000, per: oz}}}}
simulations: {s: {variable: CU}}
"""
SECTIONS = [[], ["data"], ["estimates"], ["estimates", "cu"], ["estimates", "base"], ["simulations", "s"]]
"""Where a snippet of a project file may belong."""


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, *languages):
    return [(language, code) for language, code in FENCE.findall(text_of(page)) if language in languages]


def paste(page, folder, leave_out=None, demo=None):
    """Gives a page's blocks to one shell, with a free port for its server. Returns what they print.

    To save time, a copy of the folder `demo` stands for running the demo once more.
    """
    steps = [
        code if language == "sh" else f"python - <<'PYTHON'\n{code}PYTHON\n"
        for language, code in blocks(page, "sh", "python")
    ]
    lines = [line for line in "".join(steps).splitlines() if not (leave_out and re.search(leave_out, line))]
    script = re.sub(r"\b8000\b", str(free_port()), "\n".join([*lines, "wait"]))
    script = re.sub(r"(?m)^orecast demo ", f"cp -R {shlex.quote(str(demo))} ", script)
    log = folder / "pasted.log"
    with closing(Process(["bash", "-euo", "pipefail", "-c", script], log, cwd=folder)) as shell:
        status = shell.process.wait(timeout=900)
    assert status == 0 and "Traceback" not in log.read_text(), log.read_text()
    return log.read_text()


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def model(folder):
    return pd.read_parquet(folder / "model.parquet")


@pytest.fixture(scope="module")
def quickstart(tmp_path_factory):
    """The demo's folder and what was printed. test_installation.py tries the installing."""
    folder = tmp_path_factory.mktemp("quickstart")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ORECAST_HOME", str(folder / "home"))
        return folder / "orecast-demo", paste("docs/quickstart.md", folder, leave_out="venv|pip install")


@pytest.mark.slow
def test_the_quickstart_explains_a_block_and_makes_a_first_model_near_the_demos(quickstart):
    folder, printed = quickstart
    assert "in porphyry" in printed and "it is Measured" in printed and "warning" not in printed
    assert (folder / "model.omf").is_file() and (folder / "first/report.html").is_file()
    demo, first = model(folder / "results").query("domain == 'porphyry'"), model(folder / "first").dropna(subset="cu")
    means = [np.average(each["cu"], weights=each["tonnes"]) for each in (demo, first)]
    assert means[1] == pytest.approx(means[0], rel=0.03)


@pytest.mark.slow
def test_the_demos_typed_parameters_suit_its_data(quickstart):
    found = summary(quickstart[0] / "results")
    assert 0.005 < found["estimates"]["cu"]["top_cut"]["share_removed"] < 0.03
    for domain in found["validation"]["cu"]["domains"].values():
        scores = domain["cross_validation"]
        assert 0.75 < scores["variance_ratio"] < 1.33 and scores["rmse"] < scores["rmse_of_the_mean"]
    ore = model(quickstart[0] / "results").query("cu >= 0.3")
    assert (ore["class"].value_counts(normalize=True)[["measured", "indicated", "inferred"]] > 0.02).all()


@pytest.mark.slow
def test_the_exports_examples(quickstart):
    folder = quickstart[0]
    paste("docs/reference/exports.md", folder, leave_out="--server|results model.omf|--name ore")
    bench = model(folder / "results").query("z == 1055")
    np.testing.assert_allclose(np.sort(pd.read_csv(folder / "bench.csv")["cu"]), np.sort(bench["cu"]))
    assert (folder / "holes.xlsx").is_file()


@pytest.mark.slow
def test_remote_jobs(quickstart, tmp_path):
    paste("docs/how-to/remote-jobs.md", tmp_path, demo=quickstart[0])
    folder = tmp_path / "remote-demo"
    local = model(folder / "results")
    pd.testing.assert_frame_equal(model(folder / "remote"), local, check_exact=True)
    assert summary(folder / "remote")["chunks"]["reused"] == 0
    assert len(pd.read_csv(folder / "bench.csv")) == (local["z"] == 1055).sum() > 0
    assert json.loads((folder / "pit.json").read_text())["cu"][0]["tonnes"] > 0


@pytest.mark.slow
def test_realisations(quickstart, tmp_path):
    printed = paste("docs/how-to/realisations.md", tmp_path, demo=quickstart[0])
    assert re.search(r"Class +P10 +P50 +P90", printed) and "warning" not in printed
    found = model(tmp_path / "simulation-demo/results")
    assert found["cu_sim_above_0p3"].between(0, 1).all()
    assert found["cu_sim_mean"].mean() == pytest.approx(found["cu"].mean(), rel=0.03)
    low, middle, high = map(float, re.search(r"in tonnes: (.*)", printed)[1].split())
    ore = found.query("z == 1055 and cu >= 0.3")
    assert low < middle < high and middle == pytest.approx(ore["tonnes"] @ ore["cu"] / 100, rel=0.1)


@pytest.mark.slow
def test_re_estimation(quickstart, tmp_path):
    printed = paste("docs/how-to/re-estimation.md", tmp_path, demo=quickstart[0])
    folder = tmp_path / "schedule-demo"
    assert re.search(r"drilling .* done", printed) and printed.count("Holes added: 6") == 3
    assert (folder / "diff-1-2.html").is_file() and (folder / "march/diff.html").is_file()
    before, after = model(folder / "before"), model(folder / "after")
    pd.testing.assert_frame_equal(model(folder / "march"), after, check_exact=True)
    assert (after["class"] == "measured").sum() > (before["class"] == "measured").sum()
    assert summary(folder / "after")["chunks"]["reused"] > 0


def stated(folder, name, part=None):
    """Gives the millions of tonnes and the copper grade of one class of a statement."""
    statement = summary(folder)["classification"]["statement"]
    rows = (statement["parts"][part] if part else statement)["rows"]
    [row] = [each for each in rows if (each["domain"], each["cutoff"], each["class"]) == (None, None, name)]
    return row["tonnes"] / 1e6, row["metals"]["cu"]["grade"]


@pytest.mark.slow
def test_copper_creek_gives_the_statement_that_its_page_shows(shared, tmp_path):
    for table in (shared / "data/copper_creek").glob("*.csv"):
        (tmp_path / table.name).symlink_to(table)
    paste(page := "docs/how-to/pit-and-stopes.md", tmp_path)
    shown = re.findall(r"(?m)^\|.*?\| ([\d.]+) at ([\d.]+) \| ([\d.]+) at ([\d.]+) \|", text_of(page))
    rows = [("measured",), ("measured_and_indicated",), ("measured_and_indicated", "Open pit"), ("inferred",)]
    found = [[*stated(tmp_path / "results", *row), *stated(tmp_path / "wider", *row)] for row in rows]
    np.testing.assert_allclose(found, np.array(shown, float), rtol=0.02)
    assert summary(tmp_path / "wider")["steps"]["estimate_tile"]["computed"] == 0


def test_the_example_of_a_step_counts_the_models_rich_blocks(tmp_path):
    rich = (Modelled(tmp_path, tiled_project(tmp_path).read_text()).model["cu"] >= 1).sum()
    assert rich and paste("docs/developing.md", tmp_path).endswith(f"{rich} rich blocks\n")


def refusal(snippet, section):
    project = yaml.safe_load(PROJECT)
    reduce(dict.get, section, project).update(yaml.safe_load(snippet))
    if "au" not in project["estimates"]:
        del project["equivalents"]
    try:
        ProjectDocument("project.yaml", yaml.safe_dump(project)).parse()
    except InputError as error:
        return str(error)
    return None


def test_every_yaml_snippet_is_part_of_a_valid_project():
    snippets = [(page, code) for page in PAGES for _, code in blocks(page, "yaml")]
    assert len(snippets) > 10
    for page, code in snippets:
        assert not all(refusal(code, section) for section in SECTIONS), (page, code)


def test_every_command_in_an_example_has_its_flags():
    lines = [line for page in PAGES for _, code in blocks(page, "sh") for line in code.splitlines()]
    calls = [found[1] for line in lines if (found := re.search(r"(?:^|[ (])orecast ([a-z][^|&;)]*)", line))]
    assert len(calls) > 40
    for call in calls:
        command, words = typer.main.get_command(app), shlex.split(call, comments=True)
        while words and hasattr(command, "commands") and not words[0].startswith("-"):
            command = command.commands[words.pop(0)]
        flags = {flag for parameter in command.params for flag in parameter.opts}
        assert {word for word in words if word.startswith("--")} <= flags, call


def test_the_manual_names_every_project_key():
    schema = json.loads(text_of("docs/project.schema.json"))
    keys = {key for section in (schema, *schema["$defs"].values()) for key in section.get("properties", ())}
    prose = "".join(map(text_of, PAGES))
    code = " ".join([*(code for _, code in FENCE.findall(prose)), *re.findall(r"`(.+?)`", FENCE.sub("", prose))])
    assert not keys - {*re.findall(r"\w+", code)}


def test_the_manual_names_every_function_flag_route_and_setting():
    words = {*re.findall(r"\w+(?:-\w+)*", "".join(map(text_of, PAGES)))}
    public = text_of("tests/surface.txt")
    names = re.findall(
        r"^(?:python|command|route|setting|word) (.*?)(?:=.*| gives .*| is a .*| argument .*)?$", public, re.M
    )
    found = {word for name in names for word in re.findall(r"(?<![\w-])(?:--)?([A-Za-z]\w*(?:-\w+)*)", name)}
    assert len(found) > 300
    assert not {word for word in found if word not in words and word.lower() not in words}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    targets = re.findall(r"\]\(([^):]+)\)", FENCE.sub("", text_of(page)))
    parts = [target.partition("#") for target in targets]
    return [
        ((ROOT / page).parent.joinpath(file).resolve() if file else ROOT / page, anchor) for file, _, anchor in parts
    ]


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_to_a_file_and_a_heading(page):
    assert not [(path, anchor) for path, anchor in links(page) if not path.exists()]
    assert not [(path, anchor) for path, anchor in links(page) if anchor and anchor not in anchors(path)]


def test_the_readme_leads_to_every_page():
    assert {ROOT / page for page in PAGES[1:]} <= {path for path, _ in links("README.md")}
