"""A billion blocks on 1,000 workers: a projection from two smaller jobs, and not a measurement. It needs Linux.

The large model is taken to be so many copies of the measured one, side by side. A step of one tile or one group is
repeated for each copy. A step of the whole model stays one task, and grows along the line through its two measurements.
"""

import ctypes
import re
import time
from dataclasses import dataclass, field
from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa

from benchmarks.deposit import FINE_BLOCK, Deposit
from benchmarks.projection import Measured, projected
from benchmarks.targets import Targets
from orecast.pipeline.pit_parameters import MOST_CELLS
from orecast_workers.messages import PUBLISH, START, Added, Receipt, Work
from orecast_workers.storage.artifacts import Storage
from orecast_workers.stored_results import values_in

_BLOCKS, _WORKERS, _SIDE = 10**9, 1000, 32
_TASK_SECONDS = 0.004
"""What a task costs the server on Dask, as the group dispatch finds. Celery's costs less."""
_REGROUP = [2, 2, 1]
_WORTH_A_LINE = 5
"""Projected seconds."""


@dataclass
class _Weighed(Measured):
    gigabytes: dict[str, float] = field(default_factory=dict)
    """What each step of the whole model adds to its process, at its peak."""

    def run(self, storage: Storage, work: Work) -> Receipt:
        name = work.orders[0].name if work.kind == "steps" else {"start": START, "publish": PUBLISH}[work.kind]
        if _is_repeated(name):
            return super().run(storage, work)
        values_in.cache_clear()
        pa.default_memory_pool().release_unused()
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")  # which forgets the peak so far
        before, receipt = _peak_gigabytes(), super().run(storage, work)
        self.gigabytes[name] = _peak_gigabytes() - before
        return receipt


def on_a_thousand_workers(_: Targets, side: int = _SIDE) -> None:
    print("\nPROJECTION, not a measurement. Storage and network are taken to keep up, workers to be as fast as here")
    print("and to have the memory, and each tile to cost what it does in the measured job.")
    small, large = Deposit(side // 2, FINE_BLOCK), Deposit(side, FINE_BLOCK)
    _measure(Deposit(4, FINE_BLOCK))  # which loads the kernels
    few, many, copies = _measure(small), _measure(large), round(_BLOCKS / large.block_count)
    print(f"Measured, in CPU seconds: {small.block_count:,} and {large.block_count:,} blocks", end=" ")
    print("with a shell, classes and a pit. The steps that grow with the model in one task:")
    seconds, gigabytes = {}, {}
    for name in many.gigabytes:
        # A pit is regrouped into larger cells, so that it never has more than so many.
        blocks = min(_BLOCKS, MOST_CELLS * prod(_REGROUP)) if '["pit"]' in name else _BLOCKS
        further = (blocks - large.block_count) / (large.block_count - small.block_count)
        seconds[name] = _extended(few.seconds[name], many.seconds[name], further)
        gigabytes[name] = _extended(few.gigabytes[name], many.gigabytes[name], further)
    for name in sorted(seconds, key=seconds.__getitem__, reverse=True):
        if seconds[name] >= _WORTH_A_LINE:
            measured = f"{few.seconds[name]:.2f} and {many.seconds[name]:.2f} s, {many.gigabytes[name]:.2f} GB"
            print(f"    {name}: {measured}; projected {seconds[name]:,.0f} s and {gigabytes[name]:.1f} GB")
    whole = _side_by_side(many, copies, seconds)
    total, tasks = projected(whole, _WORKERS, _TASK_SECONDS)
    print(f"{_BLOCKS:,} blocks: {len(whole.seconds):,} steps, and {sum(whole.seconds.values()):,.0f} s on one worker.")
    print(f"Projected on {_WORKERS:,} workers: {total:,.0f} s from queue to model, in {tasks:,} tasks")


def _measure(deposit: Deposit) -> _Weighed:
    with TemporaryDirectory() as name:
        (found := _Weighed(clock=time.process_time)).take(deposit.write_mine(Path(name), regroup=_REGROUP))
        return found


def _extended(first: float, second: float, further: float) -> float:
    return second + max(second - first, 0) * further


def _side_by_side(measured: Measured, copies: int, seconds: dict[str, float]) -> Measured:
    """Returns the job of so many copies. `seconds` has the times of its steps of the whole model."""

    def names(name: str, among: range) -> list[str]:
        return [f"{name[:-1]}, {copy}]" for copy in among] if _is_repeated(name) else [name]

    def places(name: str, among: range) -> list[tuple[str, range]]:
        """Returns each instance of a step, and the copies that it covers."""
        if not _is_repeated(name):
            return [(name, range(copies))]
        return [(each, range(copy, copy + 1)) for each, copy in zip(names(name, among), among, strict=True)]

    def plan(added: Added, among: range) -> Added:
        nodes = [
            node._replace(name=name, needs=[each for need in node.needs for each in names(need, own)])
            for node in added.nodes
            for name, own in places(node.name, among)
        ]
        given = {each: address for name, address in added.given.items() for each in names(name, among)}
        return added.model_copy(update={"nodes": nodes, "given": given})

    return Measured(
        {each: own for name, own in measured.seconds.items() for each in names(name, range(copies))} | seconds,
        {each: plan(added, own) for name, added in measured.plans.items() for each, own in places(name, range(copies))},
    )


def _is_repeated(name: str) -> bool:
    """The name of a step of one tile or one group ends in that one's number."""
    return bool(re.search(r"\d\]$", name))


def _peak_gigabytes() -> float:
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
