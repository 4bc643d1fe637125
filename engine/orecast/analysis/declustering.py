"""Cell declustering: a sample weighs 1 / (samples in its cell), averaged over several origins of the cells."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from orecast.analysis.spacing import along_holes, sparse_spacing
from orecast.arrays import Floats, Integers

_ORIGINS = 8
_SHIFTS = np.arange(_ORIGINS)[:, None] * [1, 3, 5] % _ORIGINS
"""In eighths of a cell. Each axis takes each shift once, in an order of its own."""

_OFF_THE_EDGE = 0.381_966
"""Samples on a round pattern must not lie on the edges of cells, where round-off would choose their side."""

_MULTIPLES = (0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0)


def choose_cell(places: Floats, holes: Integers, dimensions: int) -> list[float]:
    """A cell as wide as the spacing of the sparsely drilled ground. The grades have no say.

    It is shorter along the holes, or a short intercept would weigh as much as a long one.
    """
    if len(places) < 2:
        return [1.0] * dimensions
    places, holes = places[:, :dimensions], pd.factorize(holes)[0]
    step, squared_cosines = along_holes(places, holes)
    edges = sparse_spacing(places, holes) * np.sqrt(np.maximum(1 - squared_cosines, 0))
    return [float(f"{max(edge, step):.3g}") for edge in edges]


def cell_weights(places: Floats, cell: Sequence[float]) -> Floats:
    """Weights with a mean of 1. `cell` has an edge for each of two or three axes."""
    return _weights(_from_corner(places, len(cell)), np.array(cell))


def mean_by_cell(places: Floats, grades: Floats, cell: Sequence[float]) -> tuple[list[float], list[float]]:
    """The first edge of each of a ladder of multiples of the cell, and the declustered mean that it gives."""
    offsets = _from_corner(places, len(cell))
    means = [float(np.mean(_weights(offsets, multiple * np.array(cell)) * grades)) for multiple in _MULTIPLES]
    return [multiple * cell[0] for multiple in _MULTIPLES], means


def _from_corner(places: Floats, dimensions: int) -> Floats:
    return np.array([axis - axis.min() for axis in places.T[:dimensions]])


def _weights(offsets: Floats, cell: Floats) -> Floats:
    eighths = (offsets * (_ORIGINS / cell[:, None]) + _OFF_THE_EDGE).astype(np.int64)
    total = np.zeros(offsets.shape[1])
    for shifts in _SHIFTS:
        cells = _cell_numbers(eighths, shifts)
        counts = np.bincount(cells)
        total += 1 / np.count_nonzero(counts) / counts.take(cells)
    return total * (len(total) / _ORIGINS)


def _cell_numbers(eighths: Integers, shifts: Integers) -> Integers:
    """Renumbered whenever most cells are empty, so that neither the numbers nor the table of counts can blow up."""
    numbers, count = np.zeros(eighths.shape[1], np.int64), 1
    for axis, shift in zip(eighths, shifts, strict=False):
        steps = axis + shift
        steps //= _ORIGINS
        numbers *= (along := int(steps.max()) + 1)
        numbers += steps
        if (count := count * along) > 8 * len(numbers):
            numbers, distinct = pd.factorize(numbers)
            count = len(distinct)
    return numbers
