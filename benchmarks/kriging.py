"""Block kriging beside the peers: blocks per CPU second on one thread, with the search and without files."""

import time
import warnings
from copy import deepcopy
from statistics import median
from typing import Any

import pandas as pd
from scipy.spatial import KDTree

import orecast
from benchmarks import peers
from benchmarks.deposit import ESTIMATE, Deposit
from benchmarks.targets import Targets

_AGREEMENT = 1e-6


def ours(deposit: Deposit, keys: dict[str, Any] = ESTIMATE, samples: pd.DataFrame | None = None) -> peers.Timed:
    """With every diagnostic, and the model's whole table."""
    samples = deposit.samples if samples is None else samples
    with warnings.catch_warnings(action="ignore", category=orecast.DataWarning):
        few = orecast.block_list(samples[["x", "y", "z"]][:9])
        orecast.estimate(samples, few, **keys | {"discretisation": 1})
        start = time.process_time()
        model = orecast.estimate(samples, orecast.block_grid(**deposit.blocks), **keys)
    return peers.Timed(model.rename(columns={"grade_variance": "variance"}), time.process_time() - start)


def beside_peers(targets: Targets) -> float:
    """Gives gstat's rate. Ours is the median of runs before, between and after the peers, as machines drift."""
    deposit = Deposit()
    print(f"\n{deposit.block_count:,} blocks from {len(deposit.samples):,} composites")
    our_runs, rates = [ours(deposit)], {}
    model = our_runs[0].answers
    for peer in (peers.gstat, peers.boitata):
        name, timed = peer.__name__, peer(deposit.samples, model)
        our_runs.append(ours(deposit))
        rates[name] = timed.rate
        check_agreement(targets, name, timed, deposit, model, ["grade", "variance"])
    rate = median(run.rate for run in our_runs)
    print(f"orecast {rate:>9,.0f} blocks/s")
    targets.at_least("times the faster peer", rate / max(rates.values()), 10)
    return rates["gstat"]


def check_agreement(
    targets: Targets, name: str, peer: peers.Timed, deposit: Deposit, model: pd.DataFrame, columns: list[str]
) -> None:
    """`columns` are the model's that match the peer's answers."""
    differences = (peer.answers.set_axis(columns, axis=1) - model[columns]).abs().fillna(float("inf")).max(axis=1)
    agree = differences <= _AGREEMENT
    print(f"{name:8}{peer.rate:>9,.0f} blocks/s; {agree.sum():,} agree, to {differences[agree].max():.1g}")
    targets.at_most(f"blocks that differ from {name} without a tie", _untied(deposit, model[~agree]), 0)


def _untied(deposit: Deposit, blocks: pd.DataFrame) -> int:
    """Programs may differ where the last neighbour and the next are equally far, to single precision."""
    last = ESTIMATE["search"]["max_samples"]
    distances = KDTree(deposit.samples[["x", "y", "z"]]).query(blocks[["x", "y", "z"]], k=[last, last + 1])[0]
    return int((distances[:, 1] - distances[:, 0] > 1e-7 * distances[:, 0]).sum())


def variations() -> None:
    deposit, exponential = Deposit(), deepcopy(ESTIMATE)
    for structure in exponential["variogram"]["structures"]:
        structure["model"] = "exponential"
    searches = {
        "4 per hole": {"max_per_hole": 4},
        "4 per octant": {"max_per_octant": 4},
        "64 neighbours": {"max_samples": 64},
    }
    cases = {name: ESTIMATE | {"search": ESTIMATE["search"] | limits} for name, limits in searches.items()}
    print("\nThe same job with one thing changed")
    for name, keys in {**cases, "exponential": exponential}.items():
        print(f"{name:14}{ours(deposit, keys).rate:>9,.0f} blocks/s")
