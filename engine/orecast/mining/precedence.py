"""Which blocks must be mined before a block can be: the cone of its slope, and the few offsets that imply the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

import numpy as np

from orecast.arrays import Floats, Integers, Mask

Slope: TypeAlias = float | Mapping[float, float]
"""Degrees from the horizontal, or those for each azimuth from the pit's floor to its wall. Between two it is linear."""

NOTABLE_EXCESS = 5.0
"""Walls that are so many degrees too steep deserve a warning."""
_WIDEST = 300


@dataclass(frozen=True)
class Walls:
    """A block needs each block of the `benches` levels above whose centre lies in the cone of its own slope."""

    size: Sequence[float]
    slopes: Sequence[Slope]
    """By zone."""
    benches: int
    rotation: float = 0.0

    @property
    def run(self) -> float:
        """Returns how far the flattest wall goes sideways for each unit of height."""
        angles = (min(each.values()) if isinstance(each, Mapping) else each for each in self.slopes)
        return float(1 / np.tan(np.radians(min(angles))))

    @property
    def excess(self) -> float:
        """Returns the most degrees by which a wall of whole blocks can stand steeper than its slope."""
        azimuths, worst = np.arange(0, 360, 2.5), 0.0
        outwards = np.array([np.sin(np.radians(azimuths)), np.cos(np.radians(azimuths))])
        for slope, cone in zip(self.slopes, self.cones([_WIDEST, _WIDEST, self.benches + 1]), strict=True):
            runs = outwards / np.tan(np.radians(_angles(slope, azimuths + self.rotation)))
            is_rim = cone & ~(np.roll(cone, 1, axis=0) & np.roll(cone, -1, axis=0))
            is_rim[[0, -1]] = cone[[0, -1]]
            x, y, height = ((np.argwhere(is_rim) - [cone.shape[0] // 2, cone.shape[1] // 2, 0]) * self.size).T
            asked, made = ((each.T @ outwards).max(axis=0) for each in (runs, np.array([x, y]) / height))
            worst = max(worst, float(np.degrees(np.arctan(asked) - np.arctan(made)).max()))
        return worst

    def cones(self, shape: Sequence[int]) -> list[Mask]:
        """Returns each zone's cone by i, j and k, with the block at the middle of level 0. None outgrows the grid."""
        levels = min(self.benches, shape[2] - 1)
        reach = [min(int(levels * self.size[2] * self.run / self.size[n] + 1e-6), shape[n] - 1) for n in (0, 1)]
        i, j, k = np.ogrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1, : levels + 1]
        x, y, height = i * self.size[0], j * self.size[1], k * self.size[2]
        azimuths = np.degrees(np.arctan2(x, y)) + self.rotation
        rises = (np.hypot(x, y) * np.tan(np.radians(_angles(slope, azimuths))) for slope in self.slopes)
        return [(rise <= height * (1 + 1e-9)) & (k > 0) for rise in rises]


@dataclass(frozen=True)
class Precedence:
    offsets: list[Integers]
    """For each pattern, rows of i, j and k."""
    patterns: Integers
    """Each block's, by i, j and k."""

    @classmethod
    def of(cls, walls: Walls, shape: Sequence[int], zones: Integers | None = None) -> "Precedence":
        """Under steeper ground a block has a longer pattern, as the blocks that it needs pass on less of its cone."""
        cones = walls.cones(shape)
        offsets = [_not_implied(cone, cone) for cone in cones]
        if zones is None:
            return cls(offsets, np.zeros(shape, np.uint16, order="F"))
        patterns, steepest = zones.astype(np.uint16, order="F"), np.logical_and.reduce(cones)
        for zone, cone in enumerate(cones):
            is_steeper = np.array([(cone & ~other).any() for other in cones])
            if is_steeper.any():
                patterns[(zones == zone) & _lies_under(is_steeper[zones], cone.shape)] = len(offsets)
                offsets.append(_not_implied(cone, steepest))
        return cls(offsets, patterns)

    def within(self, box: tuple[slice, ...]) -> "Precedence":
        return Precedence(self.offsets, self.patterns[box])


def _angles(slope: Slope, azimuths: Floats) -> Floats | float:
    if not isinstance(slope, Mapping):
        return slope
    angles: Floats = np.interp(azimuths, list(slope), list(slope.values()), period=360)
    return angles


def _not_implied(cone: Mask, onward: Mask) -> Integers:
    """Returns the cone's offsets, but for those that are the sum of one in the cone and one in `onward`.

    Both must point into one quadrant. The block between then lies in the grid wherever the two ends do.
    """
    middle, kept = np.array([cone.shape[0] // 2, cone.shape[1] // 2, 0]), cone.copy()
    for east, north in product((1, -1), repeat=2):
        quadrant = np.s_[middle[0] :: east, middle[1] :: north]
        shape, axes = cone[quadrant].shape, (0, 1, 2)
        room = [2 * each for each in shape]
        spectrum = np.fft.rfftn(cone[quadrant], room, axes) * np.fft.rfftn(onward[quadrant], room, axes)
        kept[quadrant] &= np.fft.irfftn(spectrum, room, axes)[: shape[0], : shape[1], : shape[2]] < 0.5
    offsets: Integers = np.argwhere(kept) - middle
    return offsets[np.argsort(offsets[:, 2], kind="stable")]


def _lies_under(marked: Mask, box: Sequence[int]) -> Mask:
    """Returns the blocks that have a marked one in the box round their cone."""
    from scipy.ndimage import maximum_filter

    found: Mask = maximum_filter(marked, box, mode="constant", origin=(0, 0, -(box[2] // 2)))
    return found
