"""Running a project through the engine's stages, with no database or workers."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from orecast.files.local import files_in
from orecast.pipeline.assembling import Assembly
from orecast.pipeline.chunking import InMemory
from orecast.pipeline.class_tally import with_limits
from orecast.pipeline.merging import merge
from orecast.pipeline.preparing import prepare
from orecast.simulation.streams import BATCH
from orecast.spec.document import ProjectDocument, to_yaml


@dataclass
class Modelled:
    folder: Path
    text: str
    tile_shape: tuple | None = None

    def __post_init__(self):
        document = ProjectDocument("project.yaml", self.text)
        with document.locating_errors():
            self.prepared = prepare(document.parse(), files_in(self.folder), self.tile_shape)
        self.project, self.composites = self.prepared.project, self.prepared.composites
        self.ledger, chunks = self.prepared.ledger.counts, InMemory(self.prepared)
        self.chunk, self.batch = chunks.chunk, chunks.batch

    def realisations(self, name, variable=0):
        """By realisation and row of `model`."""
        simulator, partition, tiles, order = self.prepared.simulators[name], self.prepared.partition, [], []
        for tile in range(partition.layout.tile_count):
            parts, batches = partition.parts(tile), [self.batch(name, tile, n) for n in range(simulator.batches)]
            tiles.append(
                np.vstack([np.full((BATCH, len(parts)), np.nan) if b is None else b[variable] for b in batches])
            )
            order.append(
                [np.array(partition.domains)[parts.domains], partition.layout.identities(tile)[0][parts.blocks]]
            )
        return np.hstack(tiles)[
            : simulator.simulation.realisations, np.lexsort([np.hstack(each) for each in zip(*order, strict=True)])
        ]

    @cached_property
    def model(self):
        assembly = Assembly.of(self.project, self.prepared.partition, self.chunk)
        table = assembly.whole()
        return table.to_pandas().sort_values(["block_id", "domain"], ignore_index=True)

    @cached_property
    def summary(self):
        return merge(self.prepared, self.chunk, self.batch).summary

    def keys(self, name):
        return [self.prepared.estimator(name).key(tile) for tile in range(self.prepared.partition.layout.tile_count)]

    def warns(self, words):
        return any(words in warning for warning in self.summary["warnings"])

    def resolved(self, tile_shape=None):
        """The run of its resolved.yaml."""
        return Modelled(
            self.folder,
            to_yaml(with_limits(self.project, self.summary) if self.project.classification else self.project),
            tile_shape,
        )


def modelled(folder, tables=None, tile_shape=None, **keys):
    """`tables` are written as CSV under their names. Keys that are None are left out."""
    for name, table in (tables or {}).items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    text = yaml.safe_dump({key: value for key, value in keys.items() if value is not None}, sort_keys=False)
    return Modelled(folder, text, tile_shape)
