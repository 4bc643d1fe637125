"""Putting a model's sub-blocks together again, as the part of each parent block in each domain."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from orecast.blocks.sub_blocks import parent_centres
from orecast.spec.blocks import Blocks

_XYZ = ["x", "y", "z"]


def as_parents(pieces: Iterator[pd.DataFrame], blocks: Blocks, amounts: list[str]) -> Iterator[pd.DataFrame]:
    """Adds up each run of rows that have one parent, domain, class and grades. A run may span two pieces."""
    last: list[pd.DataFrame] = []
    for rows in pieces:
        rows[_XYZ] = parent_centres(blocks, rows[_XYZ].to_numpy())
        dx, dy, dz = np.array(blocks.edges, float)
        rows = pd.concat([*last, rows.assign(dx=dx, dy=dy, dz=dz)], ignore_index=True)
        keys = pd.util.hash_pandas_object(rows.drop(columns=amounts), index=False)
        starts = np.flatnonzero(np.append(True, keys.to_numpy()[1:] != keys.to_numpy()[:-1])[: len(rows)])
        sums = {name: np.add.reduceat(rows[name].to_numpy(), starts) for name in amounts}
        parts = rows.iloc[starts].assign(**sums)
        last = [parts[-1:]]
        yield parts[:-1]
    yield from last
