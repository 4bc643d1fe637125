"""All that the dispatcher asks of an executor."""

from dataclasses import dataclass
from typing import Protocol

from orecast_workers.messages import Receipt, Task


@dataclass(frozen=True)
class Worker:
    name: str
    slots: int
    """How many tasks it runs at once. None at all if it has other code."""


@dataclass(frozen=True)
class Sighting:
    workers: tuple[Worker, ...] = ()
    alive: frozenset[str] = frozenset()
    """The tasks that are known to be queued, or running on a live worker."""
    is_reachable: bool = True
    starts_its_workers: bool = False
    """If so, a worker that is missing is on its way, as after a cancelled task has been ended."""

    @property
    def slots(self) -> int:
        return sum(worker.slots for worker in self.workers)


class Executor(Protocol):
    """Places tasks on workers. It may lose a task or run one twice: attempts are the dispatcher's business.

    One thread makes every call. No call raises because the other end is away, and the executor reconnects by itself.
    """

    def look(self) -> Sighting: ...

    def submit(self, task_id: str, task: Task) -> None:
        """An id is never used twice."""

    def receipts(self, timeout: float) -> list[tuple[str, Receipt]]:
        """Those that have come since the last call. Waits up to `timeout` seconds for the first."""

    def forget(self, task_id: str) -> None:
        """The receipt is no longer wanted. A task that has started gets a few seconds, and then frees its slot."""

    def close(self) -> None: ...
