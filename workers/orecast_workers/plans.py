"""A plan: what prepare leaves in storage for the chunks and the merge."""

from collections.abc import Iterator
from functools import cache, cached_property
from io import BytesIO
from itertools import product
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from orecast.blocks.grid import Grid, TileShape
from orecast.blocks.layout import Layout
from orecast.blocks.listed import Listed
from orecast.blocks.partition import Partition
from orecast.classification.mined import MinedGround
from orecast.estimation.samples import Samples
from orecast.estimation.sampling import DomainSamples
from orecast.files.parquet import parquet_bytes, parquet_table
from orecast.ledger import Ledger
from orecast.pipeline.chunking import Chunking
from orecast.pipeline.class_chunks import Keys
from orecast.pipeline.classifier import Classifier
from orecast.pipeline.prepared import Estimator, Prepared
from orecast.pipeline.simulator import Simulator, batch_key
from orecast.simulation.soft import Rocks
from orecast.simulation.streams import batch_count
from orecast.spec.project import Project
from orecast.variography.scores import ScoreTable
from orecast_workers.messages import Kept, Message
from orecast_workers.storage.artifacts import Storage

_SAMPLE_ARRAYS = ("places", "grades", "holes", "excess", "centres", "scores")
_PLAN_AGAIN = "Wait for the job to end, or cancel and retry it."
_TABLE_ARRAYS = ("scores", "edges", "grades", "excess")


class Tiling(Message):
    """How the blocks were cut: a grid's tile shape, or the digest of the listed centres; and then into domains."""

    dimensions: int
    shape: TileShape | None = None
    centres: str | None = None
    domains: tuple[str, ...]
    parts: tuple[str, ...] = ()
    """The digest of each tile's rows. Empty where every block is one whole row."""

    @classmethod
    def store(cls, partition: Partition, dimensions: int, storage: Storage) -> "Tiling":
        layout, packed, put = partition.layout, partition.packed, cache(storage.put)
        parts = [put(packed(tile)) for tile in range(layout.tile_count)] if packed else []
        tiling = cls(dimensions=dimensions, domains=tuple(partition.domains), parts=tuple(parts))
        if isinstance(layout, Grid):
            return tiling.model_copy(update={"shape": layout.tile_shape})
        assert isinstance(layout, Listed)
        centres = parquet_bytes(pa.Table.from_pandas(layout.table, preserve_index=False))
        return tiling.model_copy(update={"centres": storage.put(centres)})

    def partition(self, project: Project, storage: Storage) -> Partition:
        def packed(tile: int) -> bytes:
            return storage.get(self.parts[tile])

        return Partition(self._layout(project, storage), self.domains, packed if self.parts else None)

    def _layout(self, project: Project, storage: Storage) -> Layout:
        if self.centres:
            return Listed(project.blocks, parquet_table(storage.get(self.centres)).to_pandas(), self.dimensions)
        assert self.shape
        return Grid(project.blocks, self.shape)

    @property
    def digests(self) -> set[str]:
        return set(filter(None, [self.centres, *self.parts]))


class Plan(Kept):
    format: Literal[1] = 1
    project: Project
    data_files: dict[str, str]
    tiling: Tiling
    composites: str
    samples: dict[str, dict[str, str]]
    """By estimate or simulation, and domain."""
    rocks: dict[str, str]
    """By simulation with soft data."""
    mined: str | None
    fitted: str
    logs: dict[str, str]
    ledger: dict[str, Any]
    keys: dict[str, list[str | None]]
    """By estimate, simulation or step of the classification, and tile. None where there is no work.

    A simulation's are those of its summaries.
    """
    parts: dict[str, list[str | None]]
    """By simulation and part: the key from which those of its batches follow."""
    evidence: list[str | None]
    pending_batches: list[tuple[str, int, int]]
    """The simulation, part and batch of each that storage lacked. They come first among the chunks."""
    pending: list[tuple[str, int]]
    """The name and tile of each other chunk that storage lacked, wave by wave."""
    late: list[int]
    """How many of those are in each wave after the first."""

    @classmethod
    def store(cls, prepared: Prepared, data_files: dict[str, str], storage: Storage) -> "Plan":
        chunking, simulators = Chunking.of(prepared), prepared.simulators
        keys = {name: own for wave in chunking.waves for name, own in wave.items()}
        lacking = storage.lacking(_chunk_keys(prepared.project, chunking.parts, keys))
        waves = [
            [(name, tile) for name in wave for tile, key in enumerate(keys[name]) if key in lacking]
            for wave in chunking.waves
        ]
        batches = [each[1:] for each in _batches(prepared.project, chunking.parts) if each[0] in lacking]
        samples = {**prepared.samples, **{name: each.samples for name, each in simulators.items()}}
        composites = pa.Table.from_pandas(prepared.composites, preserve_index=False)
        return cls(
            project=prepared.project,
            data_files=data_files,
            tiling=Tiling.store(prepared.partition, prepared.dimensions, storage),
            composites=storage.put(parquet_bytes(composites)),
            samples={
                name: {domain: storage.put(_samples_to_bytes(each)) for domain, each in by_domain.items()}
                for name, by_domain in samples.items()
            },
            rocks={name: storage.put(_rocks_to_bytes(each.rocks)) for name, each in simulators.items() if each.rocks},
            mined=storage.put(parquet_bytes(pa.Table.from_pandas(prepared.mined.table))) if prepared.mined else None,
            fitted=storage.put(prepared.fitted.to_bytes()),
            logs=prepared.drilling.logs() if prepared.drilling else {},
            parts=chunking.parts,
            evidence=chunking.evidence,
            pending_batches=batches,
            ledger=vars(prepared.ledger),
            keys=keys,
            pending=[each for wave in waves for each in wave],
            late=[len(wave) for wave in waves[1:] if wave],
        )

    def digests(self, storage: Storage) -> set[str]:
        """Every blob that the plan refers to, with those of its finished chunks."""
        chunks = (storage.lookup(key) or {} for key in self._chunk_keys)
        own = {
            self.composites,
            self.fitted,
            self.mined or self.composites,
            *self.rocks.values(),
            *self.tiling.digests,
            *self.data_files.values(),
        }
        return own.union(*(blobs.values() for blobs in (*self.samples.values(), *chunks)))

    @property
    def chunk_count(self) -> int:
        return len(self._chunk_keys)

    @property
    def _chunk_keys(self) -> list[str]:
        return _chunk_keys(self.project, self.parts, self.keys)

    def part_of(self, name: str, tile: int) -> tuple[int, int]:
        """A simulation's part that holds the tile, and its place there."""
        return (tile, 0) if len(self.parts[name]) > 1 else (0, tile)


