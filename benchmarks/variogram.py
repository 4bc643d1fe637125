"""The experimental variogram of the standard deposit, beside the peers: CPU seconds on one thread."""

import subprocess
import time
import tracemalloc
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pandas as pd

import orecast
from benchmarks.deposit import Deposit
from benchmarks.peers import Timed
from benchmarks.targets import Targets

LAG, LAGS = 20.0001, 15
"""With exactly 20, pairs in a hole would lie on the edges of classes, which the programs count on different sides."""

_AGREEMENT = 1e-6


def ours(samples: pd.DataFrame, lag: float = LAG) -> Timed:
    start = time.process_time()
    return Timed(orecast.experimental_variogram(samples, "grade", lag=lag, lags=LAGS), time.process_time() - start)


def gstat(samples: pd.DataFrame) -> Timed:
    with TemporaryDirectory() as folder:
        samples.to_csv(Path(folder, "samples.csv"), index=False)
        command = ["Rscript", Path(__file__).with_name("gstat_variogram.R"), str(LAG), str(LAGS)]
        seconds = float(subprocess.check_output(command, cwd=folder, text=True))
        return Timed(pd.read_csv(Path(folder, "gstat.csv")), seconds)


def boitata(samples: pd.DataFrame) -> Timed:
    import boitata

    places, start = samples[["x", "y", "z"]].to_numpy(), time.process_time()
    found = boitata.experimental_variogram(places, samples["grade"].to_numpy(), LAG, LAG * LAGS)
    return Timed(pd.DataFrame({"pairs": found.counts, "gamma": found.gammas}), time.process_time() - start)


def beside_peers(targets: Targets) -> None:
    samples = Deposit().samples
    ours(samples[:9])
    our_runs, seconds = [ours(samples)], []
    expected = our_runs[0].answers
    print(f"\nA variogram of {LAGS} lags of {LAG} m, from {expected['pairs'].sum():,} pairs")
    for peer in (gstat, boitata):
        timed = peer(samples)
        our_runs.append(ours(samples))
        seconds.append(timed.cpu_seconds)
        print(f"{peer.__name__:8}{timed.cpu_seconds:6.2f} s, with {timed.answers['pairs'].sum():,.0f} pairs")
        difference = (timed.answers["gamma"] / expected["gamma"] - 1).abs().max(skipna=False)
        targets.at_most(f"largest relative difference from {peer.__name__}", difference, _AGREEMENT)
    print(f"orecast {(our_seconds := median(run.cpu_seconds for run in our_runs)):6.2f} s")
    targets.at_least("times the faster peer", min(seconds) / our_seconds, 10)
    few, many = (_peak_bytes(samples, lag) for lag in (LAG / 10, LAG * 10))
    targets.at_most("peak memory with every pair, over that with a few", many / few, 1.05)


def _peak_bytes(samples: pd.DataFrame, lag: float) -> int:
    """The kernel cannot allocate, so Python sees all the memory."""
    tracemalloc.start()
    pairs, peak = ours(samples, lag).answers["pairs"].sum(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{pairs:,} pairs take {peak / 1e6:.1f} MB")
    return peak
