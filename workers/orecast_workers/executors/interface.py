"""All that the dispatcher asks of an executor."""

from typing import Protocol

from orecast_workers.messages import Receipt, Task


class Executor(Protocol):
    """Places tasks on workers. It may lose a task or run one twice: attempts are the dispatcher's business."""

    @property
    def slots(self) -> int:
        """How many tasks can run at once."""

    def submit(self, task_id: str, task: Task) -> None:
        """An id is never used twice."""

    def receipts(self, timeout: float) -> list[tuple[str, Receipt]]:
        """Those that have come since the last call. Waits up to `timeout` seconds for the first."""

    def heartbeats(self) -> set[str]:
        """The ids of the tasks that are known to be queued, or running on a live worker."""

    def forget(self, task_id: str) -> None:
        """The receipt is no longer wanted. A task that has started may still finish."""

    def close(self) -> None: ...
