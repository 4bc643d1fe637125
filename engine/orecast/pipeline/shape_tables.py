"""What every kind of pit or stopes gives a job: a table for each tile, a mesh, and an entry in the summary."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats
from orecast.blocks.axes import to_grid, world_halves
from orecast.blocks.layout import Layout
from orecast.blocks.sub_blocks import SubBlocks
from orecast.columns.of_shapes import OF_SUB_BLOCKS, SHARE
from orecast.files.meshes import Mesh
from orecast.graph.refs import Ref, pick
from orecast.graph.steps import Activity, Graph, step
from orecast.ledger import Ledger
from orecast.mining.cell_shapes import CellShape
from orecast.mining.floors import Floors
from orecast.mining.shares import Pieces
from orecast.pipeline.flagging import TileRows, flags_of, pick_rows, sub_blocks_of
from orecast.pipeline.prepared import Prepared


class ShapeResults(Protocol):
    """A dataclass of references to one shape's results."""

    @property
    def mesh(self) -> Ref[Mesh]: ...

    @property
    def cells(self) -> Ref[CellShape] | None:
        """What a frozen run keeps of a shape that was optimised."""

    def record(self, entry: dict[str, Any], prepared: Prepared, ledger: Ledger) -> None:
        """Adds to the shape's entry in the summary, which has its blocks, volume and tonnes already."""


class ShapeKind(Protocol):
    """A module that plans one kind of shape."""

    def add_to_group(self, graph: Graph, prepared: Prepared, name: str, group: int) -> None:
        """Adds the steps of a group's tiles. For each tile it must call `add_table` or `add_cell_table`."""

    def add_to_model(self, graph: Graph, prepared: Prepared, name: str) -> ShapeResults:
        """Adds the steps that cover the whole model."""


@dataclass(frozen=True)
class TilePieces:
    """A tile's rows and their sub-blocks, as an input of a step."""

    rows: TileRows
    sub_blocks: Ref[bytes] | None

    @classmethod
    def pick(cls, graph: Graph, prepared: Prepared, tile: int) -> "TilePieces":
        blocks = prepared.blocks
        return cls(pick_rows(graph, blocks, tile), pick(sub_blocks_of, flags_of(graph, blocks, tile)))

    def read(self) -> Pieces:
        sub_blocks = SubBlocks.from_bytes(self.sub_blocks.value) if self.sub_blocks else None
        return Pieces.of(self.rows.tile, self.rows.parts, sub_blocks)


def table_of_shares(pieces: Pieces, shares: Floats) -> pa.Table | None:
    """Returns a shape's chunk from the shares of a tile's pieces, or None where nothing is inside."""
    if not shares.any():
        return None
    by_row = pieces.by_row(shares)
    are_alike = (by_row[pieces.rows] == shares).all()
    return pa.table({SHARE: by_row} | ({} if are_alike else {OF_SUB_BLOCKS: pieces.listed_by_row(shares)}))


@step(Activity.OPTIMISING, "tile", version=1)
def keep_shape_table(table: Ref[pa.Table | None]) -> pa.Table | None:
    """Gives the tables of all kinds one name, by which `tile_columns` finds them."""
    return table.value


def add_table(graph: Graph, name: str, tile: int, table: Ref[pa.Table | None]) -> None:
    graph.add(keep_shape_table, name, tile)(table)


def shape_table(graph: Graph, name: str, tile: int) -> Ref[pa.Table | None]:
    return graph.result(keep_shape_table, name, tile)


@step(Activity.OPTIMISING, "model", version=1)
def keep_cells(shape: Ref[CellShape]) -> CellShape:
    """Gives the cells of all kinds one name."""
    return shape.value


def cells_of_shape(graph: Graph, name: str) -> Ref[CellShape]:
    """Refers to the `cells` in the results of an optimised shape."""
    return graph.result(keep_cells, name)


@step(Activity.OPTIMISING, "tile", version=1)
def measure_cells(shape: CellShape | Floors, tile: TilePieces) -> pa.Table | None:
    return table_of_shares(pieces := tile.read(), shape.shares(pieces)) if len(shape) else None


def add_cell_table(graph: Graph, prepared: Prepared, name: str, tile: int, shape: Ref[CellShape | Floors]) -> None:
    """Adds the table of a shape that is made of whole cells."""
    near = pick(cells_near, shape, prepared.blocks.layout, tile)
    add_table(graph, name, tile, graph.add(measure_cells, name, tile)(near, TilePieces.pick(graph, prepared, tile)))


def cells_near(shape: Ref[CellShape | Floors], layout: Ref[Layout], tile: int) -> CellShape | Floors:
    lattice, box = shape.value.lattice, layout.value.box(tile).around_blocks(layout.value.sizes(tile))
    middle = to_grid(box.centre[None], lattice.rotation)[0] - lattice.corner
    half = world_halves(box.half, box.rotation - lattice.rotation)
    low, high = (np.floor((middle + side * half) / lattice.size).astype(int) for side in (-1, 1))
    return shape.value.within(low, high + 1)
