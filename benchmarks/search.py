"""The automatic search below blast holes, beside gstat's automatic fit with 32 neighbours."""

import subprocess
import warnings
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import orecast
from benchmarks.targets import Targets
from tests.blast_holes import Pit, blasted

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
