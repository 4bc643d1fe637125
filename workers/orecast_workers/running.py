"""Running the steps of one task: each is looked up by its key, and computed only if storage lacks it."""

import time
from collections.abc import Mapping
from typing import Any

from orecast.graph.keys import key_of
from orecast.graph.refs import with_picks_made
from orecast.graph.steps import Call, Kind
from orecast_workers.messages import Added, Done, Outcome, StepsWork
from orecast_workers.planning import StoredGraph, planned_call
from orecast_workers.result_lookup import Results

_TASK_SECONDS = 1.0
"""A task starts no step after so long, so that a cancel or another job soon gets its worker."""


def run_steps(work: StepsWork, results: Results) -> Done:
    deadline, outcomes = time.monotonic() + _TASK_SECONDS, []
    for order in work.orders:
        start = time.thread_time()
        call, key = planned_call(results.values, order, work.known)
        if call.step.kind is Kind.PLANNER:
            address, added = _plan(call, work.known, results)
            return Done(outcomes=[Outcome(order.name, address, True, time.thread_time() - start)], added=added)
        address, is_computed = result_of(call, key, results)
        results.page.note_done(call, address, is_reused=not is_computed)
        outcomes.append(Outcome(order.name, address, is_computed, time.thread_time() - start))
        if time.monotonic() >= deadline:
            break
    return Done(outcomes=outcomes)


def _plan(call: Call, known: Mapping[str, str], results: Results) -> tuple[str, Added]:
    graph = StoredGraph(results, known)
    args, kwargs = with_picks_made((call.args, call.kwargs), {})
    address = results.store(call.step, None, call.step.compute(graph, *args, **kwargs))
    results.page.note_done(call, address, is_reused=False)
    return address, graph.added()


def result_of(call: Call, key: str | None, results: Results) -> tuple[str, bool]:
    """Returns the result's address, and whether it had to be computed."""
    args, kwargs = with_picks_made((call.args, call.kwargs), {})
    if call.step.has_key:
        key = key or key_of(call.step, args, kwargs)
    if key and (address := results.find(call.step, key)) is not None:
        return address, False
    return results.store(call.step, key, compute(call, args, kwargs)), True


def compute(call: Call, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    return call.step.compute(*args, **kwargs)
