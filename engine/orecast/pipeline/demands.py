"""What a simulation asks of memory and disk, worked out before it starts."""

from collections import Counter

from orecast.errors import SettingError
from orecast.pipeline.simulator import Simulator
from orecast.simulation.lu import MOST_PLACES
from orecast.simulation.streams import BATCH

BYTES_PER_VALUE = 4
_OR_MORE = "or if workers have more, set ORECAST_TASK_MEMORY_GB."
_PROCESS, _PER_NODE = 0.7e9, 330
"""Bytes that a worker takes with its buffers, and that the sequential path and its search take for each node."""


def refuse_too_many_for_lu(simulator: Simulator) -> None:
    for domain, nodes in _nodes(simulator).items() if simulator.simulation.method == "lu" else ():
        if (known := len(simulator.setting(domain, 0).data)) + nodes > MOST_PLACES:
            raise SettingError(
                ("simulations", simulator.name, "method"),
                f"lu takes {MOST_PLACES:,} places in a domain, and {domain} has {nodes:,} points and {known:,} data. "
                "Use turning_bands, or a coarser discretisation.",
            )


def refuse_beyond_memory(simulator: Simulator, memory: float) -> None:
    """`memory` is what one task may use, in bytes."""
    simulation, partition = simulator.simulation, simulator.partition
    per_value, key = BYTES_PER_VALUE * len(simulation.variable_names), ("simulations", simulator.name)
    has = f"GB, and a worker has {memory / 1e9:.1f} GB for each task"
    if simulation.method == "sequential":
        nodes = max(_nodes(simulator).values(), default=0)
        need = _PROCESS + nodes * (_PER_NODE + per_value * BATCH) + 2 * partition.row_count * per_value * BATCH
        if need > memory:
            raise SettingError(
                (*key, "method"),
                f"sequential holds {nodes:,} points at once, which needs {need / 1e9:.1f} {has}. "
                f"Use turning_bands, a coarser discretisation or fewer blocks; {_OR_MORE}",
            )
    rows = max(len(partition.parts(tile)) for tile in range(partition.layout.tile_count))
    if (need := _PROCESS + rows * per_value * BATCH * simulator.batches) > memory:
        raise SettingError(
            (*key, "realisations"),
            f"summing up {simulation.realisations:,} of them in a tile of {rows:,} blocks needs "
            f"{need / 1e9:.1f} {has}. Ask for fewer; {_OR_MORE}",
        )


def refuse_beyond_disk(name: str, need: float, free: float, where: str) -> None:
    if need > free:
        raise SettingError(
            ("simulations", name, "realisations"),
            f"the realisations need {need / 1e9:,.3g} GB in {where}, which has {free / 1e9:,.3g} GB free. Ask for "
            "fewer realisations or larger blocks, or free some space, as with orecast gc.",
        )


def batch_bytes(simulator: Simulator, tiles: list[int]) -> int:
    rows = sum(len(simulator.partition.parts(tile)) for tile in tiles)
    return rows * BATCH * BYTES_PER_VALUE * len(simulator.simulation.variable_names)


def _nodes(simulator: Simulator) -> dict[str, int]:
    """By domain, with those beyond the search."""
    rows: Counter[str] = Counter()
    for tile in range(simulator.partition.layout.tile_count):
        numbers = simulator.partition.parts(tile).domains
        rows.update({domain: len(simulator.is_in(domain, numbers)) for domain in simulator.recipes})
    return {domain: rows[domain] * len(each.discretisation_points()) for domain, each in simulator.recipes.items()}
