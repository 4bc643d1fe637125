"""What grids and listed blocks share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_world
from orecast.drillholes.loading import WHOLE_DEPOSIT
from orecast.spec.blocks import Blocks
from orecast.spec.data import LengthUnit

BLOCK_COLUMNS = (
    "block_id",
    "x",
    "y",
    "z",
    "dx",
    "dy",
    "dz",
    "i",
    "j",
    "k",
    "domain",
    "proportion",
    "density",
    "tonnes",
)
_METRES = {"m": 1.0, "ft": 0.3048}


@dataclass(frozen=True)
class Box:
    """Holds a tile's centres. `half` runs along axes that are turned by `rotation`."""

    centre: Floats
    half: Floats
    rotation: float = 0.0

    def meets(self, low: Floats, high: Floats) -> bool:
        """Whether it may hold a place between two corners in the world's axes."""
        reach = np.abs(to_world(np.diag(self.half), self.rotation)).sum(axis=0) + 1e-6
        return bool(((self.centre + reach >= low) & (self.centre - reach <= high)).all())


class Layout(ABC):
    """Blocks cut into numbered tiles. The cut depends on the blocks alone, never on samples or workers."""

    spec: Blocks
    block_count: int
    tile_count: int

    @abstractmethod
    def centres(self, tile: int) -> Floats: ...

    @abstractmethod
    def box(self, tile: int) -> Box: ...

    @abstractmethod
    def fingerprint(self, tile: int) -> bytes:
        """Equal only for tiles with the same centres in the same order."""

    @abstractmethod
    def identities(self, tile: int) -> tuple[Integers, Integers | None]:
        """Each block's id and, on a grid, its (i, j, k)."""

    @abstractmethod
    def tile_size(self, tile: int) -> int: ...

    def block_tonnes(self, density: float | None, unit: LengthUnit) -> float | None:
        known = [edge * _METRES[unit] for edge in self.spec.edges if edge]
        return float(np.prod(known)) * density if density and len(known) == 3 else None

    def geometry(self, tile: int, density: float | None, unit: LengthUnit) -> dict[str, pa.Array]:
        """A tile's `BLOCK_COLUMNS`."""
        ids, indices = self.identities(tile)

        def constant(value: float | None) -> pa.Array:
            return pa.repeat(pa.scalar(value, pa.float64()), len(ids))

        cells = [pa.nulls(len(ids), pa.int32())] * 3 if indices is None else map(pa.array, indices.T.astype(np.int32))
        columns = [
            pa.array(ids, pa.int64()),
            *map(pa.array, self.centres(tile).T),
            *map(constant, self.spec.edges),
            *cells,
        ]
        columns += [
            pa.repeat(WHOLE_DEPOSIT, len(ids)),
            *map(constant, (1.0, density, self.block_tonnes(density, unit))),
        ]
        return dict(zip(BLOCK_COLUMNS, columns, strict=True))
