"""A stored model: a manifest of tiles, which versions share."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
import pyarrow as pa
from pydantic import Field

from orecast.arrays import Floats
from orecast.blocks.partition import Partition
from orecast.blocks.rows import Weighing
from orecast.columns.catalogue import Catalogue, Column
from orecast.columns.listing import catalogue_of
from orecast.columns.model_rows import ModelRows
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.fitted import FITTED, Fitted
from orecast.estimation.samples import Samples
from orecast.exporting.selecting import within
from orecast.files.parquet import parquet_table
from orecast.graph.encoding import RECORD, array_from_bytes
from orecast.pipeline.explaining import refitted_samples
from orecast.simulation.streams import BATCH
from orecast.spec.document import to_yaml
from orecast.spec.project import Project
from orecast.versions import code_version
from orecast_workers.messages import Freeze, Kept
from orecast_workers.storage.artifacts import Storage
from orecast_workers.stored_results import values_in
from orecast_workers.tiling import Tiling


class Manifest(Kept):
    """Users keep these for good: change the format only with a reader for the old one."""

    format: Literal[1] = 1
    code_version: str
    project: Project
    """Resolved."""
    columns: list[str]
    """Of model.parquet."""
    catalogue: list[Column] | None = None
    """None in a model of release 0.1.0."""
    data_files: dict[str, str]
    tiling: Tiling
    tiles: dict[str, list[str | None]]
    """The digest of each estimate's table, each summary of realisations and the classes, by tile, or None."""
    realisations: dict[str, list[list[str]]] = Field(default_factory=dict)
    """The digests of each simulation's batches, for each tile: .npy files by variable, realisation and row."""
    samples: dict[str, dict[str, str]] = Field(default_factory=dict)
    """The digest of each estimate's samples, by domain. Only the code that wrote them reads them."""
    files: dict[str, str]
    """The digests of composites.parquet, fitted.parquet, summary.json, report.html, resources.xlsx and wireframes."""

    @property
    def digests(self) -> set[str]:
        """Every blob that the model refers to."""
        tiles = (digest for digests in self.tiles.values() for digest in digests)
        batches = (digest for own in self.realisations.values() for digests in own for digest in digests)
        samples = (digest for own in self.samples.values() for digest in own.values())
        return set(
            filter(
                None,
                [*tiles, *batches, *samples, *self.files.values(), *self.data_files.values(), *self.tiling.digests],
            )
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

    def samples_of(self, name: str, domain: str) -> Samples:
        """Returns the samples that an estimate or a simulation used in a domain."""
        if self.manifest.code_version == code_version() and name in self.manifest.project.estimates:
            found: DomainSamples = values_in(self._storage.url).read(f"{RECORD}:{self.manifest.samples[name][domain]}")
            return found.usable
        composites = parquet_table(b"".join(self.file("composites.parquet"))).to_pandas()
        fitted = Fitted.from_bytes(FITTED, b"".join(self.file(FITTED)))
        return refitted_samples(self.manifest.project, composites, fitted, name, domain)

    @cached_property
    def catalogue(self) -> Catalogue:
        if (columns := self.manifest.catalogue) is None:
            # Today the project may give columns that the model never had.
            today = catalogue_of(self.manifest.project, self.manifest.tiling.domains, is_of_first_release=True).values()
            columns = [each for each in today if each.output != "model" or each.name in self.columns]
        return Catalogue(columns)

    @cached_property
    def rows(self) -> ModelRows:
        return self._rows(self._storage.get)

    def parquet(self) -> Iterator[bytes]:
        """Yields model.parquet."""
        read, tiles = lru_cache(len(self.manifest.tiles) + 1)(self._storage.get), self.manifest.tiles
        return self._rows(read).parquet(lambda tile, chunk: read(digest) if (digest := tiles[chunk][tile]) else None)

    def realisation(self, name: str, number: int) -> Iterator[pa.Table]:
        """Beside each row's block and domain."""
        blocks = self.tiles(["block_id", "x", "y", "z", "domain"])
        for table, values in zip(blocks, self.rows.batch(name, number // BATCH), strict=True):
            yield table.append_column(name, pa.array(values[number % BATCH], from_pandas=True))

    def tiles(self, columns: Sequence[str] = (), box: Sequence[float] | None = None) -> Iterator[pa.Table]:
        """The rows of model.parquet, a tile at a time, and at least one table. Reads only the tiles that it needs.

        `box` is the lowest x, y and z of the centres, and then the highest.
        """
        layout, columns = self.partition.layout, columns or self.columns
        corners = None if box is None else np.reshape(box, (2, 3))
        if corners is not None and layout.spec.has_parents:
            corners = corners + np.outer([-0.5, 0.5], np.full(3, np.linalg.norm(layout.spec.size or 0)))
        tiles = [tile for tile in range(layout.tile_count) if corners is None or layout.box(tile).meets(*corners)]
        for table in self.rows.tables([*columns, *("xyz" if box is not None else ())], tiles or [0]):
            yield within(table, box, columns)

    def _rows(self, read: Callable[[str], bytes]) -> ModelRows:
        project, tiles, realisations = self.manifest.project, self.manifest.tiles, self.manifest.realisations

        def read_chunk(tile: int, chunk: str, names: list[str]) -> pa.Table | None:
            return parquet_table(read(digest), names) if (digest := tiles[chunk][tile]) else None

        def read_batch(tile: int, simulation: str, batch: int) -> Floats | None:
            return array_from_bytes(read(digests[batch])) if (digests := realisations[simulation][tile]) else None

        weighing = Weighing(self.partition.domains, project.density, project.length_unit)
        return ModelRows(self.catalogue, self.partition, weighing, read_chunk, read_batch, project.cutoffs_of)
