"""The size of the blocks whose centres a table lists."""

import numpy as np

from orecast.arrays import Floats
from orecast.drafting.sheets import Sheet

_LEAST_FILL = 0.02


def block_size(sheet: Sheet) -> list[float] | None:
    """None unless the centres lie on one unrotated grid, with one size."""
    axes = [axis for axis in "xyz" if sheet.has(axis)]
    size = [_stated(sheet, axis) if sheet.has("dx", f"d{axis}") else _step(sheet.numbers(axis)) for axis in axes]
    centres = sheet.numbers(*axes)
    cells = (centres - centres.min(axis=0)) / size
    if not (np.abs(cells - cells.round()) < 0.01).all():
        return None
    return size if sheet.has("dx") or len(cells) >= _LEAST_FILL * np.prod(cells.max(axis=0) + 1) else None


def _stated(sheet: Sheet, axis: str) -> float:
    sizes = np.unique(sheet.numbers(f"d{axis}"))
    return float(sizes[0]) if len(sizes) == 1 and sizes[0] > 0 else np.nan


def _step(values: Floats) -> float:
    steps = np.diff(np.unique(values.round(6)))
    return round(float(steps.min()), 6) if len(steps) else np.nan
