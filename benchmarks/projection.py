"""What 100 and 1,000 workers would do: a projection from the measured steps of one, and not a measurement."""

import heapq
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.deposit import FINE_BLOCK, Deposit
from benchmarks.targets import Targets
from orecast.files.local import read_document
from orecast_service.dispatcher.protocol import ExecutorSeen, JobArrived, Publish, ReceiptCame, Submit
from orecast_service.dispatcher.state import State
from orecast_service.embedded import snapshot
from orecast_workers.messages import PUBLISH, START, Added, Definition, Done, Published, Receipt, Work, parse_receipt
from orecast_workers.running import _TASK_SECONDS
from orecast_workers.storage.artifacts import Storage
from orecast_workers.stored_results import values_in
from tests.jobs import InProcess, here

_WORKERS, _SIDE = (2, 100, 1000), 100


@dataclass
class Measured:
    """The steps of one job, each run in this process. Every task starts with nothing in memory, as on a new worker."""

    seconds: dict[str, float] = field(default_factory=dict)
    """On the clock, so with the waits for the disk, and with its share of its task's other work."""
    plans: dict[str, Added] = field(default_factory=dict)
    clock: Callable[[], float] = time.monotonic

    def run(self, storage: Storage, work: Work) -> Receipt:
        values_in.cache_clear()
        start, receipt = self.clock(), here(storage, work)
        seconds = self.clock() - start
        if isinstance(receipt, Done):
            cpu = sum(each.cpu_seconds for each in receipt.outcomes)
            self.seconds |= {each.name: seconds * each.cpu_seconds / cpu for each in receipt.outcomes}
            self.plans |= {receipt.outcomes[0].name: receipt.added} if receipt.added else {}
        else:
            self.seconds[PUBLISH] = seconds
        return receipt

    def take(self, project: Path) -> None:
        storage = Storage(str(project.with_name("storage")))
        InProcess(storage, snapshot(read_document(project), project.parent, storage), self.run).finish()

    def replay(self, work: Work) -> tuple[str, float]:
        """Returns the receipt that a worker would give, and how long it would take."""
        if work.kind == "publish":
            return Published(manifest="").model_dump_json(), self.seconds[PUBLISH]
        outcomes, seconds = [], 0.0
        for name in [START] if work.kind == "start" else [order.name for order in work.orders]:
            if seconds < _TASK_SECONDS:
                outcomes.append((name, "record:" + "0" * 64, True, self.seconds[name]))
                seconds += self.seconds[name]
        return Done(outcomes=outcomes, added=self.plans.get(outcomes[0][0])).model_dump_json(), seconds


def project_workers(targets: Targets, per_task: Mapping[str, float], size: float) -> None:
    """`per_task` has the CPU seconds that a task costs the busiest of the server, the broker and the database."""
    print(
        "\nPROJECTION, not a measurement. Storage and network are taken to keep up, and workers to be as fast as here."
    )
    _measure(Deposit(4, FINE_BLOCK))  # which loads the kernels
    measured = _measure(deposit := Deposit(max(round(_SIDE * size**0.5), 8), FINE_BLOCK))
    print(f"{deposit.block_count:,} kriged and classified blocks take {len(measured.seconds):,} steps.")
    print(f"On one worker they take {sum(measured.seconds.values()):.0f} s.")
    for executor, cost in per_task.items():
        print(f"{executor}: {1000 * cost:.1f} ms a task, so {1 / cost:,.0f} tasks a second at most")
        for workers in _WORKERS:
            seconds, tasks = projected(measured, workers, cost)
            print(f"    {workers:,} workers: {seconds:.1f} s from queue to model, in {tasks:,} tasks")
            if workers == 100:
                targets.at_most(f"projected seconds on 100 workers of {executor}", seconds, 15)


def _measure(deposit: Deposit) -> Measured:
    with TemporaryDirectory() as name:
        (found := Measured()).take(deposit.write_project(Path(name), classification={}))
        return found


def projected(measured: Measured, workers: int, cost: float) -> tuple[float, int]:
    """Runs the dispatcher's own state machine on a pretended clock, and returns the seconds and the tasks.

    The dispatcher does one thing at a time. Sending a task takes it `cost`, and a receipt what it really takes here.
    """
    state, now, tasks = State("projection"), 0.0, count()
    free_at, receipts = [0.0] * workers, list[tuple[float, str, str]]()
    definition = Definition(file_name="", text="", files={})
    instructions = deque(
        [*state.handle(JobArrived(1, definition), 0), *state.handle(ExecutorSeen(workers, frozenset()), 0)]
    )
    while True:
        while instructions:
            if isinstance(instruction := instructions.popleft(), Publish):
                return now, next(tasks)
            if isinstance(instruction, Submit):
                (receipt, seconds), now, _ = measured.replay(instruction.work), now + cost, next(tasks)
                heapq.heapreplace(free_at, ends_at := max(free_at[0], now) + seconds)
                heapq.heappush(receipts, (ends_at, instruction.task, receipt))
        ends_at, task, receipt = heapq.heappop(receipts)
        start = time.process_time()
        instructions += state.handle(ReceiptCame(task, parse_receipt(receipt)), now)
        now = max(now, ends_at) + time.process_time() - start
