"""Refusing a job that would not fit this worker's memory, or the storage."""

import os
from contextlib import suppress
from pathlib import Path

from orecast.errors import InputError
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, planner
from orecast.pipeline.chunks import Needs
from orecast.pipeline.memory_estimate import refuse_beyond_disk, refuse_beyond_memory
from orecast.pipeline.prepared import Prepared

_LEAST_SHARE = 2e9


@planner(Activity.PLANNING, "model")
def check_room(_: Graph, prepared: Ref[Prepared], needs: Ref[Needs], free_bytes: float) -> None:
    """Only what is still to be computed counts. It is a planner, since no chunk starts before the planners end."""
    total = 0
    for name, need in needs.value.items():
        is_simulation = name in prepared.value.simulations
        if need and is_simulation:
            refuse_beyond_memory(prepared.value, name, task_memory())
        refuse_beyond_disk(name, total := total + need, free_bytes, "the storage", is_simulation)


def task_memory() -> float:
    """A core's share of the machine or the container, since each core runs a task; but 2 GB, if there is that much."""
    if text := os.environ.get("ORECAST_TASK_MEMORY_GB"):
        with suppress(ValueError):
            if float(text) > 0:
                return float(text) * 1e9
        raise InputError("ORECAST_TASK_MEMORY_GB: must be a number above 0, such as 8.")
    import psutil  # only a simulation needs it

    total: int = psutil.virtual_memory().total
    with suppress(OSError, ValueError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return max(total / (os.cpu_count() or 1), min(total, _LEAST_SHARE))
