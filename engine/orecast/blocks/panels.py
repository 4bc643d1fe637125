"""Panels of blocks, and cutting a model into tiles that hold whole ones."""

from collections.abc import Sequence

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_grid
from orecast.blocks.tiles import halves
from orecast.spec.blocks import Blocks

_OFF_THE_EDGE = 0.118_034
"""Of a block. The centres of a block file must not lie where round-off would choose their cell."""


def corner_of(spec: Blocks) -> list[float] | None:
    """Returns where the panels of resolved blocks start. A file of centres alone has no corner."""
    return spec.parents if isinstance(spec.parents, list) else spec.origin


def cells_of(centres: Floats, size: Sequence[float], rotation: float, corner: Sequence[float] | None) -> Integers:
    """Returns each block's (i, j, k), counted from the corner, or without one from the coordinates' zero."""
    along = to_grid(centres - [*(corner or (0.0, 0.0)), 0.0][:3], rotation) / [*size, 1.0][:3]
    return np.floor(along + _OFF_THE_EDGE).astype(np.int64)


def panel_numbers(cells: Integers, shape: Sequence[int] | Integers) -> Integers:
    """Returns the panel of each cell, numbered from 0 with no gaps."""
    panels = cells // shape
    panels -= panels.min(axis=0)
    return np.unique(np.ravel_multi_index(panels.T, panels.max(axis=0) + 1), return_inverse=True)[1]


def whole_groups(ids: Integers, centres: Floats, largest: int) -> list[Integers]:
    """Returns the rows of each tile. Those of one id stay together, and a tile has at most `largest` on average."""
    _, firsts, groups = np.unique(ids, return_index=True, return_inverse=True)
    tiles, most = np.empty(len(firsts), int), max(largest * len(firsts) // len(ids), 1)
    for number, own in enumerate(halves(centres[firsts], np.arange(len(firsts)), most)):
        tiles[own] = number
    return np.split(np.argsort(tiles[groups], kind="stable"), np.bincount(tiles[groups]).cumsum()[:-1])
