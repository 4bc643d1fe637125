"""The size of the blocks whose centres a table lists."""

import numpy as np

from orecast.arrays import Floats
from orecast.drafting.sheets import Sheet

_LEAST_FILL = 0.02


def block_size(sheet: Sheet) -> list[float] | None:
    """That of the largest, where there are sub-blocks. None unless the centres lie on an unrotated grid."""
    axes = [axis for axis in "xyz" if sheet.has(axis)]
    centres, edges = sheet.numbers(*axes), [f"d{axis}" for axis in axes]
    if sheet.has(*edges):
        largest = sheet.numbers(*edges).max(axis=0)
        is_in_rows = len(np.unique(centres[:, 0])) <= len(np.unique(centres[:, :2], axis=0)) / 2
        return [*map(float, largest)] if is_in_rows and (largest > 0).all() else None
    size = [_step(along) for along in centres.T]
    cells = (centres - centres.min(axis=0)) / size
    is_grid = (np.abs(cells - cells.round()) < 0.01).all()
    return size if is_grid and len(cells) >= _LEAST_FILL * np.prod(cells.max(axis=0) + 1) else None


def _step(values: Floats) -> float:
    steps = np.diff(np.unique(values.round(6)))
    return round(float(steps.min()), 6) if len(steps) else np.nan
