"""The blocks above a cut-off, thinned to a body that a browser can turn."""

from typing import Any

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.viewing.scene import Layer, Scene, shortened

_MOST_CELLS = 2_000_000
_MOST_FACES = 120_000
_MIDDLE = 0.49
"""A little off, so that of two blocks one is nearer."""


def solid_of(scene: Scene, layer: Layer, cutoff: tuple[Layer, float] | None, domain: str | None) -> dict[str, Any]:
    """The `cells` on the body's skin, numbered with the last axis fastest, and the `faces` of each that are open.

    A cell shows one real block, and never a mean. Its faces are bits: lower and upper x, then y, then z.
    """
    frame = scene.frame
    stride = np.maximum(np.round(np.array([*(frame.layout.usual_size or ()), 0, 0, 0][:3]) / frame.step), 1).astype(int)
    whole = int(stride.prod())
    while (count := -(-frame.count // stride)).prod(dtype=float) > _MOST_CELLS:
        stride[_finest(frame.step * stride, count)] += 1
    step = frame.step * stride

    def gather(tile: int) -> tuple[Integers, Floats, Floats, int]:
        parts, values = scene.rows(tile).parts, scene.values(layer, tile)
        at = np.flatnonzero(scene.chosen(parts, domain))
        is_in = ~np.isnan(values[at])
        if cutoff:
            grades = scene.values(cutoff[0], tile)
            is_in &= grades[at] >= grades.dtype.type(cutoff[1])
        places = np.column_stack([frame.centres(tile, parts.blocks[at], axis) for axis in range(3)])
        cells, offsets = np.divmod((places - frame.low) / step, 1)
        numbers = np.ravel_multi_index(tuple(cells.astype(int).T), count, mode="clip")
        # The block nearest a cell's middle stands for it, and the largest part for a block.
        ranks = ((offsets - _MIDDLE) ** 2).sum(axis=1) - 1e-6 * parts.proportions[at]
        best = _best_of_each(numbers, ranks)
        return numbers[best], ranks[best], np.where(is_in, values[at], np.nan)[best], int(is_in.sum())

    volume, best_ranks, rows = np.full(count.prod(), np.nan), np.full(count.prod(), np.inf), 0
    for numbers, ranks, values, above in scene.over_tiles(gather):
        is_better, rows = ranks < best_ranks[numbers], rows + above
        volume[numbers[is_better]], best_ranks[numbers[is_better]] = values[is_better], ranks[is_better]
    body = volume.reshape(count)
    while np.bitwise_count(faces := _open_faces(~np.isnan(body))).sum() > _MOST_FACES:
        axis = _finest(frame.step * stride, np.array(body.shape))
        body, stride[axis] = body.take(np.arange(0, body.shape[axis], 2), axis), 2 * stride[axis]
    cells = np.flatnonzero(faces)
    return {
        "low": frame.low.tolist(),
        "step": (frame.step * stride).tolist(),
        "middle": (_MIDDLE * step).tolist(),
        "count": list(body.shape),
        "cells": cells.tolist(),
        "faces": faces.ravel()[cells].tolist(),
        "values": shortened(body.ravel()[cells]),
        "rows": rows,
        "every": round(int(stride.prod()) / whole),
    }


def _finest(step: Floats, count: Integers) -> int:
    return int(np.where(count > 1, step, np.inf).argmin())


def _best_of_each(numbers: Integers, ranks: Floats) -> Integers:
    order = np.lexsort([ranks, numbers])
    return order[np.diff(numbers[order], prepend=-1) > 0]


def _open_faces(is_in: Mask) -> Integers:
    padded, faces = np.pad(is_in, 1), np.zeros(is_in.shape, np.uint8)
    for bit in range(6):
        beside = np.roll(padded, -1 if bit % 2 else 1, bit // 2)[1:-1, 1:-1, 1:-1]
        faces |= (is_in & ~beside).astype(np.uint8) << bit
    return faces
