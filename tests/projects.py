"""Running a project through the engine's stages, with no database or workers."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import pandas as pd
import pyarrow as pa
import yaml

from orecast.files.local import files_in
from orecast.pipeline.assembling import Assembly
from orecast.pipeline.merging import merge
from orecast.pipeline.preparing import prepare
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

    def _chunk(self, name, tile):
        estimator = self.prepared.estimator(name)
        return estimator.key(tile) and estimator.compute(tile)

    @cached_property
    def model(self):
        assembly = Assembly.of(self.project, self.prepared.partition, self.chunk)
        table = pa.concat_tables(assembly.tiles())
        return table.to_pandas().sort_values(["block_id", "domain"], ignore_index=True)

    @cached_property
    def summary(self):
        return merge(self.prepared, self.chunk).summary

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
