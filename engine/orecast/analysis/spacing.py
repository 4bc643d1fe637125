"""How far apart the holes are, and the samples in them. A point sample is a hole of its own."""

import numpy as np
from scipy.spatial import KDTree

from orecast.arrays import Floats, Integers

_NTH_HOLE = 4
"""On a square pattern, on fences and among random holes alike, the fourth nearest is about root(area per hole) away."""

_PROBES, _MOST_PER_HOLE = 600, 24


def sparse_spacing(places: Floats, holes: Integers) -> float:
    """Returns the median drill spacing by area. The median by sample would be the spacing of the infill."""
    spacings = np.sort(_local_spacings(places, holes if np.ptp(holes) else np.arange(len(holes))))
    # The cap keeps a few far-flung holes from standing for most of the ground.
    areas = np.cumsum(np.minimum(spacings, spacings[int(0.9 * (len(spacings) - 1))]) ** 2)
    return float(spacings[np.searchsorted(areas, areas[-1] * 0.499_999)])


def usual_spacing(places: Floats, holes: Integers) -> float:
    """Returns the median drill spacing by sample, which is that of the ground that is drilled most."""
    return float(np.median(_local_spacings(places, holes if np.ptp(holes) else np.arange(len(holes)))))


def along_holes(places: Floats, holes: Integers) -> tuple[float, Floats]:
    """Returns the usual step between a hole's samples, and the holes' mean squared cosine with each axis."""
    counts = np.bincount(holes)
    offsets = (axis - axis[0] for axis in places.T)
    centred = (axis - (np.bincount(holes, axis) / np.maximum(counts, 1))[holes] for axis in offsets)
    squares = np.array([np.bincount(holes, axis**2) for axis in centred])
    is_long = (counts > 1) & squares.any(axis=0)
    if not is_long.any():
        return 0.0, np.zeros(places.shape[1])
    squares, counts = squares[:, is_long], counts[is_long].astype(float)
    steps = np.sqrt(12 * squares.sum(axis=0) / (counts**3 - counts))
    return float(np.median(steps)), squares / squares.sum(axis=0) @ counts / len(places)


def _local_spacings(places: Floats, holes: Integers) -> Floats:
    """Returns the distance from some samples to their fourth nearest other hole, or to the farthest if fewer."""
    kept = _few_per_hole(holes)
    probes = np.random.default_rng(0).choice(len(places), min(len(places), _PROBES), replace=False)
    enough = min(len(kept), _NTH_HOLE * np.bincount(holes[kept]).max() + 1)
    tree = KDTree(places[kept], leafsize=32, balanced_tree=False, compact_nodes=False)
    distances, rows = tree.query(places[probes], k=np.arange(enough) + 1)
    return np.array(list(map(_to_nth_hole, distances, holes[kept][rows], holes[probes].tolist())))


def _to_nth_hole(distances: Floats, holes: Integers, own_hole: int) -> float:
    first_seen: dict[int, int] = {}
    for rank, hole in enumerate(holes.tolist()):
        if hole != own_hole:
            first_seen.setdefault(hole, rank)
            if len(first_seen) == _NTH_HOLE:
                break
    return float(distances[max(first_seen.values())])


def _few_per_hole(holes: Integers) -> Integers:
    """Returns rows spread evenly along each hole, so that a search of fixed size is sure to reach other holes."""
    order, counts = np.argsort(holes, kind="stable"), np.bincount(holes)
    ranks = np.arange(len(holes)) - np.repeat(np.cumsum(counts) - counts, counts)
    rows: Integers = order[ranks % np.repeat(-(-counts // _MOST_PER_HOLE), counts) == 0]
    return rows
