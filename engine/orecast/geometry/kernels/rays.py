"""Where vertical rays cross triangles."""

from typing import NamedTuple

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel


class Cells(NamedTuple):
    """Triangles sorted into square cells in plan. Cell c lists `members[starts[c]:starts[c + 1]]`."""

    corners: Floats
    west: float
    south: float
    side: float
    columns: int
    rows: int
    starts: Integers
    members: Integers


@kernel
def cross(cells: Cells, xy: Floats, starts: Integers, heights: Floats, steps: Integers) -> None:
    """Each ray's crossings from the bottom up. If `starts[-1]` exceeds the room in `heights`, call again with more."""
    found = starts[0] = 0
    for ray in range(len(xy)):
        x, y = xy[ray, 0], xy[ray, 1]
        first, last = _members(cells, x, y)
        for member in range(first, last):
            face = cells.members[member]
            step = _step(cells.corners, face, x, y)
            if step:
                if found < len(heights):
                    _insert(heights, steps, starts[ray], found, _height(cells.corners, face, x, y), step)
                found += 1
        starts[ray + 1] = found


@kernel
def wind(cells: Cells, places: Floats, windings: Integers) -> None:
    """How many times the triangles wrap each place: 1 inside a body whose faces look outwards."""
    for place in range(len(places)):
        x, y, winding = places[place, 0], places[place, 1], 0
        first, last = _members(cells, x, y)
        for member in range(first, last):
            face = cells.members[member]
            step = _step(cells.corners, face, x, y)
            if step and _height(cells.corners, face, x, y) <= places[place, 2]:
                winding += step
        windings[place] = winding


@inline
def _members(cells: Cells, x: float, y: float) -> tuple[int, int]:
    column, row = (x - cells.west) / cells.side, (y - cells.south) / cells.side
    if not (0 <= column < cells.columns and 0 <= row < cells.rows):
        return 0, 0
    cell = int(row) * cells.columns + int(column)
    return cells.starts[cell], cells.starts[cell + 1]


@inline
def _step(corners: Floats, face: int, x: float, y: float) -> int:
    """1 where a rising ray enters through the face, -1 where it leaves, and 0 where it misses."""
    return _edge(corners, face, 0, 1, x, y) + _edge(corners, face, 1, 2, x, y) + _edge(corners, face, 2, 0, x, y)


@inline
def _edge(corners: Floats, face: int, start: int, end: int, x: float, y: float) -> int:
    """1 if the edge passes east of the ray going south, and -1 going north.

    Both faces of an edge work from its southern end, with nothing to fuse into a multiply-add. So they round alike,
    and a ray through an edge or a vertex belongs to exactly one face.
    """
    starts_south = corners[face, start, 1] <= y
    if starts_south == (corners[face, end, 1] <= y):
        return 0
    south, north = (start, end) if starts_south else (end, start)
    run, rise = corners[face, north, 0] - corners[face, south, 0], corners[face, north, 1] - corners[face, south, 1]
    if (x - corners[face, south, 0]) * rise >= (y - corners[face, south, 1]) * run:
        return 0
    return -1 if starts_south else 1


@inline
def _height(corners: Floats, face: int, x: float, y: float) -> float:
    """Held within the face's own heights, which round-off could leave on a face that is all but vertical."""
    ax, ay, az = _from_first(corners, face, 1)
    bx, by, bz = _from_first(corners, face, 2)
    east, north, area = x - corners[face, 0, 0], y - corners[face, 0, 1], ax * by - ay * bx
    rise = ((east * by - north * bx) * az + (north * ax - east * ay) * bz) / area if area else 0.0
    height: float = corners[face, 0, 2] + min(max(rise, min(0.0, az, bz)), max(0.0, az, bz))
    return height


@inline
def _from_first(corners: Floats, face: int, corner: int) -> tuple[float, float, float]:
    return (
        corners[face, corner, 0] - corners[face, 0, 0],
        corners[face, corner, 1] - corners[face, 0, 1],
        corners[face, corner, 2] - corners[face, 0, 2],
    )


@inline
def _insert(heights: Floats, steps: Integers, first: int, slot: int, height: float, step: int) -> None:
    while slot > first and heights[slot - 1] > height:
        heights[slot], steps[slot] = heights[slot - 1], steps[slot - 1]
        slot -= 1
    heights[slot], steps[slot] = height, step
