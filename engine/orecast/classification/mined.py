"""What is known of the mined ground in one tile."""

from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_world
from orecast.blocks.partition import Parts
from orecast.blocks.tiles import Tile
from orecast.geometry.surfaces import Surface

_CORNERS = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * 0.499


@dataclass(frozen=True)
class SomeRows:
    """A value for each of some rows of a tile."""

    rows: Integers
    values: Floats


@dataclass(frozen=True)
class Mined:
    """The blast holes' mean grades, and the shares that lie `above` the pit or in mined solids, if there are any."""

    truths: SomeRows | None
    above: SomeRows | None

    @property
    def is_any(self) -> bool:
        return any(each and len(each.rows) for each in (self.truths, self.above))

    def columns(self, count: int) -> dict[str, Floats]:
        """Returns the columns `true_grade` and `mined`. Without those, a row with a true grade is wholly mined."""
        truths, shares = np.full(count, np.nan), np.zeros(count)
        if self.truths:
            truths[self.truths.rows] = self.truths.values
        if self.above:
            shares[self.above.rows] = self.above.values
        elif self.truths:
            shares[self.truths.rows] = 1.0
        return {"true_grade": truths, "mined": shares}


def shares_above(pit: Surface, tile: Tile, parts: Parts, left: Parts, has_ground: bool) -> tuple[SomeRows, int]:
    """Returns the share of each row that lies above the pit's surface, and the count of approximate ones.

    `left` are the rows that the tile would have under that surface. Beyond its edge nothing is mined.
    """
    count = 1 + max(each.domains.max(initial=0) for each in (parts, left))
    own, under = (each.blocks * count + each.domains for each in (parts, left))
    kept, is_left = np.zeros(len(parts)), np.isin(own, under)
    kept[is_left] = left.fullest[np.searchsorted(under, own[is_left])]
    shares, centres = 1 - kept / parts.fullest, parts.centres(tile)
    above = np.flatnonzero(shares > 1e-9)
    is_cut = (parts.fullest < 1) & has_ground | (parts.fullest > parts.proportions)
    doubtful = int((is_cut & (shares > 1e-9) & (shares < 1 - 1e-9)).sum())
    sizes = np.nan_to_num(np.broadcast_to(parts.pick(tile.sizes), centres.shape)[above])
    corners = (centres[above] + to_world(sizes * each, tile.rotation) for each in _CORNERS)
    doubtful += int(np.ptp([pit.covers(each[:, :2]).astype(int) for each in corners], axis=0).sum())
    rows = above[pit.covers(centres[above, :2])]
    return SomeRows(rows, shares[rows]), doubtful
