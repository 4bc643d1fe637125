"""Realisations through the commands and the API: their files, their reuse, and that no executor changes them."""

import json
import os
import re
import shutil
import time
from collections import namedtuple
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
import xarray

from orecast import InputError
from orecast.exporting import zarr_store
from orecast.spec.document import ProjectDocument
from orecast_service.client import ServerError
from orecast_service.database.connection import Database
from orecast_service.embedded import snapshot
from orecast_service.garbage import collect
from orecast_workers.storage.artifacts import Storage
from orecast_workers.storage.folder import RESERVE
from tests.browser import rendered
from tests.commands import orecast, run
from tests.deposits import KRIGING, UTM, random_metals, write_project
from tests.faults import run_through, worker_killed_mid_chunk
from tests.jobs import InProcess, JobError
from tests.projects import Modelled
from tests.site import TILES, Site, tiled_project

SIMULATION = KRIGING | {"discretisation": 1, "realisations": 30}
FEW_BLOCKS = {"origin": UTM.tolist(), "size": 20, "count": [10, 10, 3]}


def simulating(folder, name="pit", **keys):
    return tiled_project(folder, name, estimates=None, simulations={"s": SIMULATION | keys})


def simulating_few(folder, **keys):
    """As many tiles, of a quarter of the blocks."""
    blocks = {"origin": UTM.tolist(), "size": [1, 5.5, 30], "count": [193, 33, 1]}
    return tiled_project(folder, blocks=blocks, estimates=None, simulations={"s": SIMULATION | keys})


def opened(out):
    return xarray.open_zarr(out / "realisations.zarr", chunks=None).load()


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    simulations = {"bands": SIMULATION, "path": SIMULATION | {"method": "sequential"}}
    return tiled_project(tmp_path_factory.mktemp("project"), simulations=simulations)


