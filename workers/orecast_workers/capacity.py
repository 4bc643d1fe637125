"""Refusing a simulation that would not fit this worker's memory, or the storage."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from orecast.errors import InputError
from orecast.pipeline.demands import batch_bytes, refuse_beyond_disk, refuse_beyond_memory
from orecast.pipeline.prepared import Prepared
from orecast_workers.plans import Plan
from orecast_workers.storage.artifacts import Storage

_LEAST_SHARE = 2e9


def refuse_oversized(prepared: Prepared, plan: Plan, storage: Storage) -> None:
    """Only what is still to be computed counts."""
    need = 0
    for name, simulator in prepared.simulators.items():
        if any(each[0] == name for each in (*plan.pending, *plan.pending_batches)):
            refuse_beyond_memory(simulator, task_memory())
        sizes = [batch_bytes(simulator, tiles) for tiles in simulator.parts]
        need += sum(sizes[part] * (1 if batch else 2) for own, part, batch in plan.pending_batches if own == name)
        refuse_beyond_disk(name, need, storage.backend.free_bytes(), "the storage")


def task_memory() -> float:
    """A core's share of the machine or the container, since each core runs a task; but 2 GB, if there is that much."""
    if text := os.environ.get("ORECAST_TASK_MEMORY_GB"):
        with suppress(ValueError):
            if float(text) > 0:
                return float(text) * 1e9
        raise InputError("ORECAST_TASK_MEMORY_GB: must be a number above 0, such as 8.")
    total: int = psutil.virtual_memory().total
    with suppress(OSError, ValueError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return max(total / (os.cpu_count() or 1), min(total, _LEAST_SHARE))
