"""What classification adds to a kriging run, and how often it is right on Walker Lake and simulated deposits."""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import yaml
from scipy.spatial import KDTree

from benchmarks.command import run_command
from benchmarks.deposit import BLOCK, Deposit
from benchmarks.targets import Targets
from orecast.classification.criteria import CRITERIA
from tests.conftest import SHARED
from tests.production import KINDS, production
from tests.projects import modelled

_ROUNDS, _BLAST_HOLES, _SEEDS = 7, 100_000, 6
_USUAL = [name for name in CRITERIA if name not in ("simulation", "rci")]


def added_time(targets: Targets) -> None:
    """The blast holes are four to a block, in five benches. Each has its nearest sample's grade, with noise."""
    deposit, random = Deposit(side=40), np.random.default_rng(0)
    places = (np.indices((200, 100, 5)).reshape(3, -1).T + 0.5) * (BLOCK / 2, BLOCK / 2, BLOCK) + (500, 700, 250)
    nearest = KDTree(deposit.samples[[*"xyz"]]).query(places)[1]
    grades = deposit.samples["grade"].to_numpy()[nearest] * random.lognormal(0, 0.3, _BLAST_HOLES)
    with TemporaryDirectory() as folder:
        pd.DataFrame(places, columns=[*"xyz"]).assign(grade=grades).to_csv(Path(folder, "blast.csv"), index=False)
        plain = deposit.write_project(Path(folder))
        usual, with_rci = (_variant(plain, name, each) for name, each in (("usual", _USUAL), ("rci", [*_USUAL, "rci"])))
        run_command("run", usual, "--workers", 2)
        rounds = [[run_command("run", each, "--workers", 2) for each in (plain, usual)] for _ in range(_ROUNDS)]
        dear = run_command("run", with_rci, "--workers", 2).wall_seconds
    without, classified = (median(run.wall_seconds for run in runs) for runs in zip(*rounds, strict=True))
    print(f"\n{deposit.block_count:,} blocks: {without:.1f} s, {classified:.1f} s classified, {dear:.1f} s with rci")
    added = median(second.wall_seconds / first.wall_seconds - 1 for first, second in rounds)
    targets.at_most("share of time that classification adds", added, 0.3)


def _variant(project: Path, name: str, criteria: list[str]) -> Path:
    keys = {"classification": {"criteria": criteria, "calibrate": {"file": "blast.csv"}}}
    (path := project.with_stem(name)).write_text(yaml.safe_dump(yaml.safe_load(project.read_text()) | keys))
    return path


def quarters_and_years(targets: Targets) -> None:
    """Tests the default classes against the truth, on each kind of deposit."""
    for name, kind in KINDS.items():
        with TemporaryDirectory() as folder:
            quarters, years, earned = zip(
                *(production(Path(folder), kind, seed) for seed in range(_SEEDS)), strict=True
            )
        for volumes, found in (("Measured quarters", quarters), ("Indicated years", years)):
            errors = np.concatenate(found)
            targets.at_least(f"{name}: share of {len(errors)} {volumes} within 15%", (errors <= 0.15).mean(), 0.85)
        targets.at_least(f"{name}: Measured share of the tightest drilling", float(np.mean(earned)), 0.5)


def walker_lake(targets: Targets) -> None:
    if not SHARED.is_dir():
        print("\nWalker Lake is left out: it needs the public data sets.")
        return
    for size in (10, 20):
        best, confident = (_walker_lake(size, confidence) for confidence in (None, 0.9))
        print(f"\nWalker Lake in blocks of {size}; the commonest class has {best['calibration']['commonest']}")
        for title, found in (("best agreement", best), ("confidence 0.9", confident)):
            for way, scores in found["calibration"]["scores"]["class"].items():
                shares = {key: each and round(each, 3) for key, each in scores.items() if key != "confusion"}
                print(f"{title}, {way}: {shares}, Measured {sum(scores['confusion']['measured'].values()):.1%}")
        if size == 10:
            targets.at_least(
                "share of blocks in their true class",
                best["calibration"]["scores"]["class"]["tuned_on"]["agreement"],
                0.55,
            )


def _walker_lake(size: int, confidence: float | None) -> Any:
    data = SHARED / "data/walker_lake"
    return modelled(
        data,
        data={"points": "samples.csv"},
        blocks={"origin": [0.5, 0.5], "size": size, "count": [260 // size, 300 // size]},
        estimates={"v": {"variable": "V"}},
        classification={"calibrate": {"file": "exhaustive.csv"}, "confidence": confidence},
    ).summary["classification"]
