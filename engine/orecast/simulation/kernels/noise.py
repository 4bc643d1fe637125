"""White noise that is a function of the place."""

import numpy as np

from orecast.arrays import Floats
from orecast.compiled.compiling import inline, kernel

_STEPS_PER_UNIT = 1e5


@kernel
def add_noise(places: Floats, key: int, normals: Floats, deviation: float, values: Floats) -> None:
    """Each 16 bits of a hash pick one of the `normals`. `values` is by place and realisation."""
    for place in range(len(places)):
        seed = np.uint64(key)
        for axis in range(3):
            seed = _mixed(seed + np.uint64(np.int64(np.floor(places[place, axis] * _STEPS_PER_UNIT + 0.5))))
        for first in range(0, values.shape[1], 4):
            bits = _mixed(seed + np.uint64(first))
            for column in range(first, first + 4):
                values[place, column] += deviation * normals[bits & np.uint64(0xFFFF)]
                bits >>= np.uint64(16)


@inline
def _mixed(bits: np.uint64) -> np.uint64:
    """The output function of the generator SplitMix64."""
    bits += np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)
