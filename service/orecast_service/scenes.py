"""Stored models as the viewer reads them. What was read last stays in memory, so that the next slice is quick."""

import json
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import cache, lru_cache
from threading import Lock

import pandas as pd

from orecast.arrays import Floats
from orecast.blocks.rows import Rows
from orecast.columns.tile_values import TileValues
from orecast.files.meshes import Mesh
from orecast.files.obj_writing import own_obj
from orecast.files.parquet import parquet_table
from orecast.files.wireframe_list import KeptWireframe, wireframe_files
from orecast.simulation.streams import BATCH
from orecast.viewing.scene import Layer, Scene
from orecast.viewing.wireframes import brought_domains
from orecast_workers.models import StoredModel
from orecast_workers.storage.artifacts import Storage

_MOST_BYTES = 256 * 2**20
_MOST_MODELS = 4


class Scenes:
    def __init__(self, storage: Storage) -> None:
        self._storage, self._lock = storage, Lock()
        self._kept: OrderedDict[Hashable, Floats] = OrderedDict()
        self._bytes = 0
        self.open = lru_cache(_MOST_MODELS)(self._open)

    def _open(self, manifest: str) -> tuple[StoredModel, Scene]:
        model = StoredModel(self._storage, manifest)
        project, partition = model.manifest.project, model.partition

        @cache
        def tiles_of(column: str) -> Callable[[int], TileValues]:
            return model.rows.values([column])

        def read(layer: Layer, tile: int) -> Floats:
            if layer.realisation is None:
                return tiles_of(layer.column.name)(tile).numbers(layer.column.name)
            batch, number = divmod(layer.realisation, BATCH)
            values: Floats = model.rows.tile_of_batch(layer.column.name, batch, tile)[number]
            return values.copy()

        def rows(tile: int) -> Rows:
            return tiles_of("tonnes")(tile).rows

        def values(layer: Layer, tile: int) -> Floats:
            return self._keeping((manifest, layer.column.name, layer.realisation, tile), lambda: read(layer, tile))

        def composites() -> pd.DataFrame:
            return parquet_table(b"".join(model.file("composites.parquet"))).to_pandas()

        def wireframes() -> dict[KeptWireframe, Mesh]:
            listed = wireframe_files(json.loads(b"".join(model.file("summary.json"))))
            own = {kept: own_obj(kept.name, b"".join(model.file(file))) for file, kept in listed.items()}
            return brought_domains(project, partition.domains, data_file) | own

        def data_file(name: str) -> bytes:
            return self._storage.get(model.manifest.data_files[name])

        dimensions = model.manifest.tiling.dimensions
        return model, Scene(project, model.catalogue, partition, dimensions, rows, values, composites, wireframes)

    def _keeping(self, key: Hashable, read: Callable[[], Floats]) -> Floats:
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        values = read()
        with self._lock:
            self._bytes += values.nbytes * (key not in self._kept)
            self._kept[key] = values
            while self._bytes > _MOST_BYTES:
                self._bytes -= self._kept.popitem(last=False)[1].nbytes
        return values
