"""Sharing the length of vertical rays among solids and blocks."""

from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel

_ROUNDING = 2.0**-24
"""Of a height stored in 32 bits, as STL does. A face this near to a block's top or bottom lies on it."""


class Stacks(NamedTuple):
    """Blocks with one outline in plan. Stack s is the blocks `starts[s]:starts[s + 1]`, by rising bottoms."""

    starts: Integers
    bottoms: Floats
    tops: Floats


class Rays(NamedTuple):
    """As many for each stack. Ray r crosses solid s at `heights[starts[s, r]:starts[s, r + 1]]`."""

    ground: Floats
    starts: Integers
    heights: Floats
    steps: Integers


@kernel
def add_shares(stacks: Stacks, rays: Rays, cursors: Integers, windings: Integers, sums: Floats) -> None:
    """`sums` has a row for each block, and columns for each solid, the rest and the overlap."""
    per_stack = len(rays.ground) // (len(stacks.starts) - 1)
    for ray in range(len(rays.ground)):
        for solid in range(len(cursors)):
            cursors[solid], windings[solid] = rays.starts[solid, ray], 0
        _climb(stacks, ray // per_stack, rays, ray, cursors, windings, sums)


@inline
def _climb(
    stacks: Stacks, stack: int, rays: Rays, ray: int, cursors: Integers, windings: Integers, sums: Floats
) -> None:
    low = -np.inf
    while True:
        crossed, high = _next_crossing(rays, ray, cursors)
        owner, owners = _owners(windings)
        _add_piece(stacks, stack, low, high, sums, owner)
        if owners > 1:
            _add_piece(stacks, stack, low, high, sums, len(windings) + 1)
        if crossed < 0:
            return
        windings[crossed] += rays.steps[cursors[crossed]]
        cursors[crossed] += 1
        low = high


@inline
def _next_crossing(rays: Rays, ray: int, cursors: Integers) -> tuple[int, float]:
    """Its solid and height, or -1 and the ground."""
    crossed, height = -1, rays.ground[ray]
    for solid in range(len(cursors)):
        if cursors[solid] < rays.starts[solid, ray + 1] and rays.heights[cursors[solid]] < height:
            crossed, height = solid, rays.heights[cursors[solid]]
    return crossed, height


@inline
def _owners(windings: Integers) -> tuple[int, int]:
    """The first solid that the ray is in, or else the column of the rest; and how many it is in."""
    first, count = len(windings), 0
    for solid in range(len(windings)):
        if windings[solid]:
            first, count = min(first, solid), count + 1
    return first, count


@inline
def _add_piece(stacks: Stacks, stack: int, low: float, high: float, sums: Floats, column: int) -> None:
    for block in range(stacks.starts[stack], stacks.starts[stack + 1]):
        bottom, top = stacks.bottoms[block], stacks.tops[block]
        if bottom >= high:
            break
        if low <= bottom and top <= high:
            sums[block, column] += 1.0
        elif top > low:
            sums[block, column] += _share_below(high, bottom, top) - _share_below(low, bottom, top)


@inline
def _share_below(height: float, bottom: float, top: float) -> float:
    slack = _ROUNDING * max(abs(bottom), abs(top))
    if height <= bottom + slack:
        return 0.0
    return 1.0 if height >= top - slack else (height - bottom) / (top - bottom)
