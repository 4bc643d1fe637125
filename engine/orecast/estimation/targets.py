"""The blocks or points that a method is asked to estimate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_world
from orecast.spec.base import AngleConvention


@dataclass(frozen=True)
class Support:
    """The volume that a grade stands for, and the convention for the angles of ellipsoids. A point has no size."""

    convention: AngleConvention = "gslib"
    size: list[float] | None = None
    rotation: float = 0.0
    discretisation: list[int] | None = None

    def points(self) -> Floats:
        """Returns the centres of a block's equal cells, as offsets from the block's own."""
        if not (self.size and self.discretisation):
            return np.zeros((1, 3))
        counts, size = np.array([*self.discretisation, 1][:3]), np.array([*self.size, 0.0][:3])
        cells = np.ascontiguousarray(np.indices(counts.tolist()).reshape(3, -1).T)
        return to_world(((cells + 0.5) / counts - 0.5) * size, self.rotation)

    def lags(self) -> tuple[Floats, Floats]:
        """Returns the distinct lags between a block's points, without their opposites, and each one's share of them."""
        assert self.size and self.discretisation
        counts, size = np.array([*self.discretisation, 1][:3]), np.array([*self.size, 0.0][:3])
        steps = np.indices(2 * counts - 1).reshape(3, -1).T - (counts - 1)
        steps = steps[len(steps) // 2 :]
        shares = ((counts - np.abs(steps)) / counts**2).prod(axis=1) * np.where(steps.any(axis=1), 2, 1)
        return to_world(steps * size / counts, self.rotation), shares

    def of_size(self, size: list[float] | None) -> "Support":
        return replace(self, size=size)

    def at(self, centres: Floats, sizes: Floats | None = None) -> "Targets":
        return Targets(centres, self, sizes)


@dataclass(frozen=True)
class Targets:
    centres: Floats
    support: Support
    sizes: Floats | None = None
    """Each target's own, where they do not all have the size of `support`."""
    cells: Integers | None = None
    """Each target's (i, j, k) from the corner of the panels, for a method that has panels."""
    proportions: Floats | None = None
    """With `cells`, the share of each block that is in the domain and under the ground."""

    def __len__(self) -> int:
        return len(self.centres)

    def by_support(self, rows: Integers) -> Iterator[tuple[Integers | None, Support]]:
        """Yields the places among `rows` of the targets that share each support. None stands for them all."""
        if self.sizes is None:
            yield None, self.support
            return
        distinct, kinds, counts = np.unique(self.sizes[rows], axis=0, return_inverse=True, return_counts=True)
        for size, some in zip(distinct, np.split(np.argsort(kinds, kind="stable"), np.cumsum(counts)), strict=False):
            yield some, self.support.of_size(size.tolist())
