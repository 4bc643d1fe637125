"""What a job asks of memory and disk, worked out before it starts."""

from orecast.errors import SettingError
from orecast.pipeline.prepared import Prepared
from orecast.simulation.methods import SIMULATION_METHODS
from orecast.simulation.streams import BATCH, batch_count
from orecast.spec.simulation import Simulation

BYTES_PER_VALUE = 4
_OR_MORE = "or if workers have more, set ORECAST_TASK_MEMORY_GB."
_PROCESS = 0.7e9
"""The bytes that a worker takes with its buffers."""


def refuse_too_many_for_lu(prepared: Prepared, name: str) -> None:
    fits, method = prepared.simulations[name], prepared.project.simulations[name].method
    if not (most := SIMULATION_METHODS[method].most_places):
        return
    for domain, nodes in _nodes(prepared, name).items():
        known = fits.domains[domain].value.usable + (len(fits.soft.value.rocks.value.places) if fits.soft else 0)
        if known + nodes > most:
            raise SettingError(
                ("simulations", name, "method"),
                f"{method} takes {most:,} places in a domain, and {domain} has {nodes:,} points and {known:,} data. "
                "Use turning_bands, or a coarser discretisation.",
            )


def refuse_beyond_memory(prepared: Prepared, name: str, memory: float) -> None:
    """`memory` is what one task may use, in bytes."""
    simulation = prepared.project.simulations[name]
    per_value, key = BYTES_PER_VALUE * len(simulation.variable_names), ("simulations", name)
    has = f"GB, and a worker has {memory / 1e9:.1f} GB for each task"
    if per_node := SIMULATION_METHODS[simulation.method].bytes_per_node:
        nodes = max(_nodes(prepared, name).values(), default=0)
        need = _PROCESS + nodes * (per_node + per_value * BATCH) + 2 * prepared.row_count * per_value * BATCH
        if need > memory:
            raise SettingError(
                (*key, "method"),
                f"{simulation.method} holds {nodes:,} points at once, which needs {need / 1e9:.1f} {has}. "
                f"Use turning_bands, a coarser discretisation or fewer blocks; {_OR_MORE}",
            )
    rows = max(prepared.counts.tile_rows)
    if (need := _PROCESS + rows * per_value * BATCH * batch_count(simulation.realisations)) > memory:
        raise SettingError(
            (*key, "realisations"),
            f"summing up {simulation.realisations:,} of them in a tile of {rows:,} blocks needs "
            f"{need / 1e9:.1f} {has}. Ask for fewer; {_OR_MORE}",
        )


def refuse_beyond_disk(name: str, need: float, free: float, where: str, is_simulation: bool = True) -> None:
    if need <= free:
        return
    room = f"{need / 1e9:,.3g} GB in {where}, which has {free / 1e9:,.3g} GB free"
    cure = "larger blocks, or free some space, as with orecast gc."
    if is_simulation:
        key = ("simulations", name, "realisations")
        raise SettingError(key, f"the realisations need {room}. Ask for fewer realisations or {cure}")
    raise SettingError(("estimates", name), f"the estimates need about {room}. Ask for fewer or {cure}")


def batch_bytes(simulation: Simulation, rows: int, batch: int) -> int:
    """The first batch also holds scores, for the checks."""
    return rows * BATCH * BYTES_PER_VALUE * len(simulation.variable_names) * (1 if batch else 2)


def _nodes(prepared: Prepared, name: str) -> dict[str, int]:
    """Returns the points of each domain that has samples, with those beyond the search."""
    estimate, found = prepared.project.simulations[name].as_estimate, {}
    for domain, numbers in prepared.simulated_rows(name).items():
        rows = sum(prepared.counts.rows.get(number, 0) for number in numbers)
        found[domain] = rows * len(prepared.recipe(estimate, domain).support.points())
    return found
