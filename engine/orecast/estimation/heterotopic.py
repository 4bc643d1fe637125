"""Neighbourhoods for cokriging where some places lack a variable.

The nearest places may hold little or none of a sparsely assayed metal, though its samples lie within the search.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from orecast.arrays import Integers, Mask
from orecast.estimation.neighbours import Neighbourhoods, find_neighbourhoods
from orecast.spec.base import AngleConvention
from orecast.spec.search import Search


def for_each_variable(
    found: Neighbourhoods,
    search: Search,
    convention: AngleConvention,
    needs_own: bool,
    left_out: Integers | None,
    hidden: float = 0.0,
) -> Iterator[tuple[Neighbourhoods, Mask]]:
    """Yields neighbourhoods, and which variables each one serves. `left_out` has a hole for each of `found.rows`.

    Where the places hold too few samples or holes of a variable, it gets a search of its own. If that fails too, the
    variable gets no grade from a method that `needs_own` samples of it.
    """
    present = found.samples.present
    is_served = np.column_stack([found.among(has).are_enough(search) for has in present.T])
    fallback = ~is_served & (not needs_own)
    for number in np.flatnonzero(~is_served.all(axis=0)):
        short = np.flatnonzero(~is_served[:, number])
        rows = np.flatnonzero(present[:, number])
        own = found.samples.take(rows)
        barred = None if left_out is None else left_out[found.rows[short]]
        for again in find_neighbourhoods(own, found.centres[short], search, convention, barred, hidden=hidden):
            others = found.subset(short[again.rows]).among(~present[:, number])
            fallback[short[again.rows], number] = False
            serves = np.tile(np.arange(present.shape[1]) == number, (len(again.rows), 1))
            yield _joined(rows.take(again.members, mode="clip"), again.counts, others, search), serves
    is_served |= fallback
    if len(used := np.flatnonzero(is_served.any(axis=1))):
        yield found if len(used) == len(is_served) else found.subset(used), is_served[used]


def _joined(members: Integers, counts: Integers, others: Neighbourhoods, search: Search) -> Neighbourhoods:
    """Joins a variable's own nearest samples, which fill at least half the slots, with places that lack it.

    Where holes are counted, all of its own are kept.
    """
    assured = counts if search.min_holes else np.minimum(counts, max(search.min_samples, -(-search.max_samples // 2)))
    borrowed = np.minimum(others.counts, search.max_samples - assured)
    own = np.minimum(counts, search.max_samples - borrowed)[:, None]
    slots, both = np.arange((own[:, 0] + borrowed).max()), np.hstack([members, others.members])
    columns = np.where(slots < own, slots, members.shape[1] + slots - own).clip(max=both.shape[1] - 1)
    joined = np.take_along_axis(both, columns, axis=1).astype(np.int32, order="C")
    return replace(others, members=joined, counts=(own[:, 0] + borrowed).astype(np.int32))
