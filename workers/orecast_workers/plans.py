"""A plan: what prepare leaves in storage for the chunks and the merge."""

from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.blocks.grid import Grid, TileShape
from orecast.blocks.layout import Layout
from orecast.blocks.listed import Listed
from orecast.estimation.samples import Samples
from orecast.files.parquet import parquet_bytes, parquet_table
from orecast.ledger import Ledger
from orecast.pipeline.prepared import Estimator, Prepared
from orecast.spec.project import Project
from orecast_workers.messages import Message
from orecast_workers.storage.artifacts import Storage


class Tiling(Message):
    """How the blocks were cut: a grid's tile shape, or the digest of the listed centres."""

    shape: TileShape | None = None
    centres: str | None = None

    @classmethod
    def store(cls, layout: Layout, storage: Storage) -> "Tiling":
        if isinstance(layout, Grid):
            return cls(shape=layout.tile_shape)
        assert isinstance(layout, Listed)
        return cls(centres=storage.put(parquet_bytes(pa.Table.from_pandas(layout.table, preserve_index=False))))

    def layout(self, project: Project, storage: Storage) -> Layout:
        if self.centres:
            return Listed(project.blocks, parquet_table(storage.get(self.centres)).to_pandas())
        assert self.shape
        return Grid(project.blocks, self.shape)


class Plan(Message):
    project: Project
    dimensions: int
    data_files: dict[str, str]
    tiling: Tiling
    composites: str
    samples: dict[str, str]
    ledger: dict[str, Any]
    keys: dict[str, list[str | None]]
    """By estimate and tile. None where no sample reaches."""
    pending: list[tuple[str, int]]
    """The estimate and tile of each chunk that storage lacked."""

    @classmethod
    def store(cls, prepared: Prepared, data_files: dict[str, str], storage: Storage) -> "Plan":
        tiles = range(prepared.layout.tile_count)
        keys = {name: [estimator.key(tile) for tile in tiles] for name, estimator in prepared.estimators()}
        composites = pa.Table.from_pandas(prepared.composites, preserve_index=False)
        return cls(
            project=prepared.project,
            dimensions=prepared.dimensions,
            data_files=data_files,
            tiling=Tiling.store(prepared.layout, storage),
            composites=storage.put(parquet_bytes(composites)),
            samples={name: storage.put(_samples_to_bytes(samples)) for name, samples in prepared.samples.items()},
            ledger=vars(prepared.ledger),
            keys=keys,
            pending=[
                (name, tile) for name in keys for tile, key in enumerate(keys[name]) if key and not storage.lookup(key)
            ],
        )

    def digests(self, storage: Storage) -> set[str]:
        """Every blob that the plan refers to, with those of its finished chunks."""
        chunks = (storage.lookup(key) or {} for keys in self.keys.values() for key in keys if key)
        own = [self.composites, self.tiling.centres, *self.samples.values(), *self.data_files.values()]
        return set(filter(None, own)).union(*(blobs.values() for blobs in chunks))

    @property
    def chunk_count(self) -> int:
        return sum(key is not None for keys in self.keys.values() for key in keys)


class OpenPlan:
    """A stored plan, whose large parts are read when they are first needed."""

    def __init__(self, storage: Storage, digest: str) -> None:
        self.storage, self.plan = storage, Plan.model_validate_json(storage.get(digest))
        self._samples: dict[str, Samples] = {}

    @cached_property
    def layout(self) -> Layout:
        return self.plan.tiling.layout(self.plan.project, self.storage)

    def samples(self, name: str) -> Samples:
        if name not in self._samples:
            self._samples[name] = _samples_from_bytes(self.storage.get(self.plan.samples[name]))
        return self._samples[name]

    def estimator(self, name: str) -> Estimator:
        return Estimator.of(self.plan.project, name, self.samples(name), self.layout)

    def prepared(self) -> Prepared:
        plan = self.plan
        composites = parquet_table(self.storage.get(plan.composites)).to_pandas()
        samples = {name: self.samples(name) for name in plan.samples}
        return Prepared(plan.project, plan.dimensions, composites, self.layout, samples, Ledger(**plan.ledger))


def _samples_to_bytes(samples: Samples) -> bytes:
    names = ["east", "north", "up", "grade", "hole"]
    return parquet_bytes(pa.table([*samples.places.T, samples.grades, samples.holes], names=names))


def _samples_from_bytes(content: bytes) -> Samples:
    *places, grades, holes = (column.to_numpy() for column in parquet_table(content).columns)
    return Samples(np.column_stack(places), grades, holes)
