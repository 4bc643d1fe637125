"""What 100 and 1,000 workers would do: a projection from the CPU time of one, and not a measurement."""

import time
from collections.abc import Mapping
from itertools import accumulate, pairwise
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.deposit import FINE_BLOCK, Deposit
from orecast.files.local import read_document
from orecast.versions import code_version
from orecast_service.dispatcher.job import Job
from orecast_service.dispatcher.state import TASKS_PER_SLOT
from orecast_service.embedded import snapshot
from orecast_workers.messages import (
    ChunkCounts,
    ChunkWork,
    Definition,
    Failed,
    MergeWork,
    Planned,
    PrepareWork,
    Receipt,
    Task,
    Work,
    parse_receipt,
)
from orecast_workers.storage.artifacts import Storage
from orecast_workers.tasks import run_task

_WORKERS = (2, 100, 1000)
_LARGE, _MEASURED_SIDE = Deposit(100, FINE_BLOCK), 32


def project_workers(per_task: Mapping[str, float], chunks: int, size: float) -> None:
    """`per_task` has the CPU seconds that a task costs the busiest of the server, the broker and the database."""
    print(
        "\nPROJECTION, not a measurement. Storage and network are taken to keep up, and workers to be as fast as here."
    )
    for executor, cost in per_task.items():
        least = {workers: round(cost * _fewest_tasks(chunks, workers), 1) for workers in _WORKERS}
        print(f"{executor}: {1000 * cost:.1f} ms a task, so {1 / cost:,.0f} tasks a second at most")
        print(f"    least seconds for {chunks:,} trivial chunks, by workers: {least}")
    _stages(Deposit(4, FINE_BLOCK))  # which loads the kernels
    deposit = Deposit(max(round(_MEASURED_SIDE * size**0.5), 8), FINE_BLOCK)
    stages, scale = _stages(deposit), _LARGE.block_count / deposit.block_count
    print(f"Measured on {deposit.block_count:,} kriged and classified blocks, as chunks and CPU seconds:")
    print("    " + ", ".join(f"{name} {count} in {seconds:.1f}" for name, (count, seconds) in stages.items()))
    serial = scale * sum(seconds for count, seconds in stages.values() if count == 1)
    waves = [(round(scale * count), seconds / count) for count, seconds in stages.values() if count > 1]
    whole = serial + sum(count * each for count, each in waves)
    print(f"Scaled to {_LARGE.block_count:,} blocks: {whole:.0f} CPU seconds, {serial / whole:.0%} of them serial")
    for executor, cost in per_task.items():
        for workers in _WORKERS:
            working = sum(ceil(count / workers) * each for count, each in waves)
            sending = sum(cost * _fewest_tasks(count, workers) for count, _ in waves)
            print(
                f"    {executor}, {workers:,} workers: {serial + max(working, sending):.0f} s from queue to model "
                f"(serial {serial:.0f}; chunks {working:.1f} beside dispatching {sending:.1f})"
            )


def _fewest_tasks(chunks: int, workers: int) -> int:
    """By the dispatcher's own rule, if each task does all that it is offered."""
    job, tasks = Job(0, Definition(file_name="", text="", files={}), 0, 0), 0
    job.advance(job.take(1), Planned(plan="", total=chunks, pending=chunks), 0)
    while job.waiting:
        job.take(TASKS_PER_SLOT * workers)
        tasks += 1
    return tasks


def _stages(deposit: Deposit) -> dict[str, tuple[int, float]]:
    """The chunks and CPU seconds of each, with every task run in this process."""
    with TemporaryDirectory() as name:
        project, storage = deposit.write_project(Path(name), classification={}), Storage(f"{name}/storage")
        planned, seconds = _run(PrepareWork(definition=snapshot(read_document(project), Path(name), storage)), storage)
        assert isinstance(planned, Planned)
        stages = {"prepare": (1, seconds)}
        ends = pairwise(accumulate([0, planned.pending - sum(planned.late), *planned.late]))
        for wave, (first, last) in zip(("kriging", "limits", "classes"), ends, strict=True):
            works = (ChunkWork(plan=planned.plan, number=number) for number in range(first, last))
            stages[wave] = last - first, sum(_run(work, storage)[1] for work in works)
        counts = ChunkCounts(total=planned.total, computed=planned.total, reused=0)
        return stages | {"merge": (1, _run(MergeWork(plan=planned.plan, chunks=counts, seconds={}), storage)[1])}


def _run(work: Work, storage: Storage) -> tuple[Receipt, float]:
    task, start = Task(job=0, storage_url=storage.url, code_version=code_version(), work=work), time.process_time()
    receipt = parse_receipt(run_task(task.model_dump_json()))
    assert not isinstance(receipt, Failed), receipt
    return receipt, time.process_time() - start
