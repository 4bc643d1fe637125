"""The values of any column in one tile's sub-blocks."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers
from orecast.blocks.partition import Parts
from orecast.blocks.sub_blocks import SubBlocks
from orecast.classification.columns import CLASSES
from orecast.columns.catalogue import Catalogue, Column
from orecast.columns.of_shapes import OF_SUB_BLOCKS, SHARE
from orecast.columns.tile_values import TileValues
from orecast.simulation.streams import batch_count
from orecast.simulation.summaries import summarise

_OWN = {*"xyz", "dx", "dy", "dz", "proportion", "tonnes", "mined"}


def is_amount(column: Column) -> bool:
    """Returns whether a formula gives an amount in each block, such as its metal, which no two sub-blocks share."""
    return bool(column.formula) and column.kind == "value" and column.output != "none" and not column.has_totals


def notes_on_parents(catalogue: Catalogue, names: Iterable[str]) -> list[str]:
    """Returns a note on each formula that takes a parent's value of a column in which its sub-blocks differ."""
    notes = []
    for column in (catalogue[name] for name in names):
        own = [
            name
            for name in column.inputs
            if name in _OWN
            or catalogue[name].made_by == "shape"
            or is_amount(catalogue.get(catalogue[name].group, column))
        ]
        if column.formula and own and not is_amount(column):
            notes.append(
                f"{column.name} is worked out once for each parent block in each domain, like a grade. So it uses the "
                f"parent's {', '.join(own)}, and not each sub-block's."
            )
    return notes


def needed_by_sub_blocks(catalogue: Catalogue, names: Iterable[str]) -> Catalogue:
    """A simulated amount is summed up again for each sub-block, so its summary needs its realisations."""
    needed = catalogue.needed_for(names, by_realisation=True)
    sources = {each.group for each in needed.values() if each.made_by == "formula" and each.chunk} - {*needed}
    amounts = [name for name in sources if is_amount(catalogue[name])]
    return needed_by_sub_blocks(catalogue, [*needed, *amounts]) if amounts else needed


class SubBlockValues(TileValues):
    """A sub-block has its own place, size, tonnes, shares and amounts. All else is its parent's, in its domain."""

    def __init__(self, parents: TileValues, sub_blocks: SubBlocks, cutoffs_of: Callable[[str], list[float]]) -> None:
        self._parents, self._sub_blocks, self._cutoffs_of = parents, sub_blocks, cutoffs_of
        self._blocks = parents.parts.blocks[sub_blocks.rows]
        super().__init__(
            parents.catalogue,
            sub_blocks.placed(parents.tile, parents.parts.blocks),
            Parts(np.arange(len(sub_blocks)), parents.parts.domains[sub_blocks.rows], sub_blocks.proportions),
            parents.weighing,
            {name: values[self._blocks] for name, values in parents.listed.items()},
            self._identities,
            self._chunk,
            self._batch,
        )

    def _identities(self) -> tuple[Integers, Integers | None]:
        ids, indices = self._parents.identities()
        return ids[self._blocks], None if indices is None else indices[self._blocks]

    def _chunk(self, chunk: str, names: list[str]) -> pa.Table | None:
        asked = [*names, OF_SUB_BLOCKS] if SHARE in names else names
        if (table := self._parents.read_chunk(chunk, asked)) is None:
            return None
        if (column := self.catalogue.get(chunk)) and is_amount(column):
            batches = [self.realisations(chunk, batch)[None] for batch in range(batch_count(column.realisations))]
            return summarise(batches, column.realisations, [self._cutoffs_of(chunk)])
        if OF_SUB_BLOCKS in table.column_names:
            shares = table[OF_SUB_BLOCKS].combine_chunks().flatten()
            return (
                table.drop_columns(OF_SUB_BLOCKS)
                .take(self._sub_blocks.rows)
                .drop_columns(SHARE)
                .append_column(SHARE, shares)
            )
        table = table.take(self._sub_blocks.rows)
        if chunk == CLASSES and "mined" in table.column_names and self._sub_blocks.mined is not None:
            return table.drop_columns("mined").append_column("mined", pa.array(self._sub_blocks.mined))
        return table

    def _batch(self, simulation: str, batch: int) -> Floats | None:
        stored = self._parents.read_batch(simulation, batch)
        return None if stored is None else stored.take(self._sub_blocks.rows, axis=-1)

    def _found(self, column: Column) -> Any:
        if column.formula and not is_amount(column):
            return self._parents.numbers(column.name)[self._sub_blocks.rows]
        return super()._found(column)

    def _in_batch(self, name: str, batch: int, known: dict[str, Floats]) -> Floats:
        column = self.catalogue[name]
        if column.formula and column.realisations and not is_amount(column):
            return self._parents._in_batch(name, batch, {}).take(self._sub_blocks.rows, axis=-1)
        return super()._in_batch(name, batch, known)
