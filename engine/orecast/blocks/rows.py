"""What a model's rows hold before any estimate: place, size, domain and tonnes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers, Mask
from orecast.blocks.layout import Layout
from orecast.blocks.partition import Parts
from orecast.blocks.sub_blocks import SubBlocks
from orecast.blocks.tiles import Tile
from orecast.files.parquet import to_arrow
from orecast.spec.data import LengthUnit
from orecast.spec.density import ROCK_DENSITIES, DensityRule

BLOCK_COLUMNS = ("block_id", *"xyz", "dx", "dy", "dz", *"ijk", "domain", "proportion", "density", "tonnes")
METRES = {"m": 1.0, "ft": 0.3048}


def has_volume(layout: Layout) -> bool:
    """Points, and 2D blocks with no thickness, have none."""
    return not np.isnan(layout.sizes(0)).any()


def can_be_weighed(layout: Layout, density: DensityRule | None) -> bool:
    return bool(density) and has_volume(layout)


@dataclass(frozen=True)
class Weighing:
    """How a model's rows get their tonnes."""

    domains: Sequence[str]
    rule: DensityRule | None
    unit: LengthUnit


@dataclass(frozen=True)
class Rows:
    """One tile's. Where the rule of density asks for them, `listed` has each block's and `estimated` each row's."""

    tile: Tile
    parts: Parts
    weighing: Weighing
    listed: Floats | None = None
    estimated: Floats | None = None
    read_sub_blocks: Callable[[], SubBlocks] | None = None

    @cached_property
    def centres(self) -> Floats:
        return self.parts.centres(self.tile)

    @cached_property
    def sizes(self) -> Floats:
        return self.parts.pick(self.tile.sizes)

    @cached_property
    def volumes(self) -> Floats:
        """For weighing rows against one another: a 2D block's is its area, and a point's is 1."""
        volumes: Floats = np.nanprod(self.sizes, axis=1) * self.parts.proportions
        return volumes

    @cached_property
    def has_own_density(self) -> Mask:
        return (self._own_densities >= ROCK_DENSITIES[0]) & (self._own_densities <= ROCK_DENSITIES[1])

    @cached_property
    def densities(self) -> Floats:
        rule = self.weighing.rule
        by_domain = np.array([rule and rule.of_domain(name) for name in self.weighing.domains], float)
        return np.where(self.has_own_density, self._own_densities, by_domain[self.parts.domains])

    @cached_property
    def tonnes(self) -> Floats:
        cubic_metres = (self.sizes * METRES[self.weighing.unit]).prod(axis=1)
        tonnes: Floats = cubic_metres * self.densities * self.parts.proportions
        return tonnes

    @cached_property
    def _own_densities(self) -> Floats:
        if self.listed is not None:
            return self.listed[self.parts.blocks]
        return np.full(len(self.parts), np.nan) if self.estimated is None else self.estimated

    def columns(self, ids: Integers, indices: Integers | None) -> dict[str, pa.Array]:
        """Returns `BLOCK_COLUMNS`, given the id and perhaps the (i, j, k) of each of the tile's blocks."""
        blocks = self.parts.blocks
        cells = (
            [pa.nulls(len(blocks), pa.int32())] * 3 if indices is None else indices.T.astype(np.int32).take(blocks, 1)
        )
        sizes = np.broadcast_to(self.sizes, (len(blocks), 3))
        domains = pa.array(self.weighing.domains, pa.string()).take(self.parts.domains)
        columns = [ids[blocks].astype(np.int64), *self.centres.T, *sizes.T, *cells, domains]
        columns += [self.parts.proportions, self.densities, self.tonnes]
        return {
            name: column if isinstance(column, pa.Array) else to_arrow(column)
            for name, column in zip(BLOCK_COLUMNS, columns, strict=True)
        }
