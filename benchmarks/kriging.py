"""Block kriging beside the peers: blocks per CPU second on one thread, with the search and without files."""

import time
import warnings
from collections import defaultdict
from statistics import harmonic_mean, median
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import orecast
from benchmarks import peers
from benchmarks.deposit import ESTIMATE, Deposit
from benchmarks.targets import Targets

_AGREEMENT = 1e-6


def ours(
    deposit: Deposit,
    keys: dict[str, Any] = ESTIMATE,
    samples: pd.DataFrame | None = None,
    blocks: dict[str, list[int]] | None = None,
) -> peers.Timed:
    """With every diagnostic, and the model's whole table."""
    samples = deposit.samples if samples is None else samples
    with warnings.catch_warnings(action="ignore", category=orecast.DataWarning):
        few = orecast.block_list(samples[["x", "y", "z"]][:9])
        orecast.estimate(samples, few, **keys | {"discretisation": 1})
        start = time.process_time()
        model = orecast.estimate(samples, orecast.block_grid(**blocks or deposit.blocks), **keys)
    return peers.Timed(model.rename(columns={"grade_variance": "variance"}), time.process_time() - start)


def beside_peers(targets: Targets) -> float:
    """Gives gstat's rate. A shared core's speed moves by half within a minute, so the programs take turns."""
    deposit = Deposit()
    print(f"\n{deposit.block_count:,} blocks from {len(deposit.samples):,} composites")
    model, runs = ours(deposit).answers, defaultdict(list)
    for _ in range(3):
        for peer in (peers.gstat, peers.boitata):
            runs["orecast"] += [ours(deposit).rate for _ in range(3)]
            runs[peer.__name__].append((timed := peer(deposit.samples, model)).rate)
            check_agreement(targets, peer.__name__, timed, deposit, model, ["grade", "variance"])
    rates = {name: harmonic_mean(each) for name, each in runs.items()}
    for name, each in runs.items():
        print(f"{name:8}{rates[name]:>9,.0f} blocks/s in all, from {min(each):,.0f} to {max(each):,.0f}")
    targets.at_least("times the faster peer", rates.pop("orecast") / max(rates.values()), 30)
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


def variations(targets: Targets) -> None:
    """Medians of three rounds. Each round has every case, as machines drift."""
    deposit, search = Deposit(), ESTIMATE["search"]
    passes = [search | {"radii": radius, "min_samples": least} for radius, least in ((30, 24), (60, 24), (200, 1))]
    both_limits = ESTIMATE | {"search": search | {"max_per_hole": 4, "max_per_octant": 4}}
    cases: dict[str, dict[str, Any]] = {
        "nothing": {},
        "an ellipsoid for each structure": {"keys": _with_second({"angles": [75, 0, 0]})},
        "exponential structures": {"keys": _with_second({"model": "exponential"}, and_first=True)},
        "4 per hole": {"keys": ESTIMATE | {"search": search | {"max_per_hole": 4}}},
        "4 per octant": {"keys": ESTIMATE | {"search": search | {"max_per_octant": 4}}},
        "4 per hole and per octant": {"keys": both_limits},
        "64 neighbours": {"keys": ESTIMATE | {"search": search | {"max_samples": 64}}},
        "three passes": {"keys": ESTIMATE | {"search": passes}},
        "blast holes": {"samples": _with_blast_holes(deposit.samples)},
        "blast holes, 4 per hole and per octant": {"samples": _with_blast_holes(deposit.samples), "keys": both_limits},
        "mostly empty": {"blocks": deposit.blocks | {"origin": [-2000, -2000, 0], "count": [500, 500, 30]}},
    }
    rounds = [{name: ours(deposit, **case).rate for name, case in cases.items()} for _ in range(3)]
    print("\nThe same job with one thing changed")
    medians = {name: median(rates[name] for rates in rounds) for name in cases}
    for name, rate in medians.items():
        print(f"{name:40}{rate:>10,.0f} blocks/s")
    for name in (each for each in cases if "4 per" in each):
        targets.at_least(f"share of the plain speed with {name}", medians[name] / medians["nothing"], 0.5)


def _with_second(changes: dict[str, Any], and_first: bool = False) -> dict[str, Any]:
    first, second = ESTIMATE["variogram"]["structures"]
    structures = [first | changes if and_first else first, second | changes]
    return ESTIMATE | {"variogram": ESTIMATE["variogram"] | {"structures": structures}}


def _with_blast_holes(samples: pd.DataFrame) -> pd.DataFrame:
    """100,000 more: ten benches of 5 m, on a 3 m pattern over 300 x 300 m."""
    random = np.random.default_rng(3)
    places = np.indices((100, 100, 10)).reshape(3, -1).T * (3, 3, 5) + (350, 350, 250)
    blasted = pd.DataFrame(places + random.uniform(-0.5, 0.5, places.shape), columns=list("xyz"))
    blasted = blasted.assign(grade=random.lognormal(0, 0.8, len(places)), hole=[f"B{n}" for n in range(len(places))])
    return pd.concat([samples, blasted], ignore_index=True)
