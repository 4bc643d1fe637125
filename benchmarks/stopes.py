"""Choosing stopes: their value beside the proven best, and the time and memory of a large model."""

import subprocess
import sys
import time

import numpy as np
from scipy import ndimage, optimize, sparse

from benchmarks.targets import Targets
from orecast.arrays import Floats, Integers
from orecast.mining.stopes import choose_stopes

_LARGE = (250, 200, 200)


def patchy(shape: tuple[int, int, int], smoothing: float, cutoff: float) -> Floats:
    """Returns lognormal grades with a median of 1, less the cut-off."""
    scores = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=shape), smoothing)
    scores *= 0.8 / scores.std()
    return np.exp(scores, out=scores) - cutoff


def _cells(values: Floats, starts: Integers, size: Integers) -> Integers:
    """Returns the numbers of each stope's blocks."""
    places = starts[:, None] + np.indices(tuple(size)).reshape(3, -1).T
    return np.ravel_multi_index(tuple(np.moveaxis(places, 2, 0)), values.shape)


def beside_the_best(targets: Targets) -> None:
    """The integer programme is solved by HiGHS. No stope is dropped as isolated."""
    values = patchy((40, 30, 20), 1.5, 1.8)
    for size in map(np.array, [(2, 2, 2), (3, 2, 3), (4, 2, 3)]):
        cells = _cells(values, np.indices(values.shape - size + 1).reshape(3, -1).T, size)
        cells = cells[values.ravel()[cells].sum(axis=1) > 0]
        holds = sparse.csr_array((np.ones(cells.size), (cells.ravel(), np.arange(len(cells)).repeat(size.prod()))))
        once, worth = optimize.LinearConstraint(holds, ub=1), values.ravel()[cells].sum(axis=1)
        best = -optimize.milp(-worth, constraints=once, integrality=1, bounds=(0, 1)).fun
        choice = choose_stopes(values, size, 1)
        value = values.ravel()[_cells(values, choice.starts, size)].sum()
        print(f"\nStopes of {size} have {value / best:.1%} of the best, a lattice {choice.lattice_value / best:.1%}")
        targets.at_least(f"stopes of {size}, times the best lattice", value / choice.lattice_value, 1)


def large_model(_: Targets) -> None:
    """In a process of its own, whose peak includes Python, the libraries and the values."""
    count, seconds, peak = map(float, subprocess.check_output([sys.executable, "-m", __name__], text=True).split())
    print(f"\nChoosing {count:,.0f} stopes in {np.prod(_LARGE):,} blocks takes {seconds:.1f} s and {peak / 1e9:.2f} GB")


if __name__ == "__main__":
    import resource

    choose_stopes(np.ones((2, 2, 2)), np.array([2, 2, 2]), 1)
    large, started = patchy(_LARGE, 3, 1.2), time.process_time()
    chosen = choose_stopes(large, np.array([4, 2, 4]), 2)
    print(len(chosen.starts), time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024)
