"""Measuring a closed wireframe of any size in little memory. A vertical ray meets only the faces of its own strip."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.files.meshes import Mesh
from orecast.geometry.bodies import volumes
from orecast.geometry.edges import in_batches
from orecast.geometry.kernels.rays import Cells
from orecast.geometry.rays import cells_of, crossings, windings


@dataclass(frozen=True)
class Strip:
    """The part of a solid from the northing `south` up to, but without, `north`."""

    south: float
    north: float
    cells: Cells

    def contains(self, places: Floats) -> Mask:
        """The last axis has x, y and z."""
        found = self._covers(places)
        found[found] = windings(self.cells, places[found]) != 0
        return found

    def stretches_inside(self, plan: Floats) -> tuple[Integers, Floats, Floats]:
        """Returns where vertical rays run inside: each stretch's row of `plan`, its bottom and its length."""
        rays = crossings(self.cells, plan[own := np.flatnonzero(self._covers(plan))])
        entries = np.flatnonzero(rays.steps.cumsum()[:-1] != 0)
        which = np.searchsorted(rays.starts, entries, side="right") - 1
        return own[which], rays.heights[entries], np.diff(rays.heights)[entries]

    def _covers(self, places: Floats) -> Mask:
        return (places[..., 1] >= self.south) & (places[..., 1] < self.north)


def strips_of(mesh: Mesh) -> Iterator[Strip]:
    """Yields strips with about a batch of faces each, which together cover all the plan."""
    northings, count = mesh.vertices[:, 1], len(in_batches(mesh.faces))
    lowest, highest = (reduce(end, (northings[each] for each in mesh.faces.T)) for end in (np.minimum, np.maximum))
    for south, north in pairwise([-np.inf, *np.quantile(northings, np.arange(1, count) / count), np.inf]):
        yield Strip(south, north, cells_of(mesh.vertices[mesh.faces[(highest >= south) & (lowest < north)]]))


def volume_of(mesh: Mesh) -> float:
    """Each batch is led by the first face, whose corner is the level that `volumes` measures from."""
    batches = (np.vstack([mesh.faces[:1], each]) for each in in_batches(mesh.faces))
    return float(np.concatenate([volumes(mesh.vertices[each])[1:] for each in batches]).sum())
