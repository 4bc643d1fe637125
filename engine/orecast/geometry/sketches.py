"""Wireframes made light enough to draw: their outlines in a plane, and copies with fewer triangles."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.geometry.edges import areas, distinct_rows, in_batches

_FINEST = 1 / 4000
"""Of a wireframe's extent. An outline leaves out bends smaller than this."""
_GROWTH = 1.15


def outline_in(vertices: Floats, faces: Integers, normal: int, level: float) -> Floats:
    """Returns the lines in which a plane across the axis `normal` cuts the faces, with a row of NaN after each."""
    from skimage.measure import approximate_polygon

    is_above = (vertices[:, normal] > level)[faces]
    is_cut = is_above.any(axis=1) & ~is_above.all(axis=1)
    if not is_cut.any():
        return np.zeros((0, 2))
    faces, is_above = faces[is_cut], is_above[is_cut]
    sides = np.stack([faces, np.roll(faces, -1, axis=1)], axis=2)
    ends_above = np.roll(is_above, -1, axis=1)
    # Each face has one side that rises through the plane, and one that falls. Both are listed from their lower end.
    edges = np.vstack([sides[~is_above & ends_above], sides[is_above & ~ends_above][:, ::-1]])
    firsts, numbers = distinct_rows(edges)
    low, high = vertices[edges[firsts].T]
    shares = (level - low[:, normal]) / (high - low)[:, normal]
    places = np.delete(low + shares[:, None] * (high - low), normal, axis=1)
    tolerance, gap = _FINEST * np.ptp(places, axis=0).max(), np.full((1, 2), np.nan)
    lines = (approximate_polygon(places[chain], tolerance) for chain in _chains(*numbers.reshape(2, -1)))
    return np.vstack([part for line in lines for part in (line, gap)])


def _chains(starts: Integers, ends: Integers) -> Iterator[list[int]]:
    """Joins segments end to start. Those of a closed wireframe make loops."""
    onward = defaultdict(list)
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        onward[start].append(end)
    for start in list(onward):
        while onward[start]:
            chain = [start]
            while onward[chain[-1]]:
                chain.append(onward[chain[-1]].pop())
            yield chain


def coarsened(vertices: Floats, faces: Integers, most: int) -> tuple[Floats, Integers]:
    """Returns at most so many triangles, by merging the vertices within each cell of a lattice.

    The two walls of a thin body may become one sheet, and a body smaller than a cell may vanish.
    """
    if len(faces) <= most:
        return vertices, faces
    area = np.concatenate([areas(vertices[each]) for each in in_batches(faces)]).sum()
    cell, offsets = np.sqrt(2 * area / most), vertices - vertices.min(axis=0)
    while True:
        cells = (offsets // cell).astype(np.int64)
        merged = np.unique(np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1), return_inverse=True)[1]
        kept = np.vstack([_uncollapsed(merged[each]) for each in in_batches(faces)])
        kept = kept[distinct_rows(np.sort(kept, axis=1))[0]]
        if len(kept) <= most:
            break
        cell *= _GROWTH
    means = np.column_stack([np.bincount(merged, axis) for axis in vertices.T]) / np.bincount(merged)[:, None]
    used, corners = np.unique(kept.ravel(), return_inverse=True)
    return means[used], corners.reshape(-1, 3)


def _uncollapsed(faces: Integers) -> Integers:
    kept: Integers = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    return kept
