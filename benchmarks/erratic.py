"""The methods for erratic grades: their speed, and how right they are about simulated gold."""

import warnings
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import yaml

import orecast
from benchmarks.command import run_command
from benchmarks.deposit import COMPOSITE, DEPTH, ESTIMATE, Deposit
from benchmarks.kriging import ours
from benchmarks.targets import Targets
from tests.erratic import Gold

SEEDS = range(60_000, 60_040)


def speeds(targets: Targets) -> None:
    """The fuzzy methods include their clustering, and the choice of its count."""
    deposit = Deposit()
    cases = {
        "ordinary kriging": ESTIMATE,
        "top-cut kriging": ESTIMATE | {"method": "top_cut_kriging", "top_cut": 2, "variogram": _shared_variogram()},
        "fuzzy": {"variable": "grade", "method": "fuzzy"},
        "modified fuzzy": {"variable": "grade", "method": "modified_fuzzy"},
        "fuzzy, 100 clusters": {"variable": "grade", "method": "fuzzy", "clusters": 100},
    }
    rounds = [{name: ours(deposit, keys) for name, keys in cases.items()} for _ in range(3)]
    print(f"\n{deposit.block_count:,} blocks from {len(deposit.samples):,} composites")
    for name in cases:
        rate, graded = median(each[name].rate for each in rounds), rounds[0][name].answers["grade"].notna().mean()
        print(f"{name:20}{rate:>9,.0f} blocks/s; {graded:.0%} get a grade")
    for name, least in (("top-cut kriging", 0.2), ("fuzzy", 1), ("modified fuzzy", 1)):
        ratio = median(each[name].rate / each["ordinary kriging"].rate for each in rounds)
        targets.at_least(f"{name} over ordinary kriging", ratio, least)


def _shared_variogram() -> dict:
    """The standard variogram's structures, for two variables."""
    usual = ESTIMATE["variogram"]
    structures = [
        each | {"contribution": (each["contribution"] * np.array([[0.3, 0.1], [0.1, 0.08]])).tolist()}
        for each in usual["structures"]
    ]
    return {"nugget": [[0.05, 0.01], [0.01, 0.04]], "structures": structures}


def analyse(targets: Targets) -> None:
    """From drillhole tables, so that the raw samples and four composite lengths are searched for outliers too."""
    samples = Deposit().samples
    collar = samples.groupby("hole", as_index=False)[["x", "y"]].first().assign(z=DEPTH)
    tops = DEPTH - COMPOSITE * (samples.groupby("hole").cumcount() + 1)
    with TemporaryDirectory() as name:
        folder = Path(name)
        collar.to_csv(folder / "collar.csv", index=False)
        samples[["hole", "grade"]].assign(**{"from": tops, "to": tops + COMPOSITE}).to_csv(
            folder / "assay.csv", index=False
        )
        data = {"collar": "collar.csv", "assay": "assay.csv", "vertical": True}
        project = {"data": data, "blocks": {"size": 10}, "estimates": {"ok": {"variable": "grade"}}}
        (folder / "project.yaml").write_text(yaml.safe_dump(project))
        runs = [run_command("analyse", folder / "project.yaml") for _ in range(4)][1:]
    print(f"\norecast analyse on {len(samples):,} samples")
    targets.at_most("seconds", median(run.wall_seconds for run in runs), 30)
    targets.at_most("GB", max(run.gigabytes for run in runs), 1)


def planted_threshold(targets: Targets) -> None:
    print(f"\ntop_cut: auto over the planted threshold, on 10,000 samples, in {len(SEEDS)} fields at random scales")
    for share in (0.2, 0.1, 0.05, 0.02):
        fields = [Gold(seed, share, 10 ** np.random.default_rng(seed).uniform(-4, 4)) for seed in SEEDS]
        found = [orecast.top_cut_ladder(gold.samples(10_000), "AU").attrs["threshold"] for gold in fields]
        ratios = np.array(found, float) / [gold.threshold for gold in fields]
        print(f"{share:.0%} above it: from {np.nanmin(ratios):.2f} to {np.nanmax(ratios):.2f}")
        targets.at_least("share within 25%", np.mean(abs(ratios - 1) <= 0.25), 0.9)


def invented_threshold() -> None:
    print(f"\nOf {len(SEEDS)} lognormal fields with no threshold")
    for count in (500, 2000, 10_000):
        fields, ratios = [Gold(seed, share_above=0) for seed in SEEDS], []
        drawn = [gold.samples(count) for gold in fields]
        found = [orecast.top_cut_ladder(samples, "AU").attrs for samples in drawn]
        for gold, samples in ((g, s) for g, s, each in zip(fields, drawn, found, strict=True) if each["threshold"]):
            truth, methods = gold.true_blocks(), ("top_cut_kriging", "ordinary_kriging")
            with warnings.catch_warnings(action="ignore", category=orecast.DataWarning):
                models = [orecast.estimate(samples, gold.blocks, variable="AU", method=each) for each in methods]
            ratios.append(np.divide(*(((model["au"] - truth) ** 2).mean() ** 0.5 for model in models)))
        firm = sum(each["is_firm"] for each in found)
        print(f"{count:,} samples: firm in {firm}, and tentative in {len(ratios) - firm}")
        if ratios:
            print(f"  there the block RMSE over kriging's is {np.mean(ratios):.2f}, and at worst {max(ratios):.2f}")


def block_errors(targets: Targets) -> None:
    for count in (2000, 10_000):
        with warnings.catch_warnings(action="ignore", category=orecast.DataWarning):
            trials = [Gold(seed).trial(count) for seed in SEEDS]
        print(f"\nFrom {count:,} samples, over {len(SEEDS)} fields: the mean over the true one, and the block RMSE")
        means = {way: np.mean([each[way] for each in trials], axis=0) for way in trials[0]}
        for way, (mean, rmse) in means.items():
            wins = sum(each[way][1] < each["uncut"][1] for each in trials)
            print(f"{way:30}{mean:6.3f}{rmse:7.3f}  lower than uncut in {wins}")
        for way in ("top-cut kriging", "top-cut kriging, auto"):
            targets.at_most(f"{way}: error of the mean", abs(means[way][0] - 1), 0.03)
            targets.at_most(f"{way}: RMSE over uncut kriging's", means[way][1] / means["uncut"][1], 1)
