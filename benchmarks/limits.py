"""Each kernel's share of the machine's limit: the least time that its arithmetic needs, over the time that it takes.

The limit is measured by loops that do nothing but square roots, or multiply-adds. The processor can do both at once,
so the least time is the longer of the two. Only arithmetic that the method cannot avoid is counted.
"""

import cProfile
import pstats
import time
import warnings
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

import numba

import orecast
from benchmarks import kriging, variogram
from benchmarks.deposit import ESTIMATE, NEIGHBOURS, POINTS_PER_AXIS, SPHERICALS, Deposit, joint_estimate
from benchmarks.simulation import REALISATIONS, SIMULATION
from orecast.arrays import Floats
from orecast.compiled.elementary import root
from orecast.compiled.lanes import WIDTH, lanes_array, load, spread, store
from orecast.simulation.spectra import LINES

_DISTANCE, _SPHERICAL = 3, 3  # multiply-adds in each


class Work(NamedTuple):
    kernel: str
    roots: float
    multiply_adds: float


def shares() -> None:
    deposit = Deposit()
    blocks, samples, structures = deposit.block_count, deposit.samples, len(SPHERICALS)
    pairs = NEIGHBOURS * (NEIGHBOURS - 1) // 2
    lags, point_lags = pairs + NEIGHBOURS * POINTS_PER_AXIS**3, pairs + NEIGHBOURS

    def system(kernel: str, lags: int, rows: int) -> Work:
        return Work(kernel, blocks * lags, blocks * (lags * (_DISTANCE + structures * _SPHERICAL) + rows**3 / 6))

    def simulate(method: str) -> None:
        orecast.simulate(samples, orecast.block_grid(**deposit.blocks), method=method, **SIMULATION)

    found = variogram.ours(samples).answers["pairs"].sum()
    metals, both = deposit.with_metals(2), joint_estimate(2, "ordinary_cokriging")
    print("\nEach kernel's share of the machine's limit")
    _report(
        lambda: kriging.ours(deposit, ESTIMATE),
        system("krige", lags, NEIGHBOURS),
        Work("search", 0, blocks * NEIGHBOURS * (9 + _DISTANCE + NEIGHBOURS / 2)),
    )
    _report(lambda: kriging.ours(deposit, both, metals), system("cokrige", lags, 2 * NEIGHBOURS))
    _report(lambda: variogram.ours(samples), Work("add_pairs", found, found * (_DISTANCE + 1)))
    _report(
        lambda: simulate("turning_bands"), Work("sum_about_anchors", 0, blocks * REALISATIONS * structures * LINES * 2)
    )
    _report(lambda: simulate("sequential"), system("weigh_points", point_lags, NEIGHBOURS))


def _report(job: Callable[[], object], *kernels: Work) -> None:
    rounds = []
    with warnings.catch_warnings(action="ignore", category=orecast.DataWarning):
        job()
        for _ in range(3):
            with cProfile.Profile(time.process_time) as profile:
                job()
            calls, (per_root, per_multiply_add) = pstats.Stats(profile).stats, _limits()
            taken = {name: seconds for (file, _, name), (_, _, seconds, *_) in calls.items() if "kernels" in file}
            least = [max(each.roots * per_root, each.multiply_adds * per_multiply_add) for each in kernels]
            rounds.append([seconds / taken[each.kernel] for seconds, each in zip(least, kernels, strict=True)])
    for each, found in zip(kernels, zip(*rounds, strict=True), strict=True):
        bound = "square roots" if each.roots * per_root > each.multiply_adds * per_multiply_add else "multiply-adds"
        print(f"{each.kernel:20}{median(found):4.0%} of its {bound}")
    print(f"  at {1e-9 / per_root:.2f} square roots, and {1e-9 / per_multiply_add:.1f} multiply-adds, a nanosecond")


def _limits() -> tuple[float, float]:
    """Seconds for one of each, at best."""
    values, turns, seconds = lanes_array(64) + 0.3, 20_000, []
    for loop, count in ((_roots, len(values)), (_multiply_adds, 6)):
        times = []
        for _ in range(20):
            start = time.process_time()
            loop(values, turns)
            times.append(time.process_time() - start)
        seconds.append(min(times) / (turns * count * WIDTH))
    return seconds[0], seconds[1]


@numba.njit(fastmath={"contract"})
def _roots(values: Floats, turns: int) -> None:
    for _ in range(turns):
        for row in range(len(values)):
            store(values, row, root(load(values, row)) + 0.1)


@numba.njit(fastmath={"contract"})
def _multiply_adds(values: Floats, turns: int) -> None:
    """Six sums that do not wait for one another."""
    a, b, c, d, e, f = (
        load(values, 0),
        load(values, 1),
        load(values, 2),
        load(values, 3),
        load(values, 4),
        load(values, 5),
    )
    half = spread(0.5)
    for _ in range(turns):
        a, b, c, d, e, f = (
            a * half + half,
            b * half + half,
            c * half + half,
            d * half + half,
            e * half + half,
            f * half + half,
        )
    store(values, 0, a + b + c + d + e + f)