def _chunk_keys(project: Project, parts: Keys, keys: Keys) -> list[str]:
    return [*(key for key, *_ in _batches(project, parts)), *(key for own in keys.values() for key in own if key)]


def _batches(project: Project, parts: dict[str, list[str | None]]) -> Iterator[tuple[str, str, int, int]]:
    """The key, simulation, part and number of each."""
    for name, keys in parts.items():
        for (part, key), batch in product(enumerate(keys), range(batch_count(project.simulations[name].realisations))):
            if key:
                yield batch_key(key, batch), name, part, batch


class OpenPlan:
    """A stored plan, whose large parts are read when they are first needed."""

    def __init__(self, storage: Storage, digest: str) -> None:
        self.storage, self.plan = storage, Plan.read(storage.get(digest), "A job's plan", _PLAN_AGAIN)
        self._samples: dict[str, dict[str, DomainSamples]] = {}
        self._simulators: dict[str, Simulator] = {}
        self.kept: dict[str, pa.Table | None] = {}
        """By name, small chunks that many others read."""

    @cached_property
    def partition(self) -> Partition:
        return self.plan.tiling.partition(self.plan.project, self.storage)

    def samples(self, name: str) -> dict[str, DomainSamples]:
        if name not in self._samples:
            digests = self.plan.samples[name].items()
            self._samples[name] = {domain: _samples_from_bytes(self.storage.get(digest)) for domain, digest in digests}
        return self._samples[name]

    def estimator(self, name: str) -> Estimator:
        project = self.plan.project
        return Estimator(project.estimates[name], project.angle_convention, self.samples(name), self.partition)

    def simulator(self, name: str) -> Simulator:
        if name not in self._simulators:
            project, digest = self.plan.project, self.plan.rocks.get(name)
            rocks = Rocks(**np.load(BytesIO(self.storage.get(digest)))) if digest else None
            given = project.simulations[name], project.angle_convention, self.samples(name), rocks, self.partition
            self._simulators[name] = Simulator(name, *given)
        return self._simulators[name]

    def prepared(self) -> Prepared:
        plan = self.plan
        composites = parquet_table(self.storage.get(plan.composites)).to_pandas()
        samples = {name: self.samples(name) for name in plan.project.estimates}
        simulators = {name: self.simulator(name) for name in plan.parts}
        return Prepared(
            plan.project,
            plan.tiling.dimensions,
            composites,
            self.partition,
            samples,
            Ledger(**plan.ledger),
            None,
            simulators,
            self._mined,
        )

    @cached_property
    def classifier(self) -> Classifier:
        project = self.plan.project
        assert project.classification and project.classification.estimate
        grade = project.grades[project.classification.estimate]
        estimator, dimensions = self.estimator(grade.estimate), self.plan.tiling.dimensions
        return Classifier(project.classification, grade, estimator, dimensions, self._mined, project.simulated)

    @cached_property
    def _mined(self) -> MinedGround | None:
        return MinedGround(parquet_table(self.storage.get(self.plan.mined)).to_pandas()) if self.plan.mined else None


def _rocks_to_bytes(rocks: Rocks) -> bytes:
    np.savez(
        buffer := BytesIO(),
        at_samples=rocks.at_samples,
        places=rocks.places,
        at_places=rocks.at_places,
        sampled=rocks.sampled,
    )
    return buffer.getvalue()


def _samples_to_bytes(samples: DomainSamples) -> bytes:
    arrays = {name: getattr(samples.usable, name) for name in _SAMPLE_ARRAYS} | {"is_own": samples.is_own}
    for number, table in enumerate(samples.usable.tables):
        arrays |= {f"{name}.{number}": getattr(table, name) for name in _TABLE_ARRAYS}
    given = {name: array for name, array in arrays.items() if array is not None}
    np.savez(buffer := BytesIO(), allow_pickle=False, **given)
    return buffer.getvalue()


def _samples_from_bytes(content: bytes) -> DomainSamples:
    arrays = dict(np.load(BytesIO(content)))
    count = sum(name.startswith("edges.") for name in arrays)
    tables = [ScoreTable(**{name: arrays[f"{name}.{number}"] for name in _TABLE_ARRAYS}) for number in range(count)]
    usable = Samples(**{name: arrays[name] for name in _SAMPLE_ARRAYS if name in arrays}, tables=tuple(tables))
    return DomainSamples(usable, arrays["is_own"])
