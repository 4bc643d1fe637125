"""How much of each block lies in each solid, and under the ground.

Vertical rays on a lattice in the block's plan are cut exactly along z, and their lengths are averaged.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import cos, radians, sin
from typing import Protocol

import numpy as np

from orecast.arrays import Floats, Mask
from orecast.geometry.kernels.shares import Rays, Stacks, add_shares
from orecast.geometry.patterns import GROUND_ALONE, NEAR_SOLIDS, ray_places
from orecast.geometry.rays import crossings
from orecast.geometry.solids import Solid

_STACKS_AT_ONCE = 256
_ROUND_OFF = 1e-9


class Ground(Protocol):
    """A surface, with the corners of a box that holds it."""

    @property
    def low(self) -> Floats: ...

    @property
    def high(self) -> Floats: ...

    def elevation(self, xy: Floats) -> Floats: ...


@dataclass(frozen=True)
class Shares:
    """Shares of each block's volume. They count only what lies under the ground."""

    inside: Floats
    """(block, solid): in that solid and in no earlier one."""
    rest: Floats
    """In no solid."""
    overlap: Floats
    """In two or more."""


def block_shares(
    centres: Floats,
    sizes: Floats,
    rotation: float,
    solids: Sequence[Solid],
    ground: Ground | None,
    has_walls: bool = False,
) -> Shares:
    """Returns each block's shares in the solids and outside them. `rotation` is clockwise in plan, in degrees.

    Ground that `has_walls`, as a pit does, is measured with as many rays as a solid.
    """
    if not (sizes > 0).all():
        raise ValueError("Only blocks with three sizes have shares.")
    cosine, sine = cos(radians(rotation)), sin(radians(rotation))
    axes = np.array([[cosine, -sine], [sine, cosine]])
    bottoms, tops = centres[:, 2] - sizes[:, 2] / 2, centres[:, 2] + sizes[:, 2] / 2
    lowest, highest = (ground.low[2], ground.high[2]) if ground else (np.inf, np.inf)
    near, sums = _near_solids(centres, sizes, axes, solids), np.zeros((len(centres), len(solids) + 2))
    sums[:, -2] = tops <= lowest
    elsewhere = NEAR_SOLIDS if has_walls else GROUND_ALONE
    for chosen, patterns, met in ((near, NEAR_SOLIDS, solids), (~near & (tops > lowest), elsewhere, ())):
        if len(rows := np.flatnonzero(chosen & (bottoms < highest))):
            blocks = np.array([each[rows] for each in (bottoms, tops, *centres.T[:2], *sizes.T[:2])]).T
            sums[rows, -len(met) - 2 :] = _traced(blocks, patterns, axes, met, ground)
    return Shares(sums[:, :-2], sums[:, -2], sums[:, -1])


def _near_solids(centres: Floats, sizes: Floats, axes: Floats, solids: Sequence[Solid]) -> Mask:
    near = np.zeros(len(centres), bool)
    if solids:
        reach = np.column_stack([sizes[:, :1] * np.abs(axes[0]) + sizes[:, 1:2] * np.abs(axes[1]), sizes[:, 2]]) / 2
        low, high = centres - reach, centres + reach
        for solid in solids:
            near |= ((high > solid.low) & (low < solid.high)).all(axis=1)
    return near


def _traced(blocks: Floats, patterns: Floats, axes: Floats, solids: Sequence[Solid], ground: Ground | None) -> Floats:
    """Returns the blocks' shares, measured along vertical rays.

    Each row of `blocks` is bottom, top, x, y, dx and dy. Blocks with the same last four share their rays.
    """
    order = np.lexsort([blocks[:, 0], *(key for key in blocks.T[2:] if (key != key[0]).any())])
    ordered = blocks.T.take(order, axis=1)
    bottoms, tops, plans = ordered[0], ordered[1], ordered[2:].T
    starts = np.flatnonzero(np.concatenate([[True], (plans[1:] != plans[:-1]).any(axis=1), [True]]))
    sums, (cursors, windings) = np.zeros((len(blocks), len(solids) + 2)), np.empty((2, len(solids)), np.int64)
    for first in range(0, len(starts) - 1, _STACKS_AT_ONCE):
        stacks = Stacks(starts[first : first + _STACKS_AT_ONCE + 1], bottoms, tops)
        rays = _rays(ray_places(plans[stacks.starts[:-1]], patterns, axes), solids, ground)
        add_shares(stacks, rays, cursors, windings, sums)
    shares = np.empty_like(sums)
    shares[order] = sums / patterns.shape[1]
    return np.where(shares < _ROUND_OFF, 0.0, np.where(shares > 1 - _ROUND_OFF, 1.0, shares))


def _rays(xy: Floats, solids: Sequence[Solid], ground: Ground | None) -> Rays:
    found = [crossings(solid.cells, xy) for solid in solids]
    starts, offset = np.empty((len(found), len(xy) + 1), np.int64), 0
    for row, each in enumerate(found):
        starts[row], offset = each.starts + offset, offset + len(each.heights)
    heights = np.concatenate([np.empty(0), *(each.heights for each in found)])
    steps = np.concatenate([np.empty(0, np.int8), *(each.steps for each in found)])
    return Rays(ground.elevation(xy) if ground else np.full(len(xy), np.inf), starts, heights, steps)
