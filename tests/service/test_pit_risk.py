"""The pits of a hundred realisations, on real executors."""

import json

import pandas as pd
import pytest

from tests.engine.test_optimised_pits import SIMULATED, with_pit
from tests.site import Site

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def in_memory(tmp_path_factory):
    simulations = {"sim": SIMULATED["sim"] | {"realisations": 100}}
    two_tiles = {"size": [4, 24, 16], "count": [35, 5, 4]}
    pit = {"realisations": "sim * 30", "slope": {0: 45, 180: 38}, "benches": None}
    run = with_pit(tmp_path_factory.mktemp("pit"), pit, None, two_tiles, simulations=simulations)
    (run.folder / "project.yaml").write_text(run.text)
    return run


@pytest.mark.parametrize("executor", ["local", "dask", "celery"])
def test_a_hundred_realisations_pits_are_the_same_on_any_executor(in_memory, executor, tmp_path):
    with Site(tmp_path / "site", executor) as site:
        done = site.client.wait(site.submit(in_memory.folder / "project.yaml").id)
        site.client.fetch(done.id, tmp_path / "out")
    summary, columns = json.loads((tmp_path / "out/summary.json").read_text()), ["shell", "shell_chance"]
    model = pd.read_parquet(tmp_path / "out/model.parquet").sort_values("block_id", ignore_index=True)
    assert model[columns].equals(in_memory.model[columns]) and model["shell_chance"].nunique() > 30
    assert summary["pits"] == in_memory.summary["pits"] and summary["steps"]["optimise_realisation"]["total"] == 100
