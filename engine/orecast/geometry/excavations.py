"""Ground that is taken out: all that lies in some solids, or above a pit's surface."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Mask
from orecast.geometry.rays import crossings
from orecast.geometry.shares import Shares, block_shares
from orecast.geometry.solids import Solid
from orecast.geometry.surfaces import Surface


@dataclass(frozen=True)
class Excavation:
    """Beyond the edge of the `floor` nothing is taken. Of several sheets, as a solid has, the lowest counts."""

    solids: Sequence[Solid] = ()
    floor: Surface | None = None

    def takes(self, places: Floats) -> Mask:
        is_above = places[:, 2] > (floor_levels(self.floor, places[:, :2]) if self.floor else np.inf)
        is_taken: Mask = np.any([is_above, *(solid.contains(places) for solid in self.solids)], axis=0)
        return is_taken

    def shares_left(
        self,
        centres: Floats,
        sizes: Floats,
        rotation: float,
        solids: Sequence[Solid] = (),
        ground: Surface | None = None,
    ) -> Shares:
        """Returns `block_shares` of the rock that is left. Every excavation measures a block along the same rays."""
        top = _Lowered(ground, self.floor) if self.floor else ground
        found = block_shares(centres, sizes, rotation, [*self.solids, *solids], top, has_walls=True)
        inside = found.inside[:, len(self.solids) :]
        return Shares(inside, found.rest, found.overlap * inside.any(axis=1))


def floor_levels(floor: Surface, xy: Floats) -> Floats:
    """Returns the lowest elevation of a pit's surface at each x and y, which is infinite beyond its edge."""
    rays, levels = crossings(floor.cells, xy), np.full(len(xy), np.inf)
    is_hit = np.diff(rays.starts) > 0
    levels[is_hit] = rays.heights[rays.starts[:-1][is_hit]]
    return levels


class _Lowered:
    """The ground once the pit is dug."""

    def __init__(self, ground: Surface | None, floor: Surface) -> None:
        self._ground, self._floor = ground, floor
        self.low = np.minimum(floor.low, ground.low) if ground else floor.low
        self.high = ground.high if ground else np.full(3, np.inf)

    def elevation(self, xy: Floats) -> Floats:
        levels = floor_levels(self._floor, xy)
        return np.minimum(levels, self._ground.elevation(xy)) if self._ground else levels
