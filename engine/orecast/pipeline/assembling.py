"""The rows of a model, tile by tile."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import pyarrow as pa

from orecast.blocks.partition import Partition
from orecast.blocks.rows import BLOCK_COLUMNS, Rows
from orecast.errors import SettingError
from orecast.estimation.columns import model_columns, named, to_table, unestimated
from orecast.spec.data import LengthUnit
from orecast.spec.density import DensityRule
from orecast.spec.estimate import Estimate

Chunks = Callable[[str, int], pa.Table | None]
"""Gives an estimate's table for a tile, or None where no sample reaches."""


@dataclass(frozen=True)
class Assembly:
    partition: Partition
    density: DensityRule | None
    unit: LengthUnit
    chunks: Chunks

    def rows(self, tile: int) -> Rows:
        chunk = self.chunks(self.density.estimate, tile) if self.density and self.density.estimate else None
        estimated = None if chunk is None else chunk["grade"].to_numpy()
        return Rows(self.partition, tile, self.partition.parts(tile), self.density, self.unit, estimated)

    def tiles(self, estimates: Mapping[str, Estimate], tiles: Iterable[int] | None = None) -> Iterator[pa.Table]:
        """Each tile's rows, joined to its chunk of every estimate."""
        for tile in range(self.partition.layout.tile_count) if tiles is None else tiles:
            rows = self.rows(tile)
            columns = rows.columns()
            for name, estimate in estimates.items():
                if (chunk := self.chunks(name, tile)) is None:
                    chunk = to_table(unestimated(estimate.variants, len(rows.parts)))
                columns |= named(chunk, name, estimate)
            yield pa.table(columns)


def refuse_clashing_columns(estimates: Mapping[str, Estimate]) -> None:
    taken = {"", *BLOCK_COLUMNS}
    for name, estimate in estimates.items():
        for column in model_columns(name, estimate).values():
            if column.strip().casefold() in taken:
                raise SettingError(("estimates", name), f"gives a column {column}, which the model has. Rename it.")
            taken.add(column.strip().casefold())
