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
        _morton_codes(places, np.empty(3), codes)
    return codes


@kernel
def _morton_codes(places: Floats, low: Floats, codes: Integers) -> None:
    span = 0.0
    for axis in range(3):
        least = most = places[0, axis]
        for place in range(len(places)):
            least, most = min(least, places[place, axis]), max(most, places[place, axis])
        low[axis], span = least, max(span, most - least)
    span = span or 1.0
    for place in range(len(places)):
        codes[place] = 0
        for axis in range(3):
            codes[place] |= _every_third_bit(int((places[place, axis] - low[axis]) / span * _STEPS)) << axis


@inline
def _every_third_bit(bits: int) -> int:
    bits = (bits | bits << 32) & 0x1F00000000FFFF
    bits = (bits | bits << 16) & 0x1F0000FF0000FF
    bits = (bits | bits << 8) & 0x100F00F00F00F00F
    bits = (bits | bits << 4) & 0x10C30C30C30C30C3
    return (bits | bits << 2) & 0x1249249249249249
