"""The automatic search below blast holes, beside gstat's automatic fit with 32 neighbours; and shared weights."""

import subprocess
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import orecast
from benchmarks.deposit import ESTIMATE, Deposit
from benchmarks.targets import Targets
from orecast.graph.steps import Step
from orecast.pipeline.estimating import estimate_tile, estimate_together
from tests.blast_holes import Pit, blasted
from tests.projects import Modelled, modelled

SEEDS = range(70_000, 70_012)
"""Far from those on which the passes were chosen. Change the passes on other seeds."""


def below_blast_holes(targets: Targets) -> None:
    print("\nThe RMSE on the three benches below blast holes\n  seed  orecast    gstat")
    ratios, blanks = [], 0
    for seed in SEEDS:
        pit = blasted(seed)
        with warnings.catch_warnings(action="ignore", category=orecast.DataWarning):
            model = orecast.estimate(pit.samples, orecast.block_grid(**pit.blocks), variable="grade")
        truths = pit.true_grades(centres := model[[*"xyz"]])
        ours, theirs = (np.sqrt(np.mean((each - truths) ** 2)) for each in (model["grade"], by_gstat(pit, centres)))
        print(f"{seed:6} {ours:8.4f} {theirs:8.4f}")
        ratios.append(ours / theirs)
        blanks += model["grade"].isna().sum()
    targets.at_most("blocks without a grade", blanks, 0)
    targets.at_most("RMSE over gstat's, as a geometric mean", geometric_mean(ratios), 1)


def by_gstat(pit: Pit, centres: pd.DataFrame) -> pd.Series:
    with TemporaryDirectory() as folder:
        Path(folder, "job.R").write_text(f"neighbours <- 32\noffsets <- c(-1, 0, 1) / 3 * {pit.blocks['size'][0]}\n")
        pit.samples.to_csv(Path(folder, "samples.csv"), index=False)
        centres.to_csv(Path(folder, "centres.csv"), index=False)
        subprocess.run(["Rscript", Path(__file__).with_name("gstat_automatic.R")], cwd=folder, check=True)
        return pd.read_csv(Path(folder, "gstat.csv")).iloc[:, 0]


def shared_weights(targets: Targets, count: int = 5) -> None:
    """The tiles' steps on the standard deposit, without files. The runs alternate, as machines drift."""
    deposit, like = Deposit(), {"variogram": {"like": "m0"}, "search": {"like": "m0"}}
    estimates = {
        f"m{number}": ESTIMATE | {"variable": f"m{number}"} | (like if number else {}) for number in range(count)
    }
    with TemporaryDirectory() as folder:
        keys = {
            "tables": {"points": deposit.with_metals(count)},
            "data": {"points": "points.csv"},
            "blocks": deposit.blocks,
        }
        one = _tiles(modelled(Path(folder), **keys, estimates={"m0": estimates["m0"]}), estimate_tile)
        several = _tiles(modelled(Path(folder), **keys, estimates=estimates), estimate_together)
    assert len(one) == len(several)
    _seconds(one[:1] + several[:1])
    rounds = [(_seconds(one), _seconds(several)) for _ in range(5)]
    print(f"\nOne variable: {deposit.block_count / median(each for each, _ in rounds):,.0f} blocks/s")
    targets.at_most(f"the cost of {count} variables over one", median(b / a for a, b in rounds), 1.6)


def _tiles(run: Modelled, step: Step[..., Any]) -> list[Callable[[], object]]:
    return [partial(step.compute, *run.graph.inputs(call)[0]) for call in run.graph.calls() if call.step is step]


def _seconds(tiles: list[Callable[[], object]]) -> float:
    start = time.process_time()
    for tile in tiles:
        tile()
    return time.process_time() - start
