"""Removing the spotted dog: a few Measured or Indicated blocks amid less confident ground drop by one class."""

import numpy as np
import scipy  # its parts are slow to import, and load when first used

from orecast.arrays import Integers
from orecast.blocks.tiles import halves
from orecast.classification.classes import Class

_TOUCHING = np.ones((3, 3, 3), bool)
_MOST_CELLS = 4_000_000


def reach_of(fewest: int) -> int:
    """Returns how many cells away a block can still decide whether another is in a patch."""
    return fewest - 1


def without_patches(cells: Integers, classes: Integers, count: int, fewest: int) -> Integers:
    """Returns the new classes of the first `count` rows. `cells` has the (i, j, k) of each row.

    A patch is under `fewest` blocks of one class or better that touch, in any domain, and lie beside a block of a lower
    class. A body that is small only because the model ends there is no patch.
    """
    new, reach = classes[:count].copy(), reach_of(fewest)
    waiting: list[Integers] = [np.flatnonzero(new >= Class.INDICATED.value)]
    while waiting and len(rows := waiting.pop()):
        low, high = cells[rows].min(axis=0) - reach, cells[rows].max(axis=0) + reach
        if np.prod(high - low + 1.0) > _MOST_CELLS and len(rows) > 1:
            waiting += halves(cells.astype(float), rows, len(rows) - 1)
            continue
        near = np.flatnonzero(((cells >= low) & (cells <= high)).all(axis=1))
        low = cells[near].min(axis=0)
        best = np.full(cells[near].max(axis=0) - low + 1, -1, np.int8)
        for each in Class:
            best[tuple((cells[near[classes[near] == each.value]] - low).T)] = each.value
        new[rows] = np.minimum(new[rows], _lowered(best, fewest)[tuple((cells[rows] - low).T)])
    return new


def _lowered(classes: Integers, fewest: int) -> Integers:
    """`classes` is by cell, with -1 where there is no block."""
    lowered = classes.copy()
    for each in (Class.MEASURED.value, Class.INDICATED.value):
        labels, count = scipy.ndimage.label(classes >= each, _TOUCHING)
        is_patch = np.bincount(labels.ravel(), minlength=count + 1) < fewest
        is_patch[0] = False
        if is_patch.any():
            is_beside = scipy.ndimage.maximum_filter((classes >= 0) & (classes < each), 3, mode="constant")
            is_patch &= np.bincount(labels[is_beside], minlength=count + 1) > 0
            lowered[is_patch[labels]] = each - 1
    return lowered
