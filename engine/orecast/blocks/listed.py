"""Blocks or points whose centres are listed in a table."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_grid
from orecast.blocks.imported import ImportedBlocks
from orecast.blocks.layout import Layout
from orecast.blocks.tiles import Box, ListedTile, box_of, halves
from orecast.graph.refs import Ref
from orecast.spec.blocks import Blocks

_XYZ = ["x", "y", "z"]
_EDGES = ["dx", "dy", "dz"]
_KEPT = "kept "

Words = Mapping[str, list[str] | None]


class Listed(Layout):
    """Each tile has a table of its own, which is read only when that tile is asked for.

    A table has block_id, x, y and z, and perhaps dx, dy, dz, i, j, k, density and kept columns. Kept text is held as
    its place among the column's `words`. A block's id is its place in the user's list, from 0. The id of a parent of
    imported sub-blocks is its place in their grid, and it is listed again wherever their densities or kept values
    differ.
    """

    def __init__(self, spec: Blocks, tables: Sequence[pd.DataFrame], dimensions: int, words: Words) -> None:
        self.spec, self.tables, self._words = spec, list(map(Ref, tables)), dict(words)
        self._counts, self._boxes = list(map(len, tables)), [box_of(each[_XYZ].to_numpy()) for each in tables]
        self.block_count, self.tile_count = sum(self._counts), len(tables)
        whole = pd.concat([each.filter(["block_id", *_XYZ, *_EDGES[:dimensions]]) for each in tables])
        centres, edges = to_grid(whole[_XYZ].to_numpy(), spec.rotation), whole.filter(_EDGES)
        self._usual_size = _usual_size(edges) if "dx" in edges else None
        self.extent = centres.min(axis=0), centres.max(axis=0)
        """The lowest and the highest centres, along the grid's axes."""
        self.anchor = centres[whole["block_id"].where((edges == (self._usual_size or [])).all(axis=1)).argmin()]
        """The centre of the first block of the usual size, along the grid's axes."""

    @classmethod
    def cut(cls, spec: Blocks, blocks: ImportedBlocks, dimensions: int, largest_tile: int) -> "Listed":
        table = table_of(blocks).assign(block_id=np.arange(len(blocks.centres)))
        tables = [table.take(ids) for ids in halves(blocks.centres, np.arange(len(table)), largest_tile)]
        return cls(spec.model_copy(update={"rotation": blocks.rotation}), tables, dimensions, words_of(blocks))

    @classmethod
    def of_stored(cls, spec: Blocks, tables: Sequence[pd.DataFrame], dimensions: int) -> "Listed":
        """A stored model has its words in its catalogue. Release 0.1.0 kept one table, with a column `tile`."""
        if "tile" in tables[0]:
            whole = tables[0].apply(_as_numbers)
            tables = [rows for _, rows in whole.groupby("tile")]
        return cls(spec, tables, dimensions, dict.fromkeys(spec.keep))

    def tile(self, number: int) -> ListedTile:
        ids = self.identities(number)[0]
        firsts = np.searchsorted(ids, ids) if self.spec.parents else None
        return ListedTile(self.centres(number), self.sizes(number), float(self.spec.rotation), firsts)

    def sizes(self, tile: int) -> Floats:
        return self._columns(tile, _EDGES)

    def _columns(self, tile: int, names: list[str]) -> Floats:
        """NaN for one that the table lacks. Taking them one by one is several times quicker than taking a frame."""
        rows = self.tables[tile].value
        found = np.empty((len(rows), len(names)))
        for place, name in enumerate(names):
            found[:, place] = rows[name].to_numpy() if name in rows else np.nan
        return found

    def listed(self, tile: int) -> dict[str, Floats]:
        rows = self.tables[tile].value
        found = {"density": rows["density"].to_numpy()} if "density" in rows else {}
        return found | {name: rows[_KEPT + name].to_numpy() for name in self._words}

    @property
    def kept(self) -> dict[str, list[str] | None]:
        return self._words

    @property
    def usual_size(self) -> list[float] | None:
        return self._usual_size

    def centres(self, tile: int) -> Floats:
        return self._columns(tile, _XYZ)

    def box(self, tile: int) -> Box:
        return self._boxes[tile]

    def identities(self, tile: int) -> tuple[Integers, Integers | None]:
        rows = self.tables[tile].value
        return rows["block_id"].to_numpy(), rows[[*"ijk"]].to_numpy() if "i" in rows else None

    def tile_size(self, tile: int) -> int:
        return self._counts[tile]


def table_of(blocks: ImportedBlocks) -> pd.DataFrame:
    """Returns the columns of a tile's table that come straight from the file, in the file's order."""
    table = pd.DataFrame(blocks.centres, columns=_XYZ)
    if blocks.sizes is not None:
        table[_EDGES] = blocks.sizes
    if blocks.densities is not None:
        table["density"] = blocks.densities
    kept = {_KEPT + name: _as_numbers(values).to_numpy() for name, values in blocks.kept.items()}
    return pd.concat([table, pd.DataFrame(kept, table.index)], axis=1)


def words_of(blocks: ImportedBlocks) -> Words:
    return {name: None if own.dtype == float else list(own.cat.categories) for name, own in blocks.kept.items()}


def _as_numbers(column: pd.Series) -> pd.Series:
    return column.cat.codes.where(column.notna()).astype(float) if column.dtype == "category" else column


def _usual_size(edges: pd.DataFrame) -> list[float]:
    counts = edges.value_counts().sort_index()
    return [float(edge) for edge in (counts * counts.index.to_frame().prod(axis=1)).idxmax()]
