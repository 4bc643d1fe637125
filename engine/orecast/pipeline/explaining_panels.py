"""The panel of a block that is being explained, from the rows of the finished model."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from orecast.arrays import Floats
from orecast.blocks.panels import cells_of, corner_of
from orecast.blocks.sub_blocks import parent_centres
from orecast.estimation.targets import Support, Targets
from orecast.spec.blocks import Blocks

RowsNear = Callable[[list[str], float], pd.DataFrame]
"""Gives some columns of at least those rows of the model that lie within a distance of the block, with its domain."""

_XYZ, _EDGES = ["x", "y", "z"], ["dx", "dy", "dz"]


def panel_of(
    spec: Blocks, support: Support, shape: list[int], row: Mapping[str, Any], angles: list[str], rows_near: RowsNear
) -> tuple[Targets, Floats]:
    """Returns the blocks of the row's panel in its domain, sorted by x, and their values of the columns `angles`."""
    assert support.size
    size, corner, counts = support.size, corner_of(spec), [*shape, 1][:3]
    rows = rows_near([*_XYZ, *_EDGES, "proportion", *angles], float(np.linalg.norm(np.multiply(size, shape))))
    centres, shares = rows[_XYZ].to_numpy(float), rows["proportion"].to_numpy(float)
    if spec.has_parents:
        centres = parent_centres(spec, centres)
        shares = shares * (rows[_EDGES[: len(size)]].to_numpy(float) / size).prod(axis=1)
    cells, own = (cells_of(each, size, spec.rotation, corner) for each in (centres, np.array([[row[a] for a in _XYZ]])))
    inside = np.flatnonzero((cells // counts == own // counts).all(axis=1))
    _, firsts, blocks = np.unique(cells[inside], axis=0, return_index=True, return_inverse=True)
    order = np.argsort(centres[inside[firsts], 0], kind="stable")
    kept, proportions = inside[firsts][order], np.bincount(blocks, shares[inside]).astype(float)[order]
    return Targets(centres[kept], support, None, cells[kept], proportions), rows[angles].to_numpy(float)[kept]
