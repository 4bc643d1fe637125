"""The runner in memory. It computes a step when its result is first read, and keeps it."""

from collections import deque
from concurrent.futures import ThreadPoolExecutor
from threading import RLock
from typing import Any

from orecast.errors import InputError
from orecast.graph.keys import key_of
from orecast.graph.refs import NOTHING, Ref, with_picks_made
from orecast.graph.steps import Call, Graph, Kind


class InMemory(Graph):
    def __init__(self) -> None:
        super().__init__()
        self._calls: dict[str, Call] = {}
        self._results: dict[str, Ref[Any] | InputError] = {}
        self._planners: deque[str] = deque()
        self._new_planners = 0
        self._locks: dict[str, RLock] = {}

    def calls(self) -> list[Call]:
        """Runs every planner, and returns every step of the job."""
        while self._planners:
            self.value(self._planners[0])
        return list(self._calls.values())

    def compute_all(self, threads: int) -> None:
        """Computes every step. A thread that needs another's result waits for it."""
        names = [call.name for call in sorted(self.calls(), key=lambda call: call.step.scope != "tile")]
        pool = ThreadPoolExecutor(threads)
        try:
            deque(pool.map(self.value, names), 0)
        finally:
            pool.shutdown(cancel_futures=True)

    def inputs(self, call: Call) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return with_picks_made(call.args, {}), with_picks_made(call.kwargs, {})

    def key(self, call: Call) -> str:
        """Returns the key that the step's result would have in storage."""
        return key_of(call.step, *self.inputs(call))

    def value(self, name: str) -> Any:
        return self.made(name).value

    def made(self, name: str) -> Ref[Any]:
        while name not in self._results and name not in self._calls:
            assert self._planners, f"No planner adds {name}."
            self.value(self._planners[0])
        with self._locks.setdefault(name, RLock()):
            if name not in self._results:
                try:
                    made = self._computed(self._calls[name])
                    self._results[name] = made if isinstance(made, Ref) else Ref(made)
                except InputError as error:
                    self._results[name] = error
        if isinstance(result := self._results[name], InputError):
            raise result
        return result

    def _computed(self, call: Call) -> Any:
        if call.step.kind is not Kind.PLANNER:
            args, kwargs = self.inputs(call)
            return call.step.compute(*args, **kwargs)
        self._planners.remove(call.name)
        args, kwargs = self.inputs(call)
        self._new_planners = 0
        return call.step.compute(self, *args, **kwargs)

    def _add(self, call: Call) -> Ref[Any]:
        assert call.name not in self._calls, f"{call.name} is added twice."
        self._calls[call.name] = call
        if call.step.kind is Kind.PLANNER:
            # Those that a planner adds go before the older ones, which may be waiting for their steps.
            self._planners.insert(self._new_planners, call.name)
            self._new_planners += 1
        return self._result(call.name)

    def _result(self, name: str) -> Ref[Any]:
        given = self._results.get(name)
        return NOTHING if given is NOTHING else _Later(self, name)

    def _give(self, name: str, result: Ref[Any]) -> None:
        self._results[name] = result


class _Later(Ref[Any]):
    is_ready = False

    def __init__(self, graph: InMemory, name: str) -> None:
        self._graph, self._name = graph, name

    @property
    def value(self) -> Any:
        return self._graph.value(self._name)
