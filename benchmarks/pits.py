"""The ultimate pit: its speed beside MineFlow's, and the memory of a large one. CPU seconds on one thread."""

import subprocess
import sys
import time
from statistics import median

import numpy as np
from scipy.ndimage import gaussian_filter, zoom

import orecast
from benchmarks.targets import Targets
from orecast.arrays import Integers, Mask
from tests.conftest import SHARED

_LARGE = (320, 320, 100)


def porphyry(shape: tuple[int, int, int]) -> Integers:
    """Returns the values of a patchy, buried ore body, whose pit takes about a third of the grid."""
    noise = gaussian_filter(np.random.default_rng(0).normal(size=[each // 2 for each in shape]).astype("f4"), 1.5)
    i, j, k = np.ogrid[-1 : 1 : shape[0] * 1j, -1 : 1 : shape[1] * 1j, 0 : 1 : shape[2] * 1j]
    logs = 0.8 * zoom(noise / noise.std(), 2, order=1) - (i / 0.4) ** 2 - (j / 0.3) ** 2 - ((k - 0.35) / 0.35) ** 2
    return np.asfortranarray(np.maximum(6000 * np.exp(logs) - 1000, 0) - 250, np.int64)


def ours(values: Integers) -> Mask:
    return orecast.ultimate_pit(values, (1, 1, 1), slope=45, benches=8)


def mineflow(values: Integers) -> Mask:
    from pymineflow._mineflow import Pit

    inside = Pit(*values.shape, values.ravel("F"), pattern="minsearch", slope_deg=45, n_benches=8).solve()[0]
    return np.reshape(inside, values.shape, order="F")


def beside_mineflow(targets: Targets) -> None:
    """The two take turns, three times, and each one's time is its median. Both include making the pattern."""
    bauxite = np.loadtxt(SHARED / "data/bauxite/values.txt", np.int64).reshape((120, 120, 26), order="F")
    for title, values in {"bauxite": bauxite, "a porphyry": porphyry((130, 130, 60))}.items():
        pit = ours(values)
        print(f"\nThe pit of {title}: {pit.sum():,} of {pit.size:,} blocks, worth {values[pit].sum():,}")
        targets.at_most("blocks on which MineFlow differs", int((pit != mineflow(values)).sum()), 0)
        seconds: dict[str, list[float]] = {"ours": [], "mineflow": []}
        for solve in (ours, mineflow) * 3:
            start = time.process_time()
            solve(values)
            seconds[solve.__name__].append(time.process_time() - start)
        own, theirs = map(median, seconds.values())
        print(f"Orecast {own:.3f} s, MineFlow {theirs:.3f} s")
        targets.at_least(f"the pit of {title}, times MineFlow", theirs / own, 1)


def large_model(targets: Targets) -> None:
    """In a process of its own, whose peak includes Python, the libraries and the making of the values."""
    seconds, peak = map(float, subprocess.check_output([sys.executable, "-m", __name__], text=True).split())
    print(f"\nA pit of {np.prod(_LARGE):,} blocks takes {seconds:.1f} s")
    targets.at_most("its peak memory, GB", peak / 1e9, 2)


if __name__ == "__main__":
    import resource

    large, started = porphyry(_LARGE), time.process_time()
    assert ours(large).any()
    print(time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024)
