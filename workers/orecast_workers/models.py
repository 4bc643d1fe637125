"""A stored model: a manifest of tiles, which versions share."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
import pyarrow as pa

from orecast.files.parquet import parquet_table
from orecast.pipeline.assembling import Assembly, columns_of_model
from orecast.spec.project import Project
from orecast_workers.messages import Message
from orecast_workers.plans import Tiling
from orecast_workers.storage.artifacts import Storage


class Manifest(Message):
    """Users keep these for good: change the format only with a reader for the old one."""

    format: Literal[1] = 1
    code_version: str
    project: Project
    """Resolved."""
    data_files: dict[str, str]
    tiling: Tiling
    tiles: dict[str, list[str | None]]
    """The digest of each estimate's table for each tile. None where no sample reaches."""
    files: dict[str, str]
    """The digests of composites.parquet, summary.json and report.html."""

    @property
    def digests(self) -> set[str]:
        """Every blob that the model refers to."""
        tiles = (digest for digests in self.tiles.values() for digest in digests)
        return set(filter(None, [*tiles, *self.files.values(), *self.data_files.values(), *self.tiling.digests]))


class StoredModel:
    def __init__(self, storage: Storage, digest: str) -> None:
        self._storage, self.manifest = storage, Manifest.model_validate_json(storage.get(digest))

    def file(self, name: str) -> Iterator[bytes]:
        return self._storage.pieces(self.manifest.files[name])

    @property
    def columns(self) -> list[str]:
        return columns_of_model(self.manifest.project)

    def tiles(self, columns: Sequence[str] = (), box: Sequence[float] | None = None) -> Iterator[pa.Table]:
        """The rows of model.parquet, a tile at a time, and at least one table. Reads only the tiles that it needs.

        `box` is the lowest x, y and z of the centres, and then the highest.
        """
        project, columns = self.manifest.project, columns or self.columns
        partition = self.manifest.tiling.partition(project, self._storage)
        layout, assembly = partition.layout, Assembly.of(project, partition, self._chunk)
        corners = None if box is None else np.reshape(box, (2, 3))
        tiles = [tile for tile in range(layout.tile_count) if corners is None or layout.box(tile).meets(*corners)]
        for table in assembly.tiles(tiles or [0], columns):
            if corners is not None:
                centres = np.column_stack([table[axis].to_numpy() for axis in "xyz"])
                table = table.filter(((centres >= corners[0]) & (centres <= corners[1])).all(axis=1))
            yield table.select(columns)

    def _chunk(self, name: str, tile: int) -> pa.Table | None:
        digest = self.manifest.tiles[name][tile]
        return parquet_table(self._storage.get(digest)) if digest else None
