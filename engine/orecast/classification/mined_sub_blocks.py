"""The share of each sub-block that a pit has mined."""

from collections.abc import Sequence
from math import prod

import numpy as np

from orecast.arrays import Floats
from orecast.blocks.axes import to_world
from orecast.blocks.partition import Parts
from orecast.blocks.sub_blocks import SubBlocks, cells_in
from orecast.blocks.tiles import Tile
from orecast.geometry.excavations import floor_levels
from orecast.geometry.surfaces import Surface

_STACKS_AT_ONCE = 1 << 19


def shares_of_cells(pit: Surface, tile: Tile, parts: Parts, sub_blocks: SubBlocks, split: Sequence[int]) -> Floats:
    """Returns the share of each sub-block's cells whose centres lie above the pit's surface.

    The topography takes cells by the same rule, so nothing is mined where the two surfaces are one.
    """
    placed, mined = sub_blocks.placed(tile, parts.blocks), np.zeros(len(sub_blocks))
    high = np.flatnonzero(placed.centres[:, 2] + placed.sizes[:, 2] / 2 > pit.low[2])
    for start in range(0, len(high), step := _STACKS_AT_ONCE // prod(split[:2])):
        own = high[start : start + step]
        mined[own] = _cells_above(pit, placed.centres[own], placed.sizes[own], tile.sizes[0] / split, tile.rotation)
    return mined


def _cells_above(pit: Surface, centres: Floats, sizes: Floats, cell: Floats, rotation: float) -> Floats:
    """Returns each box's share. It asks for the surface's elevation once for each vertical stack of cells."""
    spans = np.rint(sizes / cell).astype(int)
    boxes, stacks = cells_in(spans[:, :2])
    lowest = centres[boxes] + to_world((np.pad(stacks, [(0, 0), (0, 1)]) + 0.5) * cell - sizes[boxes] / 2, rotation)
    under = np.floor((floor_levels(pit, lowest[:, :2]) - lowest[:, 2]) / cell[2] + 1 + 1e-9).clip(0, spans[boxes, 2])
    shares: Floats = np.bincount(boxes, spans[boxes, 2] - under) / spans.prod(axis=1)
    return shares
