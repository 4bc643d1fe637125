"""One plan or section of a model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.viewing.filters import Filter, largest_parts
from orecast.viewing.frame import cells_within
from orecast.viewing.planes import Plane
from orecast.viewing.scene import Layer, Scene, shortened

_MOST_CELLS_ALONG = 1000
_MOST_POINTS = 10_000


def slice_of(scene: Scene, layers: Sequence[Layer], plane: Plane, taken: Filter) -> dict[str, Any]:
    """The blocks that a plane cuts, with their values in each layer.

    They come as the `cells` of an image, row by row between its `edges`, and each cell shows the block at its middle.
    Points come at their places. Where domains share a block, the largest part that the filter takes is shown.
    """
    frame = scene.frame

    def cut(tile: int) -> Floats:
        rows = scene.rows(tile)
        at, lows, highs = plane.cuts(frame, rows.tile, rows.parts)
        shares = taken.shares(scene, tile, rows.parts)[at]
        largest, counts = largest_parts(rows.parts.blocks[at], rows.parts.proportions[at] * shares)
        at, lows, highs = at[largest], lows[largest], highs[largest]
        if frame.has_points:
            lows = highs = plane.flat(frame.drawn(rows.centres[at]))[:, :2]
        values = [scene.values(layer, tile)[at] if len(at) else np.zeros(0) for layer in layers]
        return np.vstack([lows.T, highs.T, counts > 1, shares[largest] < 1, *values])

    tiles = frame.tiles_near(plane.origin, plane.normal)
    found = np.hstack([np.zeros((6 + len(layers), 0)), *scene.over_tiles(cut, tiles)])
    lows, highs, (is_shared, is_partial), values = np.split(found, [2, 4, 6])
    places: dict[str, Any]
    if frame.has_points:
        shown: Integers = np.arange(0, len(is_shared), every := len(is_shared) // _MOST_POINTS + 1)
        places = {"across": lows[0, shown].tolist(), "up": lows[1, shown].tolist()}
    else:
        stride = -(-frame.count // _MOST_CELLS_ALONG)
        edges, every = plane.edges(frame, stride), int(stride[plane.across != 0].max() * (stride @ plane.up))
        cells, shown = cells_within([(each[1:] + each[:-1]) / 2 for each in edges], lows, highs)
        places = {"cells": cells.tolist(), "edges": [each.tolist() for each in edges]}
    counts = {"blocks": len(is_shared), "shared": int(is_shared.sum()), "partial": int(is_partial.sum())}
    return {**places, **counts, "every": every, "values": [shortened(each[shown]) for each in values]}
