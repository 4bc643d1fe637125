"""Finding the parts of a shell that are too small to keep, although a part may lie in several patches."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy  # its parts are slow to import, and load when first used

from orecast.arrays import Floats, Integers
from orecast.geology.cells import Cells
from orecast.geology.patches import Levels


@dataclass(frozen=True)
class PatchParts:
    """The separate parts of a shell in one patch."""

    volumes: Floats
    faces: list[tuple[Integers, Integers]]
    """For each axis, the part of each corner inside the shell on the patch's low face, and on its high face."""

    @classmethod
    def of(cls, levels: Levels, cell_volume: float) -> "PatchParts":
        labels, count = scipy.ndimage.label(levels > 0)
        volumes = np.bincount(labels[:-1, :-1, :-1].ravel(), minlength=count + 1)[1:] * cell_volume
        ends = [(labels.take(0, axis), labels.take(-1, axis)) for axis in range(3)]
        return cls(volumes, [(low[low > 0] - 1, high[high > 0] - 1) for low, high in ends])


@dataclass(frozen=True)
class SmallParts:
    by_patch: dict[int, list[int]]
    count: int
    volume: float

    @classmethod
    def among(cls, parts: Mapping[int, PatchParts], cells: Cells, least: float) -> "SmallParts":
        firsts = dict(zip(parts, np.cumsum([0, *(len(each.volumes) for each in parts.values())]), strict=False))
        volumes, links = np.concatenate([[], *(each.volumes for each in parts.values())]), [np.zeros((2, 0), int)]
        for number, own in parts.items():
            for axis in range(3):
                if (other := cells.next_patch(number, axis)) in parts:
                    assert other is not None
                    links.append(
                        np.array([own.faces[axis][1] + firsts[number], parts[other].faces[axis][0] + firsts[other]])
                    )
        pairs = np.hstack(links)
        joins = scipy.sparse.coo_array((np.ones(pairs.shape[1]), pairs), shape=(len(volumes),) * 2)
        _, wholes = scipy.sparse.csgraph.connected_components(joins, False)
        is_small = np.bincount(wholes, volumes) < least
        found = {
            n: np.flatnonzero(is_small[wholes[firsts[n] :][: len(each.volumes)]]).tolist() for n, each in parts.items()
        }
        return cls(
            {n: each for n, each in found.items() if each}, int(is_small.sum()), float(volumes[is_small[wholes]].sum())
        )


def without_parts(levels: Levels, parts: list[int]) -> Levels:
    return np.where(np.isin(scipy.ndimage.label(levels > 0)[0] - 1, parts), -levels, levels)
