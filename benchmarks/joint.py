"""Several metals: cokriging beside gstat, MAF beside separate kriging, and the memory of a run."""

import warnings
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import yaml

import orecast
from benchmarks import peers
from benchmarks.command import run_command
from benchmarks.deposit import ESTIMATE, Deposit, joint_estimate
from benchmarks.kriging import check_agreement, ours
from benchmarks.targets import Targets
from tests.metals import Metals

_ROUNDS = 3


def beside_gstat(targets: Targets) -> None:
    deposit, keys = Deposit(), joint_estimate(2, "ordinary_cokriging")
    samples = deposit.with_metals(2)
    print(f"\nOrdinary cokriging of two metals in {deposit.block_count:,} blocks")
    runs = [ours(deposit, keys, samples)]
    gstat = peers.gstat(samples, runs[0].answers, keys)
    runs += [ours(deposit, keys, samples) for _ in range(_ROUNDS - 1)]
    columns = [f"joint_{name}{suffix}" for name in keys["variables"] for suffix in ("", "_variance")]
    check_agreement(targets, "gstat", gstat, deposit, runs[0].answers, columns)
    rate = median(run.rate for run in runs)
    print(f"orecast {rate:>9,.0f} blocks/s")
    targets.at_least("times gstat's cokriging", rate / gstat.rate, 10)


def beside_separate_kriging(targets: Targets) -> None:
    """The runs alternate, as machines drift."""
    deposit = Deposit()
    for count, transform in ((2, "none"), (3, "none"), (5, "none"), (3, "normal_score")):
        samples, shared, ratios, rates = deposit.with_metals(count), {"transform": transform}, [], []
        for _ in range(_ROUNDS):
            together = ours(deposit, joint_estimate(count, "maf_kriging") | shared, samples)
            apart = [
                ours(deposit, ESTIMATE | shared | {"variable": f"m{n}"}, samples).cpu_seconds for n in range(count)
            ]
            ratios.append(together.cpu_seconds / sum(apart))
            rates.append(together.rate)
        print(f"\nMAF kriging of {count} metals, transform {transform}: {median(rates):,.0f} blocks/s")
        targets.at_most(f"its cost over {count} krigings", median(ratios), 1)


def block_errors(deposits: int = 30) -> None:
    """Everything is automatic. Each figure is the median over the deposits, for the more erratic metal."""
    scores = {"transform": "normal_score"}
    ways: dict[str, dict[str, Any]] = {
        "kriging": {},
        "kriging of scores": scores,
        "the same, direct": scores | {"back_transform": "direct"},
        "cokriging": {"method": "ordinary_cokriging"},
        "simple cokriging": {"method": "simple_cokriging"},
        "cokriging of scores": {"method": "ordinary_cokriging"} | scores,
        "MAF": {"method": "maf_kriging"},
        "MAF of scores": {"method": "maf_kriging"} | scores,
    }
    for title, is_sparse in (("all", False), ("a quarter of the", True)):
        rows = [row for seed in range(deposits) for row in _errors(Metals(seed), is_sparse, ways)]
        print(f"\nBlocks of a metal that {title} holes have, against the truth")
        print(pd.DataFrame(rows).groupby("way", sort=False).median().round(3).to_string())


def _errors(metals: Metals, is_sparse: bool, ways: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """Over the blocks that every way reaches."""
    samples = metals.with_sparse_b() if is_sparse else metals.samples
    blocks, found = orecast.block_list(metals.centres, size=10), {}
    with warnings.catch_warnings(action="ignore", category=orecast.DataWarning):
        for way, keys in ways.items():
            if "method" in keys:
                model = orecast.estimate(samples, blocks, variables=["A", "B"], **keys)
            else:
                apart = [orecast.estimate(samples, blocks, variable=v, name=f"joint_{v.lower()}", **keys) for v in "AB"]
                model = pd.concat(apart, axis=1)
            found[way] = model[["joint_a", "joint_b", "joint_b_variance"]].to_numpy(float)
    is_shared = np.isfinite(list(found.values())).all(axis=(0, 2))
    truth, rows = metals.truth[is_shared], []
    for way, columns in found.items():
        first, second, variance = columns[is_shared].T
        squared = np.mean((second - truth[:, 1]) ** 2)
        of_kriging = np.mean((found["kriging"][is_shared, 1] - truth[:, 1]) ** 2)
        rows.append(
            {
                "way": way,
                "RMSE over kriging's": np.sqrt(squared / of_kriging),
                "mean over the true": second.mean() / truth[:, 1].mean(),
                "correlation less the true": np.corrcoef(first, second)[0, 1] - np.corrcoef(truth.T)[0, 1],
                "squared error over variance": squared / variance.mean(),
            }
        )
    return rows


def memory(targets: Targets) -> None:
    """The same samples in four times the blocks."""
    deposit, peaks = Deposit(), []
    estimates = {
        "cokriged": joint_estimate(2, "ordinary_cokriging"),
        "maf": joint_estimate(3, "maf_kriging") | {"transform": "normal_score"},
    }
    with TemporaryDirectory() as folder:
        deposit.with_metals(3).to_csv(Path(folder, "samples.csv"), index=False)
        for parts in ((1, 1, 1), (2, 2, 1)):
            blocks = deposit.blocks | {
                "size": [size / part for size, part in zip(deposit.blocks["size"], parts, strict=True)],
                "count": [count * part for count, part in zip(deposit.blocks["count"], parts, strict=True)],
            }
            project = {"data": {"points": "samples.csv"}, "blocks": blocks, "density": 2.7, "estimates": estimates}
            Path(folder, "project.yaml").write_text(yaml.safe_dump(project))
            peaks.append(run_command("run", Path(folder, "project.yaml"), "--workers", 2).gigabytes)
    print(f"\norecast run with cokriging and MAF: {peaks[0]:.2f} GB, and {peaks[1]:.2f} GB in four times the blocks")
    targets.at_most("its growth", peaks[1] / peaks[0], 1.25)
