"""The blocks above a cut-off, thinned to a body that a browser can turn."""

from typing import Any

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.viewing.filters import Body, Filter, largest_parts
from orecast.viewing.frame import cells_within
from orecast.viewing.scene import Scene, shortened

_MOST_CELLS = 4_000_000
_MOST_FACES = 120_000


def solid_of(scene: Scene, body: Body, taken: Filter) -> dict[str, Any]:
    """The `cells` on the body's skin, numbered with the last axis fastest, and the `faces` of each that are open.

    A cell shows one real block, and never a mean: of its parts in the body, the largest. Its faces are bits:
    lower and upper x, then y, then z.
    """
    frame, stride = scene.frame, np.ones(3, int)
    while (count := -(-frame.count // stride)).prod(dtype=float) > _MOST_CELLS:
        stride[_finest(frame.step * stride, count)] += 1
    first = frame.low + frame.step * (stride // 2 + 0.5)
    middles = [first[axis] + np.arange(count[axis]) * stride[axis] * frame.step[axis] for axis in range(3)]

    def gather(tile: int) -> tuple[Integers, Floats, int, int]:
        rows = scene.rows(tile)
        proportions = taken.proportions(scene, tile, rows.parts) * body.holds(scene, tile)
        at, _ = largest_parts(rows.parts.blocks, proportions)
        lows, highs = np.stack([frame.faces(rows.tile, rows.parts.blocks[at], axis) for axis in range(3)], axis=1)
        cells, shown = cells_within(middles, lows, highs)
        held = proportions[proportions > 0]
        return cells, scene.values(body.layer, tile)[at[shown]], len(held), int((held < 1).sum())

    volume, rows, partial = np.full(count.prod(), np.nan), 0, 0
    for numbers, values, above, in_part in scene.over_tiles(gather):
        volume[numbers], rows, partial = values, rows + above, partial + in_part
    image = volume.reshape(count, order="F")
    while np.bitwise_count(faces := _open_faces(~np.isnan(image))).sum() > _MOST_FACES:
        axis = _finest(frame.step * stride, np.array(image.shape))
        image, stride[axis] = image.take(np.arange(0, image.shape[axis], 2), axis), 2 * stride[axis]
    cells = np.flatnonzero(faces)
    return {
        "first": first.tolist(),
        "step": (frame.step * stride).tolist(),
        "count": list(image.shape),
        "cells": cells.tolist(),
        "faces": faces.ravel()[cells].tolist(),
        "values": shortened(image.ravel()[cells]),
        "rows": rows,
        "partial": partial,
        "every": int(stride.prod()),
    }


def _finest(step: Floats, count: Integers) -> int:
    return int(np.where(count > 1, step, np.inf).argmin())


def _open_faces(is_in: Mask) -> Integers:
    padded, faces = np.pad(is_in, 1), np.zeros(is_in.shape, np.uint8)
    for bit in range(6):
        beside = np.roll(padded, -1 if bit % 2 else 1, bit // 2)[1:-1, 1:-1, 1:-1]
        faces |= (is_in & ~beside).astype(np.uint8) << bit
    return faces
