"""Sharing each pair of rows among the parts of the two statements that its ground was in, and is in."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from orecast.arrays import Floats
from orecast.changes.pairing import Pair

OUTSIDE = -1
"""In place of a part's number, for ground outside every shape."""

_ROUND_OFF = 1e-12


def by_part(old: pd.DataFrame, new: pd.DataFrame, count: int) -> Iterator[Pair]:
    """Yields pairs whose rows each lie in one `part`, and say whether they meet its cut-off or dilute it.

    As much ground as can stays in its part. What is left goes to another part before it leaves the shapes.
    """
    if not count:
        yield old.assign(part=0, meets=True, dilutes=False), new.assign(part=0, meets=True, dilutes=False)
        return
    was, now = (_shares(rows, "inside", count) for rows in (old, new))
    moves = sorted(product([*range(count), OUTSIDE], repeat=2), key=lambda move: (OUTSIDE in move, move[0] != move[1]))
    for first, second in moves:
        common = np.minimum(was[first], now[second])
        if len(at := np.flatnonzero(common > _ROUND_OFF)):
            was[first], now[second] = was[first] - common, now[second] - common
            yield _piece(old.iloc[at], first, common[at], count), _piece(new.iloc[at], second, common[at], count)


def _shares(rows: pd.DataFrame, key: str, count: int) -> dict[int, Floats]:
    """Returns the rows' shares in each part, and outside them all."""
    shares = {number: rows[f"{key} {number}"].to_numpy() for number in range(count)}
    return shares | {OUTSIDE: np.maximum(1 - np.sum(list(shares.values()), axis=0), 0)}


def _piece(rows: pd.DataFrame, part: int, common: Floats, count: int) -> pd.DataFrame:
    weights = rows["weight"] * _shares(rows, "share", count)[part] * common / _shares(rows, "inside", count)[part]
    meets, dilutes = (True, False) if part == OUTSIDE else (rows[f"meets {part}"], rows[f"dilutes {part}"])
    return rows.assign(weight=weights, part=part, meets=meets, dilutes=dilutes)
