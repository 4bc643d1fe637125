"""How coarsely a mesh's file holds its coordinates. Seven digits leave a northing of 7,456,310 no decimals."""

import re

import numpy as np

from orecast.arrays import Floats

NOTABLE_STEP = 0.02
MORE_DIGITS = "Export it again from the original, as DXF or OBJ with three decimals."
_FEWEST_DIGITS, _MOST_DIGITS = 6, 9
_NUMBER = re.compile(rb"(?<![\w.])(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def rounding_steps(corners: Floats, content: bytes) -> Floats:
    """Returns the step between the values that the file could hold, along each axis. It is 0 where none shows."""
    largest = np.abs(corners).max(axis=0)
    if corners.dtype.itemsize == 4 or _were_single(corners[:, largest.argmax()]):
        return np.array(np.spacing(largest.astype(np.float32)), float)
    digits = next((each for each in range(_FEWEST_DIGITS, _MOST_DIGITS) if _fit_in(corners, each)), None)
    if digits is None or _step(largest.max(), digits) <= NOTABLE_STEP:
        return np.zeros(3)
    return _step(largest, max(digits, _digits_written(float(largest.max()), content)))


def are_round(vertices: Floats) -> bool:
    """Returns whether three decimals hold them all. Written without those, they would look as if they were rounded."""
    return bool((vertices.round(3) == vertices).all())


def _step(values: Floats, digits: int) -> Floats:
    steps: Floats = 10.0 ** (np.floor(np.log10(np.maximum(np.abs(values), 1e-9))) + 1 - digits)
    return steps


def _fit_in(values: Floats, digits: int) -> bool:
    counts = values / _step(values, digits)
    return bool((np.abs(counts - counts.round()) < 1e-6).all())


def _were_single(values: Floats) -> bool:
    """Returns whether the values passed through 32 bits, as when a binary STL is saved again as text.

    Round numbers fit in 32 bits too, so many of them must be as close as 32 bits allow.
    """
    distinct = np.unique(values)
    step = np.spacing(np.float32(np.abs(distinct).max()))
    return bool((distinct.astype(np.float32) == distinct).all() and (np.diff(distinct) == step).sum() >= 10)


def _digits_written(value: float, content: bytes) -> int:
    """Returns how many digits the file spends on a value: 7456300.000 is exact, where 7.4563e+06 may not be.

    A binary file has no such text, and keeps every digit.
    """
    for match in _NUMBER.finditer(content.replace(b"\0", b"")):  # NULs pad the digits of UTF-16
        if float(match[0]) == value:
            return len(match[1].replace(b".", b"").lstrip(b"0"))
    return 17
