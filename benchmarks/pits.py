"""The ultimate pit: its speed beside MineFlow's, and the memory of a large one. CPU seconds on one thread."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
import pyarrow as pa
from scipy.ndimage import gaussian_filter, zoom

import orecast
from benchmarks.targets import Targets
from orecast.arrays import Columns, Integers, Mask
from orecast.blocks.lattice import Lattice
from orecast.files.parquet import parquet_bytes, parquet_table
from orecast.graph.refs import Ref
from orecast.mining.block_values import BARRED, MODELLED, UNMINED, UNVALUED, Economics
from orecast.mining.precedence import Walls
from orecast.pipeline.pit_solving import Surroundings, optimise_pit
from orecast.pipeline.pit_values import JoinedWorth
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
    """Each in a process of its own, whose peak includes Python, the libraries and the making of the values."""
    for way, title in {"array": "as an array", "project": "as a project's step, with ten nested pits"}.items():
        seconds, peak = map(float, subprocess.check_output([sys.executable, "-m", __name__, way], text=True).split())
        print(f"\nA pit of {np.prod(_LARGE):,} blocks, {title}, takes {seconds:.1f} s")
        targets.at_most("its peak memory, GB", peak / 1e9, 2)


class _StoredTable(Ref[pa.Table]):
    """Packed, as a worker holds a table from storage."""

    def __init__(self, columns: Columns) -> None:
        self._content = parquet_bytes(pa.table(columns))

    @property
    def value(self) -> pa.Table:
        return parquet_table(self._content)


def _as_a_step(values: Integers) -> Callable[[], object]:
    """The values become blocks of one tonne, and each bench a run of tiles."""
    factors, tiles = [each / 10 for each in range(3, 13)], []
    cells = np.indices((*_LARGE[:2], 1), np.int32).reshape(3, -1)
    for k in range(_LARGE[2]):
        margins, ones = values[..., k].ravel() + 250.0, np.ones(cells.shape[1])
        found = Economics(ones, np.where(margins > 0, margins + 1000, np.nan), 1000 * ones, 250 * ones, {})
        columns = {"i": cells[0], "j": cells[1], "k": cells[2] + k, MODELLED: ones, UNMINED: ones}
        columns |= found.rock() | found.earnings(factors) | dict.fromkeys((UNVALUED, BARRED), 0 * ones)
        tiles.append(Ref(JoinedWorth({name: _StoredTable({name: each}) for name, each in columns.items()}, 0, {})))
    lattice, walls = Lattice(np.zeros(3), np.ones(3), np.array(_LARGE), 0), Walls((1, 1, 1), [45], 8)
    around = Surroundings(lattice, walls, 0, None, _LARGE[2], None, None, {})
    return lambda: optimise_pit.compute("pit", tiles, around, factors, [], None)


if __name__ == "__main__":
    solve = partial(ours, porphyry(_LARGE)) if sys.argv[1] == "array" else _as_a_step(porphyry(_LARGE))
    started = time.process_time()
    solve()
    print(time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024)
