"""What grids and listed blocks share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import world_halves
from orecast.spec.blocks import Blocks


@dataclass(frozen=True)
class Box:
    """Holds a tile's centres. `half` runs along axes that are turned by `rotation`."""

    centre: Floats
    half: Floats
    rotation: float = 0.0

    def meets(self, low: Floats, high: Floats) -> bool:
        """Whether it may hold a place between two corners in the world's axes."""
        reach = world_halves(self.half, self.rotation) + 1e-6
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

    def sizes(self, tile: int) -> Floats:
        """dx, dy and dz: a row for each block, or one for all. NaN where there is none."""
        return np.array([self.spec.edges], float)

    def densities(self, tile: int) -> Floats | None:
        """The blocks' own, where their file has them."""
        return None

    @property
    def usual_size(self) -> list[float] | None:
        """Of the blocks that hold the most volume, on the project's two or three axes. Points have none."""
        return self.spec.size
