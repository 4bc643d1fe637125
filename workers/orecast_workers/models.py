"""A stored model: a manifest of tiles, which versions share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Literal

import numpy as np
import pyarrow as pa
from pydantic import Field

from orecast.arrays import Floats
from orecast.blocks.partition import Partition
from orecast.estimation.columns import stored_name
from orecast.estimation.fitted import FITTED
from orecast.exporting.selecting import within
from orecast.files.parquet import parquet_table
from orecast.pipeline.assembling import Assembly
from orecast.simulation.streams import BATCH
from orecast.spec.document import to_yaml
from orecast.spec.project import Project
from orecast_workers.batches import batch_from_bytes
from orecast_workers.messages import Freeze, Kept
from orecast_workers.plans import Tiling
from orecast_workers.storage.artifacts import Storage


class Manifest(Kept):
    """Users keep these for good: change the format only with a reader for the old one."""

    format: Literal[1] = 1
    code_version: str
    project: Project
    """Resolved."""
    columns: list[str]
    """Of model.parquet, as it was. A later release may give the same project more."""
    data_files: dict[str, str]
    tiling: Tiling
    tiles: dict[str, list[str | None]]
    """The digest of each estimate's table, simulation's summary and step of the classes, by tile, or None."""
    realisations: dict[str, list[list[str]]] = Field(default_factory=dict)
    """The digests of each simulation's batches, for each tile: .npy files by variable, realisation and row."""
    files: dict[str, str]
    """The digests of composites.parquet, fitted.parquet, summary.json, report.html and resources.xlsx."""

    @property
    def digests(self) -> set[str]:
        """Every blob that the model refers to."""
        tiles = (digest for digests in self.tiles.values() for digest in digests)
        batches = (digest for own in self.realisations.values() for digests in own for digest in digests)
        return set(
            filter(None, [*tiles, *batches, *self.files.values(), *self.data_files.values(), *self.tiling.digests])
        )


class StoredModel:
    def __init__(self, storage: Storage, digest: str) -> None:
        self._storage, self.manifest = storage, Manifest.read(storage.get(digest), "The stored model")

    def file(self, name: str) -> Iterator[bytes]:
        return self._storage.pieces(self.manifest.files[name])

    @property
    def freeze(self) -> Freeze:
        return Freeze(resolved=to_yaml(self.manifest.project), fitted=self.manifest.files[FITTED])

    @property
    def columns(self) -> list[str]:
        return self.manifest.columns

    @cached_property
    def partition(self) -> Partition:
        return self.manifest.tiling.partition(self.manifest.project, self._storage)

    def batch(self, name: str, batch: int) -> Iterator[Floats]:
        """A simulated grade's values by realisation and row, a tile at a time."""
        return (self.tile_of_batch(name, batch, tile) for tile in range(self.partition.layout.tile_count))

    def tile_of_batch(self, name: str, batch: int, tile: int) -> Floats:
        grade = self.manifest.project.simulated[name]
        if not (digests := self.manifest.realisations[grade.estimate][tile]):
            return np.full((BATCH, len(self.partition.parts(tile))), np.nan, np.float32)
        values: Floats = batch_from_bytes(self._storage.get(digests[batch]))[grade.number]
        return values

    def realisation(self, name: str, number: int) -> Iterator[pa.Table]:
        """Beside each row's block and domain."""
        blocks = self.tiles(["block_id", "x", "y", "z", "domain"])
        for table, values in zip(blocks, self.batch(name, number // BATCH), strict=True):
            yield table.append_column(name, pa.array(values[number % BATCH], from_pandas=True))

    def tiles(self, columns: Sequence[str] = (), box: Sequence[float] | None = None) -> Iterator[pa.Table]:
        """The rows of model.parquet, a tile at a time, and at least one table. Reads only the tiles that it needs.

        `box` is the lowest x, y and z of the centres, and then the highest.
        """
        layout, columns = self.partition.layout, columns or self.columns
        corners = None if box is None else np.reshape(box, (2, 3))
        tiles = [tile for tile in range(layout.tile_count) if corners is None or layout.box(tile).meets(*corners)]
        for table in self.assembly_for(columns).tiles(tiles or [0], columns):
            yield within(table, box, columns)

    def assembly_for(self, columns: Sequence[str]) -> Assembly:
        """One that decodes no more of each chunk than these columns of the model need."""
        whole = Assembly.of(self.manifest.project, self.partition, self.chunk)
        needed = {each for column in columns for each in whole.chunk_columns(column)}
        return replace(whole, chunks=partial(self._narrow_chunk, needed))

    def _narrow_chunk(self, columns: set[str], name: str, tile: int) -> pa.Table | None:
        settings = (self.manifest.project.estimates | self.manifest.project.simulations).get(name)
        numbers = range(len(settings.variable_names) if settings else 1)
        return self.chunk(name, tile, [stored_name(column, number) for column in columns for number in numbers])

    def chunk(self, name: str, tile: int, columns: list[str] | None = None) -> pa.Table | None:
        digest = self.manifest.tiles[name][tile]
        return parquet_table(self._storage.get(digest), columns) if digest else None
