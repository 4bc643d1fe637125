"""The sub-blocks that make up a tile's rows.

Grades, classes and totals are worked out on rows, each the part of a parent block in one domain. A row is taken apart
into its sub-blocks only where it is written or drawn.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_grid, to_world
from orecast.blocks.tiles import ListedTile, Tile
from orecast.files.parquet import parquet_bytes, parquet_table
from orecast.spec.blocks import Blocks

_OFFSETS, _EDGES = ("x", "y", "z"), ("dx", "dy", "dz")


@dataclass(frozen=True)
class SubBlocks:
    """One tile's, in the order of its rows. Every row has at least one, and a whole block is its own."""

    rows: Integers
    offsets: Floats
    """From the parent's centre to the sub-block's, along the grid's axes."""
    sizes: Floats
    proportions: Floats
    mined: Floats | None = None
    """The share of each that is mined, where a pit's surface or solids say so."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def volumes(self) -> Floats:
        """A 2D sub-block with no thickness has its area."""
        volumes: Floats = np.nanprod(self.sizes, axis=1) * self.proportions
        return volumes

    def placed(self, parents: Tile, blocks: Integers) -> ListedTile:
        """Returns them as blocks in the world. `blocks` has the parent of each of the tile's rows."""
        centres = parents.centres[blocks[self.rows]] + to_world(self.offsets, parents.rotation)
        return ListedTile(centres, self.sizes, parents.rotation)

    def holding(self, parents: Tile, blocks: Integers, places: Floats, within: Integers) -> tuple[Integers, Integers]:
        """Returns pairs of a place and a row that holds it. `within` has the parent in which each place lies."""
        starts, stops = (np.searchsorted(blocks[self.rows], within, side) for side in ("left", "right"))
        which = np.repeat(np.arange(len(places)), stops - starts)
        own = np.arange(len(which)) - (np.cumsum(stops - starts) - stops)[which]
        offsets = to_grid(places - parents.centres[within], parents.rotation)[which] - self.offsets[own]
        is_in = (np.floor(np.nan_to_num(offsets / self.sizes[own]) + 0.5 + 1e-6) == 0).all(axis=1)
        return which[is_in], self.rows[own[is_in]]

    def to_bytes(self) -> bytes:
        columns = {"step": np.diff(self.rows, prepend=0).astype(np.int8), "proportion": self.proportions}
        columns |= dict(zip((*_OFFSETS, *_EDGES), (*self.offsets.T, *self.sizes.T), strict=True))
        return parquet_bytes(pa.table(columns if self.mined is None else columns | {"mined": self.mined}))

    @classmethod
    def from_bytes(cls, content: bytes) -> "SubBlocks":
        table = parquet_table(content)
        own = {name: table[name].to_numpy() for name in table.column_names}
        offsets, sizes = (np.column_stack([own[name] for name in names]) for names in (_OFFSETS, _EDGES))
        return cls(np.cumsum(own["step"], dtype=int), offsets, sizes, own["proportion"], own.get("mined"))


def cells_in(spans: Integers) -> tuple[Integers, Integers]:
    """Returns the rectangle and the place in it of each cell, given each rectangle's cells along its two axes."""
    counts = spans.prod(axis=1)
    boxes = np.repeat(np.arange(len(spans)), counts)
    second, first = np.divmod(np.arange(len(boxes)) - (np.cumsum(counts) - counts)[boxes], spans[boxes, 0])
    return boxes, np.column_stack([first, second])


def parent_centres(spec: Blocks, centres: Floats) -> Floats:
    """Returns the centre of each sub-block's parent. `spec` is resolved."""
    start = spec.parents or spec.origin
    assert isinstance(start, list) and spec.size
    corner, size = (np.array([*values, 0.0][:3]) for values in (start, spec.size))
    cells = np.floor(to_grid(centres - corner, spec.rotation) / np.where(size, size, 1))
    parents: Floats = corner + to_world((cells + 0.5) * size, spec.rotation)
    return parents
