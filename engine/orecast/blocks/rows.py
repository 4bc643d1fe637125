"""What a model's rows hold before any estimate: place, size, domain and tonnes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Mask
from orecast.blocks.layout import Layout
from orecast.blocks.partition import Partition, Parts
from orecast.files.parquet import to_arrow
from orecast.spec.data import LengthUnit
from orecast.spec.density import ROCK_DENSITIES, DensityRule

BLOCK_COLUMNS = ("block_id", *"xyz", "dx", "dy", "dz", *"ijk", "domain", "proportion", "density", "tonnes")
_METRES = {"m": 1.0, "ft": 0.3048}


def can_be_weighed(layout: Layout, density: DensityRule | None) -> bool:
    """Points, and 2D blocks with no thickness, have no volume."""
    return bool(density) and not np.isnan(layout.sizes(0)).any()


@dataclass(frozen=True)
class Rows:
    """One tile's. `estimated` holds each row's estimate of density, where the rule names one."""

    partition: Partition
    tile: int
    parts: Parts
    rule: DensityRule | None
    unit: LengthUnit
    estimated: Floats | None = None

    @cached_property
    def centres(self) -> Floats:
        return self.partition.centres(self.tile, self.parts)

    @cached_property
    def sizes(self) -> Floats:
        return self.parts.pick(self.partition.layout.sizes(self.tile))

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
        by_domain = np.array([self.rule and self.rule.of_domain(name) for name in self.partition.domains], float)
        return np.where(self.has_own_density, self._own_densities, by_domain[self.parts.domains])

    @cached_property
    def tonnes(self) -> Floats:
        tonnes: Floats = (self.sizes * _METRES[self.unit]).prod(axis=1) * self.densities * self.parts.proportions
        return tonnes

    @cached_property
    def _own_densities(self) -> Floats:
        if (listed := self.partition.layout.densities(self.tile)) is not None:
            return listed[self.parts.blocks]
        return np.full(len(self.parts), np.nan) if self.estimated is None else self.estimated

    def columns(self) -> dict[str, pa.Array]:
        """`BLOCK_COLUMNS`."""
        (ids, indices), blocks = self.partition.layout.identities(self.tile), self.parts.blocks
        cells = (
            [pa.nulls(len(blocks), pa.int32())] * 3 if indices is None else indices.T.astype(np.int32).take(blocks, 1)
        )
        sizes = np.broadcast_to(self.sizes, (len(blocks), 3))
        domains = pa.array(self.partition.domains, pa.string()).take(self.parts.domains)
        columns = [ids[blocks].astype(np.int64), *self.centres.T, *sizes.T, *cells, domains]
        columns += [self.parts.proportions, self.densities, self.tonnes]
        return {
            name: column if isinstance(column, pa.Array) else to_arrow(column)
            for name, column in zip(BLOCK_COLUMNS, columns, strict=True)
        }
