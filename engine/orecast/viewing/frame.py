"""The cells that a model is drawn in."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_grid, to_world
from orecast.blocks.grid import Grid
from orecast.blocks.layout import Layout
from orecast.blocks.partition import Partition
from orecast.blocks.tiles import GridTile, Tile

_MOST_STEPS = 4096
_STEPS_OF_POINTS = 40
_ROUND_OFF = 1e-6


@dataclass(frozen=True)
class Frame:
    """A grid's own cells, or those that it is split into; for listed blocks, cells of the smallest block.

    Its axes are east, north and up. Those of a turned model run along the model, from its corner at `pivot`.
    """

    layout: Layout
    pivot: Floats
    low: Floats
    step: Floats
    count: Integers
    largest: Floats
    """The longest edges of any block."""

    @classmethod
    def of(cls, partition: Partition) -> "Frame":
        layout = partition.layout
        rotation = layout.spec.rotation
        if isinstance(layout, Grid):
            step = largest = np.where(layout.size > 0, layout.size, 1.0)
            low, count = to_grid(layout.origin[None], rotation)[0] - (step - layout.size) / 2, layout.count
            split = np.array([*(layout.spec.split or ()), 1, 1, 1][:3])
            step, count = step / split, count * split
        else:
            low, step, count, largest = _around(partition)
        corner = low * (1, 1, 0) * bool(rotation)
        return cls(layout, to_world(corner[None], rotation)[0], low - corner, step, count, largest)

    @property
    def has_points(self) -> bool:
        return self.layout.usual_size is None

    @property
    def middle(self) -> Floats:
        """The centre of the middle cell, so that a section along an axis does not lie in the blocks' faces."""
        return self.low + (self.count // 2 + 0.5) * self.step

    def drawn(self, places: Floats) -> Floats:
        return to_grid(places - self.pivot, self.layout.spec.rotation)

    def level(self, axis: int, index: int) -> float:
        return float(self.low[axis] + (index + 0.5) * self.step[axis])

    def tiles_near(self, place: Floats, normal: Floats) -> list[int]:
        """Returns the tiles whose blocks may reach the plane through a place."""
        boxes = [self.layout.box(tile) for tile in range(self.layout.tile_count)]
        middles, halves = self.drawn(np.array([box.centre for box in boxes])), np.array([box.half for box in boxes])
        # The box of listed blocks lies along the world's axes, and not along theirs.
        is_turned = boxes[0].rotation != self.layout.spec.rotation
        reach = np.linalg.norm(halves, axis=1) if is_turned else halves @ np.abs(normal)
        gaps = np.abs((middles - place) @ normal) - reach
        return np.flatnonzero(gaps <= self.largest @ np.abs(normal) * (0.5 + 2 * _ROUND_OFF)).tolist()

    def faces(self, tile: Tile, blocks: Integers, axis: int) -> Floats:
        """Returns the lower and the upper face of some of a tile's blocks. A place in a face is in the block above."""
        sides = np.array([[-0.5], [0.5]]) - _ROUND_OFF
        faces: Floats = self._centres(tile, blocks, axis) + sides * self._edges(tile, blocks, axis)
        return faces

    def _centres(self, tile: Tile, blocks: Integers, axis: int) -> Floats:
        if not isinstance(tile, GridTile):
            return self.drawn(tile.centres[blocks])[:, axis]
        box = tile.box
        shape = np.round(2 * box.half / self.step).astype(int) + 1
        first = self.drawn(box.centre[None])[0, axis] - box.half[axis]
        centres: Floats = first + blocks // prod(shape[:axis].tolist()) % shape[axis] * self.step[axis]
        return centres

    def _edges(self, tile: Tile, blocks: Integers, axis: int) -> Floats:
        """A point, and a 2D block's height, count as one step. One edge may stand for all the blocks."""
        if isinstance(tile, GridTile) or axis >= len(self.layout.usual_size or ()):
            return self.step[axis : axis + 1]
        edges: Floats = tile.sizes[blocks, axis]
        return edges


def cells_within(middles: Sequence[Floats], lows: Floats, highs: Floats) -> tuple[Integers, Integers]:
    """Returns each cell whose middle lies in a box, numbered with the first axis fastest, and that box.

    The cells' `middles` and the boxes' corners are given by axis.
    """
    starts, stops = (np.array(list(map(np.searchsorted, middles, corners))) for corners in (lows, highs))
    sizes = (widths := stops - starts).prod(axis=0)
    boxes = np.repeat(np.arange(len(sizes)), sizes)
    within, cells = np.arange(len(boxes)) - (np.cumsum(sizes) - sizes)[boxes], np.zeros(len(boxes), int)
    for axis in range(len(middles)):
        within, place = np.divmod(within, widths[axis, boxes])
        cells += (starts[axis, boxes] + place) * prod(map(len, middles[:axis]))
    return cells, boxes


def _around(partition: Partition) -> tuple[Floats, Floats, Integers, Floats]:
    layout, tiles = partition.layout, range(partition.layout.tile_count)
    centres = to_grid(np.vstack(list(map(layout.centres, tiles))), layout.spec.rotation)
    edges = np.full(centres.shape, np.ptp(centres, axis=0).max() / _STEPS_OF_POINTS or 1.0)
    if dimensions := len(layout.usual_size or ()):
        edges[:, :dimensions] = np.vstack(list(map(layout.sizes, tiles)))[:, :dimensions]
    low, high = (centres - edges / 2).min(axis=0), (centres + edges / 2).max(axis=0)
    finest = edges.min(axis=0)
    for sub_blocks in filter(None, map(partition.sub_blocks, tiles)):
        finest[:dimensions] = np.minimum(finest, sub_blocks.sizes.min(axis=0))[:dimensions]
    step = np.maximum(finest, (high - low) / _MOST_STEPS)
    return low, step, np.ceil((high - low) / step - 1e-6).astype(int), edges.max(axis=0)