@pytest.fixture(scope="module")
def on_one_worker(project, tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    orecast("run", project, "--out", folder / "out", "--workers", 1, env=os.environ | {"ORECAST_HOME": str(folder)})
    return folder / "out"


def test_the_store_has_the_engines_realisations_in_the_models_order(project, on_one_worker):
    store, model = opened(on_one_worker), pd.read_parquet(on_one_worker / "model.parquet")
    assert dict(store.sizes) == {"realisation": 30, "block": len(model)}
    for name in ("block_id", "x", "y", "z"):
        assert np.array_equal(store[name], model[name])
    engine = Modelled(project.parent, project.read_text())
    for name in ("bands", "path"):
        assert np.array_equal(store[name].sortby("block_id"), engine.realisations(name), equal_nan=True)
        assert store[name].mean("realisation").values == pytest.approx(model[f"{name}_mean"], rel=1e-5, nan_ok=True)


def test_tiles_of_any_lengths_fill_whole_chunks():
    tiles = np.split(values := np.arange(400_000).reshape(2, -1), [5, 5, 140_000, 196_608], axis=1)
    chunks = list(zarr_store._in_chunks(tiles))
    assert [each.shape[1] for each in chunks] == [65_536] * 3 + [3392]
    assert np.array_equal(np.hstack(chunks), values)


@pytest.mark.slow
@pytest.mark.parametrize("executor", ["local", "celery", "dask"])
def test_no_executor_and_no_killed_worker_changes_a_realisation(executor, project, on_one_worker, tmp_path):
    with Site(tmp_path / "site", executor) as site:
        model, _ = run_through(worker_killed_mid_chunk, site, project)
        site.client.fetch(model.id, tmp_path / "out")
    assert opened(tmp_path / "out").identical(opened(on_one_worker))
    assert (tmp_path / "out/model.parquet").read_bytes() == (on_one_worker / "model.parquet").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(("method", "parts"), [("turning_bands", TILES), ("sequential", 1)])
def test_more_realisations_simulate_only_the_new_ones_and_a_cutoff_none(tmp_path, method, parts):
    """Each run sums up every tile once more."""

    def batches_simulated(out, **keys):
        return run(simulating_few(tmp_path, method=method, **keys), tmp_path / out)["chunks"]["computed"] - TILES

    assert batches_simulated("100", realisations=100) == 5 * parts
    assert batches_simulated("200", realisations=200) == 5 * parts
    assert batches_simulated("cut", realisations=200, cutoffs=[1.7]) == 0
    assert batches_simulated("7", realisations=7) == 0
    for count in (100, 7):
        assert opened(tmp_path / str(count)).identical(opened(tmp_path / "cut").isel(realisation=slice(count)))


@pytest.mark.slow
def test_a_damaged_batch_is_simulated_again(tmp_path):
    run(simulating_few(tmp_path), tmp_path / "first")
    storage = tmp_path / "home/storage"
    blobs = [json.loads(path.read_text())["blobs"] for path in storage.glob("chunks/*/[0-9a-f]*")]
    for digest in [each["0"] for each in blobs if "0" in each][:6]:
        os.truncate(next(storage.glob(f"blobs/*/{digest}")), 200)
    run(simulating_few(tmp_path), tmp_path / "second")
    assert opened(tmp_path / "second").identical(opened(tmp_path / "first"))


@pytest.mark.slow
def test_a_server_gives_one_realisation_at_a_time_also_after_gc(tmp_path, storage_url):
    with Site(tmp_path / "site", "celery", ORECAST_STORAGE_URL=storage_url) as site:
        model = site.client.wait(site.submit(simulating_few(tmp_path)).id)
        with closing(Database(site.database_url)) as database:
            collect(database, Storage(storage_url), grace=-time.time())
        site.client.fetch(model.id, tmp_path / "out")
        for file, read in {"one.parquet": pd.read_parquet, "one.csv": pd.read_csv}.items():
            site.client.save_realisation(model.id, "s", 29, tmp_path / file)
            one, store = read(tmp_path / file), opened(tmp_path / "out")
            assert np.array_equal(one["s"].astype("f4"), store["s"][29], equal_nan=True)
            assert np.array_equal(one["block_id"], store["block_id"])
        for name, number, message in [("s", 30, "realisations 0 to 29"), ("cu", 0, "simulat")]:
            with pytest.raises((ServerError, InputError), match=message):
                site.client.save_realisation(model.id, name, number, tmp_path / "none.csv")
        again = site.client.wait(site.submit(simulating_few(tmp_path, realisations=41)).id)
        assert site.client.summary(again.id)["chunks"]["reused"] == 2 * TILES


@pytest.mark.slow
def test_a_run_without_simulations_leaves_no_stale_realisations(tmp_path):
    run(write_project(tmp_path, blocks=FEW_BLOCKS, simulations={"s": SIMULATION}), tmp_path / "out")
    assert (tmp_path / "out/realisations.zarr").is_dir()
    run(write_project(tmp_path, blocks=FEW_BLOCKS), tmp_path / "out")
    assert not (tmp_path / "out/realisations.zarr").exists()


def test_check_and_analyse_take_a_project_of_simulations_alone(tmp_path):
    found = json.loads(orecast("check", project := simulating(tmp_path), "--json").stdout)
    assert found["cost"]["chunks"] == 3 * TILES and found["cost"]["stored_bytes"] > 30 * 4 * found["blocks"]
    summary = json.loads(orecast("analyse", project, "--out", tmp_path / "out", "--json").stdout)
    assert list(summary["exploration"]) == ["CU"]


def test_too_little_memory_is_refused_before_any_chunk(tmp_path):
    env, project = (
        os.environ | {"ORECAST_TASK_MEMORY_GB": "0.75"},
        simulating(tmp_path, method="sequential", discretisation=2),
    )
    done = orecast("run", project, "--out", tmp_path / "out", status=2, env=env)
    assert re.search(r"204,800 points at once, which needs 0.8 GB.*Use turning_bands", done.stderr)
    assert not list((tmp_path / "home").glob("storage/chunks/*/*"))


def test_too_little_disk_is_refused_before_any_chunk(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(RESERVE + 2e6))
    project, storage = simulating(tmp_path), Storage(str(tmp_path / "storage"))
    definition = snapshot(ProjectDocument("project.yaml", project.read_text()), tmp_path, storage)
    with pytest.raises(JobError, match=r"need 0.00614 GB in the storage, which has 0.002 GB free"):
        InProcess(storage, definition).finish()
    assert not list(storage.backend.entries("chunks"))


def test_a_mount_that_does_not_tell_its_size_is_not_taken_for_full(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "total free")(0, 0))
    storage = Storage(str(tmp_path))
    assert storage.get(storage.put(b"kept")) == b"kept"


@pytest.mark.slow
def test_the_report_draws_joint_realisations_and_soft_data(tmp_path):
    samples = random_metals(np.random.default_rng(0), "AB")
    samples["rock"] = np.where(samples["x"] > UTM[0] + 100, "east", "west")
    samples.assign(y=samples["y"] + 9)[::5].to_csv(tmp_path / "rocks.csv", index=False)
    soft = {"variable": "A", "realisations": 20, "soft_data": {"file": "rocks.csv", "column": "rock"}}
    simulations = {"both": {"variables": ["A", "B"], "realisations": 25}, "soft": soft}
    project = write_project(tmp_path, samples, blocks=FEW_BLOCKS, estimates=None, simulations=simulations)
    summary = run(project, tmp_path / "out")["simulations"]
    page = re.sub(r"<script.*?</script>", "", rendered(tmp_path / "out/report.html", tmp_path), flags=re.DOTALL)
    assert page.count('class="js-plotly-plot"') > 3 * 8
    assert f"{summary['both_b']['resources'][1]['tonnes']['p90'] / 1e6:.2f} M" in page
    assert "Without soft data" in page
    sizes = {name: each.shape for name, each in opened(tmp_path / "out").items()}
    assert sizes == {"both_a": (25, 300), "both_b": (25, 300), "soft": (20, 300)}
