"""Putting places that are near in space near in memory."""

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel

_STEPS = 2**20 - 1


def z_order(places: Floats) -> Integers:
    """An order in which each place is usually near the one before it."""
    return np.argsort(morton_codes(places))


def morton_codes(places: Floats) -> Integers:
    """Each three bits, from the highest, say in which eighth of a cube a place lies."""
    codes = np.empty(len(places), np.int64)
    if len(places):
        _morton_codes(places, codes)
    return codes


@kernel
def _morton_codes(places: Floats, codes: Integers) -> None:
    low = high = places[0, 0], places[0, 1], places[0, 2]
    for place in range(len(places)):
        x, y, z = places[place, 0], places[place, 1], places[place, 2]
        low = min(low[0], x), min(low[1], y), min(low[2], z)
        high = max(high[0], x), max(high[1], y), max(high[2], z)
    span = max(high[0] - low[0], high[1] - low[1], high[2] - low[2]) or 1.0
    for place in range(len(places)):
        code = 0
        for axis in range(3):
            code |= _every_third_bit(int((places[place, axis] - low[axis]) / span * _STEPS)) << axis
        codes[place] = code


@inline
def _every_third_bit(bits: int) -> int:
    bits = (bits | bits << 32) & 0x1F00000000FFFF
    bits = (bits | bits << 16) & 0x1F0000FF0000FF
    bits = (bits | bits << 8) & 0x100F00F00F00F00F
    bits = (bits | bits << 4) & 0x10C30C30C30C30C3
    return (bits | bits << 2) & 0x1249249249249249
