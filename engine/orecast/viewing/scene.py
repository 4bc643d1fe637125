"""A model as the viewer reads it: one column of one tile at a time."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from orecast.arrays import Floats
from orecast.blocks.partition import Partition
from orecast.blocks.rows import Rows
from orecast.columns.catalogue import Catalogue
from orecast.files.meshes import Mesh
from orecast.files.wireframe_list import KeptWireframe
from orecast.geometry.sketches import coarsened
from orecast.spec.project import Project
from orecast.viewing.columns import Shown, shown_columns
from orecast.viewing.frame import Frame

Found = TypeVar("Found")
_READERS = 4
_DIGITS = 6
_MOST_TRIANGLES = 150_000


@dataclass(frozen=True)
class Layer:
    """A column; of a simulated grade, one realisation."""

    column: Shown
    realisation: int | None = None


@dataclass
class Scene:
    project: Project
    catalogue: Catalogue
    partition: Partition
    dimensions: int
    rows: Callable[[int], Rows]
    values: Callable[[Layer, int], Floats]
    """Of a tile's rows. NaN is null."""
    read_composites: Callable[[], pd.DataFrame]
    read_wireframes: Callable[[], dict[KeptWireframe, Mesh]]

    @cached_property
    def frame(self) -> Frame:
        return Frame.of(self.partition)

    @cached_property
    def columns(self) -> dict[str, Shown]:
        return shown_columns(self.catalogue)

    @cached_property
    def composites(self) -> pd.DataFrame:
        return self.read_composites()

    @cached_property
    def wireframes(self) -> dict[KeptWireframe, Mesh]:
        """On the frame's axes."""
        found = self.read_wireframes()
        return {kept: replace(mesh, vertices=self.frame.drawn(mesh.vertices)) for kept, mesh in found.items()}

    @cached_property
    def coarse_wireframes(self) -> dict[KeptWireframe, Mesh]:
        """With so few triangles that a browser can turn them."""
        most = _MOST_TRIANGLES // (len(self.wireframes) or 1)
        return {
            kept: Mesh(mesh.name, *coarsened(mesh.vertices, mesh.faces, most)) for kept, mesh in self.wireframes.items()
        }

    def over_tiles(self, work: Callable[[int], Found], tiles: Iterable[int] | None = None) -> Iterator[Found]:
        """In their order. Reading and verifying a tile releases the GIL."""
        with ThreadPoolExecutor(_READERS) as pool:
            yield from pool.map(work, range(self.partition.layout.tile_count) if tiles is None else tiles)

    def numbers(self, tile: int, column: str) -> Floats:
        return self.values(Layer(self.columns[column]), tile)


def shortened(values: Floats) -> list[Any]:
    """Enough digits for the eye. NaN stays, for whoever writes the JSON."""
    sizes = np.log10(np.abs(values), out=np.zeros(len(values)), where=np.abs(values) > 1e-200)
    scales = 10.0 ** (_DIGITS - 1 - np.floor(sizes)).clip(0, 22)
    return list((np.round(values * scales) / scales).tolist())
