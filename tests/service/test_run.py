"""What the commands write and say."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from orecast.results import writing
from orecast_service.cli.progress import ProgressDisplay, time_left
from tests.commands import orecast, run
from tests.deposits import KRIGING, UTM, write_project
from tests.site import tiled_project

SUFFIXES = "status pass samples holes nearest"
DIAGNOSTICS = (
    "variance efficiency slope correlation weight_of_mean clark relative_sd rvi interpolation_variance negative_weight"
)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "case",
    [
        "walker-block-kriging",
        "walker-point-kriging",
        "babbitt-drillholes",
        "jura-cokriging",
        "jura-maf",
        "bench-simulation",
        pytest.param("bench-soft-data", marks=pytest.mark.slow),
        pytest.param("bench-block-simulation", marks=pytest.mark.slow),
    ],
)
def test_reference_case(shared, case):
    done = subprocess.run(["python3", shared / "check-cases", case], capture_output=True, text=True)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "1 passed, 0 failed"), done.stdout


def test_a_run_writes_a_model_whose_totals_add_up(tmp_path):
    estimates = {"cu": KRIGING | {"negative_weights": "clip"}, "kept": KRIGING}
    estimates["nn"] = {"variable": "cu", "method": "nearest_neighbour", "search": {"radii": 30}}
    blocks = {"origin": UTM.tolist(), "size": [10, 10, 10], "count": [90, 20, 6]}
    project = write_project(
        tmp_path, blocks=blocks, estimates=estimates, variables={"CU": {"unit": "%"}}, report={"cutoffs": [1.2]}
    )
    done = orecast("run", project, "--out", tmp_path / "out")
    model, summary = (
        pd.read_parquet(tmp_path / "out/model.parquet"),
        json.loads((tmp_path / "out/summary.json").read_text()),
    )

    assert sorted(contents(tmp_path / "out")) == sorted(set(writing.OUTPUTS) - {writing.REALISATIONS})
    assert " ".join(model.columns[:15]) == "block_id x y z dx dy dz i j k domain proportion density tonnes cu"
    assert " ".join(model.columns[15:30]).replace("cu_", "") == f"{SUFFIXES} {DIAGNOSTICS}"
    assert " ".join(model.columns[-5:]).replace("nn_", "") == SUFFIXES
    assert sorted(model["block_id"]) == list(range(90 * 20 * 6))
    assert summary["chunks"] == {"total": 3, "computed": 3, "reused": 0}
    assert list(summary["seconds"]) == ["prepare", "chunks", "merge", "critical_path", "write"]
    assert summary["steps"]["estimate_tile"].items() > summary["chunks"].items()
    longest, seconds = ([each[key] for each in summary["steps"].values()] for key in ("longest_seconds", "cpu_seconds"))
    assert 0 < max(longest) < summary["seconds"]["critical_path"] < sum(seconds)

    ore, [row], cu = model[model["cu"] >= 1.2], summary["resources"]["cu"], summary["estimates"]["cu"]
    assert row == pytest.approx(
        {
            "cutoff": 1.2,
            "blocks": len(ore),
            "tonnes": 2700 * len(ore),
            "grade": ore["cu"].mean(),
            "metal": 27 * ore["cu"].sum(),
        }
    )
    assert cu["blocks"] == {"singular": 0, "no_cluster": 0, **model["cu_status"].value_counts()}
    assert cu["weight_correction"]["metal_added"] == pytest.approx(27 * (model["cu"] - model["kept"]).sum())
    assert f"{float(format(row['tonnes'], '.4g')):,.0f}" in done.stdout
    assert "correcting the negative weights moved the mean" in done.stderr


def test_resolved_yaml_gives_the_same_model_from_anywhere(tmp_path, monkeypatch):
    first = run(write_project(tmp_path / "in", blocks={"size": 12.5, "rotation": 25}), tmp_path / "a/b")
    monkeypatch.setenv("ORECAST_HOME", str(tmp_path / "another home"))
    second = run(tmp_path / "a/b/resolved.yaml", tmp_path / "again")
    assert first["resources"] == second["resources"]
    assert (tmp_path / "a/b/model.parquet").read_bytes() == (tmp_path / "again/model.parquet").read_bytes()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data": {"points": "gone.csv"}}, "gone.csv: no such file"),
        ({"estimates": {"au": KRIGING | {"variable": "AU"}}}, "points.csv: has no column for AU"),
        ({"densty": 2}, "unknown key densty. Did you mean density?"),
        ({"estimates": {"cu": KRIGING | {"variogram": {"nugget": 0}}}}, "estimates.cu.variogram: has no sill"),
        (
            {"blocks": {"origin": [0, 0, 0], "size": 10, "count": [9000, 9000, 900]}},
            "blocks.count: 9,000 x 9,000 x 900",
        ),
        (
            {"data": {"collar": "c.csv", "assay": "a.csv", "vertical": True}},
            "a.csv, rows 2-3: hole A has 0.0-2.0 m and",
        ),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, keys, message):
    (tmp_path / "c.csv").write_text("hole,x,y,z\nA,0,0,0")
    (tmp_path / "a.csv").write_text("hole,from,to,CU\nA,0,2,1\nA,1,3,2")
    done = orecast("run", write_project(tmp_path, **keys), "--out", tmp_path / "out", status=2)
    assert message in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_failed_chunk_exits_with_1_and_shows_its_traceback_only_on_request(tmp_path):
    command = ["orecast", "run", tiled_project(tmp_path, "raises"), "--out", tmp_path / "out"]
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1] / "sabotage"), "SABOTAGE": str(tmp_path)}
    assert (
        'The step estimate_tile["cu", 2] failed 4 times. ArithmeticError'
        in orecast(*command[1:], status=1, env=env).stderr
    )
    env |= {"ORECAST_DEBUG": "1", "ORECAST_HOME": str(tmp_path / "a home with no chunks")}
    debugged = subprocess.run(command, env=env, capture_output=True, text=True)
    assert "in sabotaged_compute" in debugged.stderr
    assert not (tmp_path / "out").exists()


def test_an_earlier_result_survives_a_failed_run(tmp_path):
    run(write_project(tmp_path), tmp_path / "out")
    before = contents(tmp_path / "out")
    orecast("run", write_project(tmp_path, blocks={"size": [1, 1]}), "--out", tmp_path / "out", status=2)
    assert contents(tmp_path / "out") == before


def test_earlier_files_go_back_if_one_cannot_be_replaced(tmp_path, monkeypatch):
    for name in writing.OUTPUTS:
        (tmp_path / name).write_text("earlier")
    replace = Path.replace

    def locked(source, target):
        if source == tmp_path / "composites.parquet":
            raise PermissionError("open in another program")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(PermissionError), writing.staged(tmp_path, writing.OUTPUTS) as staging:
        for name in writing.OUTPUTS:
            (staging / name).write_text("later")
    assert contents(tmp_path) == dict.fromkeys(writing.OUTPUTS, b"earlier")


def test_a_run_does_not_overwrite_its_own_input(tmp_path):
    project = write_project(tmp_path, data={"points": "composites.parquet"})
    pd.read_csv(tmp_path / "points.csv").to_parquet(tmp_path / "composites.parquet")
    assert "would overwrite" in orecast("run", project, "--out", tmp_path, status=2).stderr


def test_blocks_far_from_every_sample_give_nulls_and_a_warning(tmp_path):
    summary = run(
        write_project(tmp_path, blocks={"origin": [0, 0, 0], "size": 10, "count": [3, 3, 3]}), tmp_path / "out"
    )
    assert summary["chunks"]["total"] == 0
    assert "no block was estimated" in summary["warnings"][0]
    assert set(pd.read_parquet(tmp_path / "out/model.parquet")["cu_status"]) == {"too_few_samples"}


def test_check_counts_the_work_and_stores_nothing(tmp_path):
    found = json.loads(orecast("check", write_project(tmp_path), "--json").stdout)
    assert (found["blocks"], found["cost"]["chunks"], found["ledger"]["points"]["used"]) == (9600, 4, 300)
    assert np.all([found["cost"]["cpu_seconds"] > 0, found["cost"]["stored_bytes"] > 9600 * 8])
    assert "can run" in orecast("check", tmp_path / "project.yaml").stdout
    assert not (tmp_path / "home").exists()


def test_the_demo_does_not_overwrite_a_users_file(tmp_path):
    (tmp_path / "assay.csv").write_text("mine")
    orecast("demo", tmp_path, status=2)
    assert contents(tmp_path) == {"assay.csv": b"mine"}


def test_progress_gives_the_time_left_on_standard_error(capsys):
    with ProgressDisplay() as progress:
        progress.show("chunks", 10, 50)
        progress.show("chunks", 20, 50)
    out, err = capsys.readouterr()
    assert not out and "20 of 50 chunks, 0:" in err and err.endswith("left\n")
    assert str(time_left(done=10, to_do=30, seconds=25)) == "0:01:15"


@pytest.mark.slow
def test_a_run_starts_without_the_libraries_that_few_projects_need():
    script = "import sys, orecast_service.cli.run, orecast_service.embedded, orecast_workers.tasks; print(*sys.modules)"
    imported = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "orecast.job.planning" in imported
    assert not imported & {"httpx", "plotly", "scipy.ndimage", "scipy.optimize", "scipy.stats"}
