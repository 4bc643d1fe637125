"""The nearest point, in plan, on the outline of a surface."""

import numpy as np

from orecast.arrays import Floats
from orecast.compiled.compiling import inline, kernel


@kernel
def nearest(runs: Floats, boxes: Floats, xy: Floats, squared_gaps: Floats, heights: Floats) -> None:
    """`runs` is (run, edge, end, axis), and `boxes` has each run's west, south, east and north."""
    for place in range(len(xy)):
        x, y = xy[place, 0], xy[place, 1]
        likeliest = _nearest_box(boxes, x, y)
        best = _nearest_in_run(runs, likeliest, x, y, (np.inf, np.nan))
        for run in range(len(runs)):
            if run != likeliest and _box_gap(boxes, run, x, y) <= best[0]:
                best = _nearest_in_run(runs, run, x, y, best)
        squared_gaps[place], heights[place] = best


@inline
def _nearest_box(boxes: Floats, x: float, y: float) -> int:
    best, least = 0, np.inf
    for run in range(len(boxes)):
        gap = _box_gap(boxes, run, x, y)
        if gap < least:
            best, least = run, gap
    return best


@inline
def _box_gap(boxes: Floats, run: int, x: float, y: float) -> float:
    east: float = max(boxes[run, 0] - x, x - boxes[run, 2], 0.0)
    north: float = max(boxes[run, 1] - y, y - boxes[run, 3], 0.0)
    return east * east + north * north


@inline
def _nearest_in_run(runs: Floats, run: int, x: float, y: float, best: tuple[float, float]) -> tuple[float, float]:
    """Of two points that are equally near, the higher."""
    for edge in range(runs.shape[1]):
        east, north = x - runs[run, edge, 0, 0], y - runs[run, edge, 0, 1]
        dx, dy = runs[run, edge, 1, 0] - runs[run, edge, 0, 0], runs[run, edge, 1, 1] - runs[run, edge, 0, 1]
        along = min(max((east * dx + north * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
        gap = (east - along * dx) ** 2 + (north - along * dy) ** 2
        height = runs[run, edge, 0, 2] + along * (runs[run, edge, 1, 2] - runs[run, edge, 0, 2])
        if gap < best[0] or (gap == best[0] and height > best[1]):
            best = gap, height
    return best
