"""Estimating targets from the samples that a search finds, pass by pass."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from orecast.arrays import Columns, Integers, Mask
from orecast.estimation.columns import Status, chunk_columns, unestimated
from orecast.estimation.density_weighting import estimate_by_density
from orecast.estimation.heterotopic import for_each_variable
from orecast.estimation.methods.base_search import SearchMethod
from orecast.estimation.neighbours import Neighbourhoods, find_neighbourhoods
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Support, Targets


def estimate_in_passes(
    method: SearchMethod, samples: Samples, targets: Targets, left_out: Integers | None = None, hidden: float = 0.0
) -> list[Columns]:
    """Returns each variable's columns. A pass takes the targets that the passes before it left without a grade.

    `left_out` has, for each target, a hole that it may not use. Nor may it use samples within the distance `hidden`.
    """
    _keep_freed_memory()
    variables = [unestimated(chunk_columns([method]), len(targets)) for _ in range(samples.variable_count)]
    convention = targets.support.convention
    for number, search in enumerate(method.passes, start=1):
        is_open = np.column_stack([columns["status"] != Status.ESTIMATED for columns in variables])
        waiting = np.flatnonzero(is_open.any(axis=1))
        barred = None if left_out is None else left_out[waiting]
        centres = np.take(targets.centres, waiting, axis=0)
        for batch in find_neighbourhoods(samples, centres, search, convention, barred, hidden=hidden):
            for some, support in targets.by_support(waiting[batch.rows]):
                found = replace(batch if some is None else batch.subset(some), top_cut=method.top_cut)
                needs_own = method.needs_own_samples
                for served, serves in for_each_variable(found, search, convention, needs_own, barred, hidden):
                    rows = waiting[served.rows]
                    _fill(variables, rows, serves & np.take(is_open, rows, axis=0), method, served, support, number)
    return variables


@cache
def _keep_freed_memory() -> None:
    """glibc keeps twice the largest block that was ever freed. With less, each tile's arrays get new, cleared pages."""
    np.empty(30 << 20, np.uint8)


def neighbourhoods_used(
    method: SearchMethod, samples: Samples, targets: Targets, passes: Integers, variable: int
) -> Iterator[Neighbourhoods]:
    """Yields the neighbourhoods from which one variable was estimated, given each target's pass."""
    convention = targets.support.convention
    for number, search in enumerate(method.passes, start=1):
        rows = np.flatnonzero(passes == number)
        for batch in find_neighbourhoods(samples, targets.centres[rows], search, convention):
            for served, serves in for_each_variable(batch, search, convention, method.needs_own_samples, None):
                if len((own := served.subset(serves[:, variable])).rows):
                    yield replace(own, rows=rows[own.rows], top_cut=method.top_cut)


def _fill(
    variables: list[Columns],
    rows: Integers,
    wanted: Mask,
    method: SearchMethod,
    found: Neighbourhoods,
    support: Support,
    number: int,
) -> None:
    """Estimates the targets that one pass found, and fills in their columns. `wanted` is by target and variable."""
    if not wanted.any():
        return
    described = found.describe() if found.samples.present.all() else None
    estimated = estimate_by_density(method, found, support) if method.weight else method.estimate(found, support)
    for variable, (columns, applied) in enumerate(zip(variables, estimated, strict=True)):
        own, at = found.of_variable(variable), rows
        values = (described or own.describe()) | applied | {"neighbour": own.nearest_sample()["grade"]}
        values = {name: values[name] for name in columns if name not in ("status", "pass")}
        if not (is_made := wanted[:, variable] & np.isfinite(values["grade"])).all():
            columns["status"][rows[wanted[:, variable] & ~is_made]] = Status.SINGULAR
            at, values = rows[is_made], {name: column[is_made] for name, column in values.items()}
        for name, column in {**values, "status": Status.ESTIMATED, "pass": number}.items():
            columns[name][at] = column
