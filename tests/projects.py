"""Running a project through the engine's stages, with no database or workers."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import yaml

from orecast.files.local import files_in
from orecast.pipeline.assembling import Assembly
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
        self.ledger, self.chunk = self.prepared.ledger.counts, cache(self._chunk)
        self._part = cache(self._part)

    def _chunk(self, name, tile):
        if simulator := self.prepared.simulators.get(name):
            batches = [self.batch(name, tile, batch) for batch in range(simulator.batches)]
            return None if batches[0] is None else simulator.summarise(batches)
        estimator = self.prepared.estimator(name)
        return estimator.key(tile) and estimator.compute(tile)

    def _part(self, name, part, batch):
        simulator = self.prepared.simulators[name]
        return simulator.key(simulator.parts[part]) and simulator.compute(simulator.parts[part], batch)

    def batch(self, name, tile, batch):
        part, place = (tile, 0) if self.prepared.simulators[name].is_tiled else (0, tile)
        return (values := self._part(name, part, batch)) and values[place]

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
        table = pa.concat_tables(assembly.tiles())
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
        return Modelled(self.folder, to_yaml(self.project), tile_shape)


def modelled(folder, tables=None, tile_shape=None, **keys):
    """`tables` are written as CSV under their names. Keys that are None are left out."""
    for name, table in (tables or {}).items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    text = yaml.safe_dump({key: value for key, value in keys.items() if value is not None}, sort_keys=False)
    return Modelled(folder, text, tile_shape)
