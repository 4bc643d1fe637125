"""Several metals: cokriging beside gstat, MAF beside separate kriging, and the memory of a run."""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import yaml

from benchmarks import peers
from benchmarks.command import run_command
from benchmarks.deposit import ESTIMATE, Deposit, joint_estimate
from benchmarks.kriging import check_agreement, ours
from benchmarks.targets import Targets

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
