"""Pairing the rows of two models by block and domain, without holding either model whole."""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np
import pandas as pd

from orecast.changes.basis import EDGES, NO_GRADE, XYZ

Pair = tuple[pd.DataFrame, pd.DataFrame]

_OFF_THE_EDGE = 3.1e-4
"""Round coordinates must not lie where round-off would choose how they are rounded."""


def paired(before: Iterator[pd.DataFrame], after: Iterator[pd.DataFrame]) -> Iterator[Pair]:
    """Row for row. A row left over goes with one of its block in another domain, or else with one that has no grade.

    Rows wait for their partners, which costs little where both models are in much the same order.
    """
    waiting: tuple[list[pd.DataFrame], list[pd.DataFrame]] = [], []
    count = tried = 0
    for old, new in zip_longest(map(_keyed, before), map(_keyed, after)):
        found, rest = _matched(new[:0] if old is None else old, old[:0] if new is None else new)
        yield found
        for pool, rows in zip(waiting, rest, strict=True):
            pool.append(rows)
            count += len(rows)
        if count > 2 * tried:
            found, rest = _matched(*map(pd.concat, waiting))
            yield found
            waiting, count = ([rest[0]], [rest[1]]), sum(map(len, rest))
            tried = count
    found, (lost, gained) = _matched(*map(pd.concat, waiting))
    yield found
    found, (lost, gained) = _matched(*(each.assign(key=each["block"]) for each in (lost, gained)))
    yield found
    yield lost, lost.assign(**{"class": NO_GRADE})
    yield gained.assign(**{"class": NO_GRADE}), gained


def _keyed(rows: pd.DataFrame) -> pd.DataFrame:
    blocks = pd.util.hash_pandas_object((rows[XYZ + EDGES] + _OFF_THE_EDGE).round(3).fillna(0) + 0.0, index=False)
    return rows.assign(block=blocks, key=blocks + pd.util.hash_pandas_object(rows["domain"], index=False))


def _matched(old: pd.DataFrame, new: pd.DataFrame) -> tuple[Pair, Pair]:
    """Those with partners, and those without."""
    if np.array_equal(old["key"], new["key"]):
        return (old, new), (old[:0], new[:0])
    partners = _distinct(old["key"]).get_indexer(_distinct(new["key"]))
    is_taken = np.zeros(len(old), bool)
    is_taken[found := partners[partners >= 0]] = True
    return (old.iloc[found], new[partners >= 0]), (old[~is_taken], new[partners < 0])


def _distinct(keys: pd.Series) -> pd.Index:
    """A file may list one point twice."""
    keys = keys.reset_index(drop=True)
    return pd.Index(keys if keys.is_unique else keys + keys.groupby(keys).cumcount().astype(np.uint64))
