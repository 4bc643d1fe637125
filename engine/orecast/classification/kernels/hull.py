"""The shortest way from a place to the convex hull of the holes nearest to it.

A hole is a few straight stretches. The way is found as by Gilbert, Johnson and Keerthi (1988).
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel

HOLES = 12
"""With fewer, a block between two fences of holes would see only one of the fences."""
_LONG_RUN, _SHORT_RUN = 512, 16
_SLACK = 0.05
"""A way under this share of the distance to the farthest of those holes counts as none: a tenth of their spacing."""
_MOST_STEPS = 24

Point = tuple[float, float, float]


class Workspace(NamedTuple):
    lists: Integers  # the stretches in all, and those that a long run, a short run and one target may need
    squares: Floats  # the squared distance to each listed stretch
    least: Floats  # the lowest of those by hole, in rising order
    corners: Floats  # the ends of the stretches, as seen from the target
    simplex: Floats


def workspace(stretches: int) -> Workspace:
    lists = np.tile(np.arange(stretches), (4, 1))
    return Workspace(lists, np.empty(stretches), np.empty(HOLES), np.empty((2 * stretches, 3)), np.empty((3, 3)))


@kernel
def ways_to_hull(stretches: Floats, holes: Integers, targets: Floats, work: Workspace, ways: Floats) -> None:
    """A row of `stretches` has a start, the offset to its end, and one over the squared length. They run by hole."""
    for first in range(0, len(targets), _LONG_RUN):
        stop = min(first + _LONG_RUN, len(targets))
        for_long, _ = _narrow(stretches, holes, targets, first, stop, 0, len(holes), work)
        for start in range(first, stop, _SHORT_RUN):
            end = min(start + _SHORT_RUN, stop)
            for_short, _ = _narrow(stretches, holes, targets, start, end, 1, for_long, work)
            for target in range(start, end):
                count, reach = _narrow(stretches, holes, targets, target, target + 1, 2, for_short, work)
                _list_corners(stretches, _row(targets, target), count, reach, work)
                ways[target, 0], ways[target, 1], ways[target, 2] = _way(2 * count, _SLACK * reach, work)


@inline
def _narrow(
    stretches: Floats, holes: Integers, targets: Floats, first: int, stop: int, level: int, count: int, work: Workspace
) -> tuple[int, float]:
    """Lists on the next level those that a run of targets may need. Gives their count, and the farthest's distance."""
    middle, radius = _row(targets, (first + stop) // 2), 0.0
    for target in range(first, stop):
        offset = _plus(_row(targets, target), -1.0, middle)
        radius = max(radius, _dot(offset, offset))
    for rank in range(HOLES):
        work.least[rank] = inf
    own, met = inf, 0
    for place in range(count):
        stretch = work.lists[level, place]
        start, along, share = _seen_from(stretches, stretch, middle)
        nearest = _plus(start, share, along)
        work.squares[place] = _dot(nearest, nearest)
        own = min(own, work.squares[place])
        if place == count - 1 or holes[work.lists[level, place + 1]] != holes[stretch]:
            _insert(own, work.least)
            own, met = inf, met + 1
    reach, kept = sqrt(work.least[min(met, HOLES) - 1]), 0
    bound = (reach + 2 * sqrt(radius)) ** 2 * (1 + 1e-9 * (4 - level))
    for place in range(count):
        work.lists[level + 1, kept] = work.lists[level, place]
        kept += work.squares[place] <= bound
    return kept, reach


@inline
def _insert(square: float, least: Floats) -> None:
    if square < least[HOLES - 1]:
        for rank in range(HOLES):
            least[rank], square = min(least[rank], square), max(least[rank], square)


@inline
def _seen_from(stretches: Floats, stretch: int, place: Point) -> tuple[Point, Point, float]:
    """Gives a stretch's start, the offset to its end, and the share of that offset at which it comes nearest."""
    start = _plus(_row(stretches, stretch), -1.0, place)
    along = stretches[stretch, 3], stretches[stretch, 4], stretches[stretch, 5]
    return start, along, min(max(-_dot(start, along) * stretches[stretch, 6], 0.0), 1.0)


@inline
def _list_corners(stretches: Floats, target: Point, count: int, reach: float, work: Workspace) -> None:
    """Only the part of a stretch within `reach` of its nearest place counts, so that a far end surrounds nothing."""
    for place in range(count):
        stretch = work.lists[3, place]
        start, along, share = _seen_from(stretches, stretch, target)
        half = reach * sqrt(stretches[stretch, 6])
        _put(work.corners, 2 * place, _plus(start, max(share - half, 0.0), along))
        _put(work.corners, 2 * place + 1, _plus(start, min(share + half, 1.0), along))


@inline
def _way(count: int, slack: float, work: Workspace) -> Point:
    """Gives the place in the corners' hull that is nearest to the origin, or the origin if that is within `slack`."""
    way, size = _row(work.corners, 0), 1
    _put(work.simplex, 0, way)
    for _ in range(_MOST_STEPS):
        square = _dot(way, way)
        if square <= slack**2:
            return 0.0, 0.0, 0.0
        lowest, best = inf, 0
        for corner in range(count):
            height = _dot(way, _row(work.corners, corner))
            if height < lowest:
                lowest, best = height, corner
        if lowest >= square * (1 - 1e-7):
            break
        way, size = _add_corner(work.simplex, size, _row(work.corners, best))
    return way


@inline
def _add_corner(simplex: Floats, size: int, new: Point) -> tuple[Point, int]:
    """Keeps the face with the new corner that is nearest to the origin. Gives its nearest place, and its size."""
    if size == 3 and _encloses(_row(simplex, 0), _row(simplex, 1), _row(simplex, 2), new):
        return (0.0, 0.0, 0.0), size
    way, first, second = new, -1, -1
    for one in range(size):
        u = _plus(_row(simplex, one), -1.0, new)
        share = -_dot(new, u) / _dot(u, u)
        place = _plus(new, share, u)
        if share > 0 and share < 1 and _is_nearer(place, way):
            way, first, second = place, one, -1
        for other in range(one):
            place = _on_triangle(new, u, _plus(_row(simplex, other), -1.0, new))
            if _is_nearer(place, way):
                way, first, second = place, one, other
    a, b = _row(simplex, max(first, 0)), _row(simplex, max(second, 0))
    _put(simplex, 0, new)
    _put(simplex, 1, a)
    _put(simplex, 2, b)
    return way, 1 + (first >= 0) + (second >= 0)


@inline
def _on_triangle(corner: Point, u: Point, v: Point) -> Point:
    """Gives the foot of the origin on the triangle with these sides, or the corner if the foot is outside it."""
    uu, uv, vv, cu, cv = _dot(u, u), _dot(u, v), _dot(v, v), _dot(corner, u), _dot(corner, v)
    area = uu * vv - uv**2
    s, t = (uv * cv - vv * cu) / area, (uv * cu - uu * cv) / area
    return _plus(_plus(corner, s, u), t, v) if area > 1e-12 * uu * vv and s > 0 and t > 0 and s + t < 1 else corner


@inline
def _encloses(a: Point, b: Point, c: Point, d: Point) -> bool:
    volumes = _triple(b, c, d), -_triple(a, c, d), _triple(a, b, d), -_triple(a, b, c)
    size = _dot(a, a) + _dot(b, b) + _dot(c, c) + _dot(d, d)
    least = 1e-10 * size * sqrt(size)
    return min(volumes) > least or max(volumes) < -least


@inline
def _triple(a: Point, b: Point, c: Point) -> float:
    return _dot(a, (b[1] * c[2] - b[2] * c[1], b[2] * c[0] - b[0] * c[2], b[0] * c[1] - b[1] * c[0]))


@inline
def _is_nearer(a: Point, b: Point) -> bool:
    return _dot(a, a) < _dot(b, b)


@inline
def _dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def _plus(a: Point, times: float, b: Point) -> Point:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@inline
def _row(table: Floats, row: int) -> Point:
    return table[row, 0], table[row, 1], table[row, 2]


@inline
def _put(table: Floats, row: int, point: Point) -> None:
    table[row, 0], table[row, 1], table[row, 2] = point
