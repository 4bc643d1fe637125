"""The values of any column in one tile, whether they are stored, part of the blocks, or calculated."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers
from orecast.blocks.partition import Parts
from orecast.blocks.rows import Rows, Weighing
from orecast.blocks.sub_blocks import SubBlocks
from orecast.blocks.tiles import Tile
from orecast.classification.columns import CLASSES
from orecast.columns.catalogue import OWN_DENSITY, Catalogue, Column
from orecast.errors import SettingError
from orecast.files.parquet import to_arrow
from orecast.simulation.streams import BATCH


@dataclass
class TileValues:
    """It reads a chunk when a column first needs it, and then only the columns that are in the `catalogue`."""

    catalogue: Catalogue
    tile: Tile
    parts: Parts
    weighing: Weighing
    listed: Mapping[str, Floats]
    """The columns of a block file, by block."""
    identities: Callable[[], tuple[Integers, Integers | None]]
    read_chunk: Callable[[str, list[str]], pa.Table | None]
    """Gives those of the named columns that a chunk has, or None where no sample reaches the tile."""
    read_batch: Callable[[str, int], Floats | None]
    read_sub_blocks: Callable[[], SubBlocks] | None = None
    _chunks: dict[str, pa.Table | None] = field(default_factory=dict)
    _numbers: dict[str, Floats] = field(default_factory=dict)

    @cached_property
    def rows(self) -> Rows:
        sources = self.catalogue["density"].inputs
        return self.weighed(self.numbers(sources[0]) if sources else None)

    def numbers(self, name: str) -> Floats:
        """By row, with NaN for null. A category's values are their places among its words."""
        if name not in self._numbers:
            self._numbers[name] = np.broadcast_to(np.asarray(self._found(self.catalogue[name]), float), len(self.parts))
        return self._numbers[name]

    def codes(self, name: str) -> Integers:
        """Returns the places among its words of a category that is never null, such as a class."""
        stored = self._stored(self.catalogue[name])
        codes: Integers = self.numbers(name).astype(np.int8) if stored is None else stored.to_numpy()
        return codes

    def array(self, name: str) -> pa.Array | pa.ChunkedArray:
        """Returns a column as model.parquet has it."""
        column = self.catalogue[name]
        if column.made_by == "blocks":
            return self._block_columns[name]
        if (values := self._stored(column)) is None:
            numbers = self.numbers(name)
            is_whole = column.type != "float64"
            kind = np.int8 if column.type == "dictionary" else np.int32
            values = to_arrow(np.nan_to_num(numbers).astype(kind) if is_whole else numbers, np.isnan(numbers))
        if column.type == "dictionary":
            return pa.DictionaryArray.from_arrays(values.to_numpy(), pa.array(column.words), safe=False)
        return pa.array(column.words, pa.string()).take(values) if column.type == "string" else values

    def realisations(self, name: str, batch: int) -> Floats:
        """By realisation and row, in the single precision that they are stored in. A formula works on each alone."""
        values = self._in_batch(name, batch, {}).astype(np.float32, copy=False)
        return np.broadcast_to(values, (BATCH, len(self.parts)))

    def rows_in(self, batch: int, realisations: int) -> Rows:
        """Returns the rows as so many realisations weigh them. A simulated density gives each its own tonnes."""
        if self.catalogue["tonnes"].realisations != realisations:
            return self.rows
        return self.weighed(self._in_batch(OWN_DENSITY, batch, {})[: realisations - batch * BATCH])

    def _in_batch(self, name: str, batch: int, known: dict[str, Floats]) -> Floats:
        if not (column := self.catalogue[name]).realisations:
            return self.numbers(name)
        if name in known:
            return known[name]
        if column.chunk:
            stored = self.read_batch(column.chunk, batch)
            values = np.full(1, np.nan) if stored is None else stored[int(column.stored or 0)]
        elif column.formula:
            values = self.catalogue.programs[name](lambda each: self._in_batch(each, batch, known).astype(float))
        else:
            rows = self.weighed(self._in_batch(OWN_DENSITY, batch, known))
            values = rows.densities if name == "density" else rows.tonnes
        return known.setdefault(name, np.broadcast_to(values, (BATCH, len(self.parts))))

    def _found(self, column: Column) -> Any:
        if column.formula:
            return self.catalogue.programs[column.name](self.numbers)
        if column.chunk:
            values = self._stored(column)
            return (np.nan if column.blank is None else column.blank) if values is None else values.to_numpy()
        if column.made_by == "block file":
            return self.listed[column.name][self.parts.blocks]
        if column.made_by == "blocks":
            return self._of_blocks(column.name)
        return np.max([self.numbers(name) for name in column.inputs], axis=0)

    def _stored(self, column: Column) -> pa.ChunkedArray | None:
        if not column.chunk:
            return None
        if column.chunk not in self._chunks:
            own = [each.stored for each in self.catalogue.values() if each.chunk == column.chunk]
            self._chunks[column.chunk] = self.read_chunk(column.chunk, [each for each in own if isinstance(each, str)])
        table = self._chunks[column.chunk]
        return None if table is None else table[column.stored]

    def _of_blocks(self, name: str) -> Any:
        if name in ("density", "tonnes"):
            return self.rows.densities if name == "density" else self.rows.tonnes
        rows = self._unweighed
        if name in ("domain", "proportion"):
            return rows.parts.domains if name == "domain" else rows.parts.proportions
        if name[-1] in "xyz":
            return (rows.sizes if name[0] == "d" else rows.centres)[:, "xyz".index(name[-1])]
        ids, indices = self._ids_and_cells
        if name == "block_id":
            return ids[self.parts.blocks]
        return np.nan if indices is None else indices[:, "ijk".index(name)][self.parts.blocks]

    @cached_property
    def _block_columns(self) -> dict[str, pa.Array]:
        return (self.rows if "density" in self.catalogue else self._unweighed).columns(*self._ids_and_cells)

    @cached_property
    def _ids_and_cells(self) -> tuple[Integers, Integers | None]:
        return self.identities()

    @cached_property
    def _unweighed(self) -> Rows:
        """Where domains contend for ground, the classes say which has it."""
        parts = self.parts
        if parts.claims is not None and (classes := self.read_chunk(CLASSES, ["proportion"])) is not None:
            parts = replace(parts, proportions=classes["proportion"].to_numpy())
        return Rows(self.tile, parts, self.weighing, self.listed.get("density"), None, self.read_sub_blocks)

    def weighed(self, densities: Floats | None) -> Rows:
        """Returns the rows with these densities, perhaps by realisation. A row that has none takes its domain's."""
        if densities is None:
            return self._unweighed
        rows, rule = replace(self._unweighed, estimated=densities), self.weighing.rule
        if rule and rule.formula and (lacking := np.isnan(np.atleast_2d(rows.densities)).any(axis=0)).any():
            raise SettingError(
                ("density", "formula"),
                f"gives no rock's density to some blocks of {self.weighing.domains[rows.parts.domains[lacking][0]]}. "
                "Correct it, or add default or by_domain for such blocks, in t/m3.",
            )
        return rows
