"""Tasks on a Dask cluster."""

from contextlib import ExitStack, suppress
from queue import Empty, SimpleQueue

from distributed import Client, Future
from pydantic import TypeAdapter

from orecast_workers.messages import Cause, Failed, Receipt, Task
from orecast_workers.tasks import run_task

_RECEIPT: TypeAdapter[Receipt] = TypeAdapter(Receipt)


class DaskExecutor:
    """Dask's scheduler hears the workers' heartbeats, and fails the tasks of a worker that falls silent."""

    def __init__(self, client: Client, slots: int, resources: ExitStack) -> None:
        self.client, self.slots, self._resources = client, slots, resources
        self._futures: dict[str, Future] = {}
        self._ended: SimpleQueue[str] = SimpleQueue()

    def submit(self, task_id: str, task: Task) -> None:
        self._futures[task_id] = self.client.submit(run_task, task.model_dump_json(), key=task_id)
        self._futures[task_id].add_done_callback(lambda _: self._ended.put(task_id))

    def receipts(self, timeout: float) -> list[tuple[str, Receipt]]:
        ended = []
        with suppress(Empty):
            ended.append(self._ended.get(timeout=timeout))
            while True:
                ended.append(self._ended.get_nowait())
        return [(task_id, _receipt(self._futures.pop(task_id))) for task_id in ended if task_id in self._futures]

    def heartbeats(self) -> set[str]:
        return set(self._futures) if self.client.status == "running" else set()

    def forget(self, task_id: str) -> None:
        if future := self._futures.pop(task_id, None):
            future.release()

    def close(self) -> None:
        for task_id in list(self._futures):
            self.forget(task_id)
        self._resources.close()


def _receipt(future: Future) -> Receipt:
    try:
        return _RECEIPT.validate_json(future.result(timeout=10))
    except Exception as error:
        problem = f"A worker died or was lost ({type(error).__name__}). It may have run out of memory."
        return Failed(cause=Cause.ACCIDENT, problems=(problem,), traceback=str(error))
    finally:
        future.release()
