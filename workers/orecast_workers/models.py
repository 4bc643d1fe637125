"""A stored model: a manifest of tiles, which versions share."""

from collections.abc import Iterator
from typing import Literal

import pyarrow as pa

from orecast.files.parquet import parquet_table
from orecast.pipeline.assembling import model_tiles
from orecast.spec.project import Project
from orecast_workers.messages import Message
from orecast_workers.plans import Tiling
from orecast_workers.storage import Storage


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


class StoredModel:
    def __init__(self, storage: Storage, digest: str) -> None:
        self._storage, self.manifest = storage, Manifest.model_validate_json(storage.get(digest))

    def file(self, name: str) -> bytes:
        return self._storage.get(self.manifest.files[name])

    def tiles(self) -> Iterator[pa.Table]:
        """The rows of model.parquet, a tile at a time."""
        project = self.manifest.project
        layout = self.manifest.tiling.layout(project, self._storage)
        return model_tiles(layout, project.density, project.length_unit, project.estimates, self._chunk)

    def _chunk(self, name: str, tile: int) -> pa.Table | None:
        digest = self.manifest.tiles[name][tile]
        return parquet_table(self._storage.get(digest)) if digest else None
