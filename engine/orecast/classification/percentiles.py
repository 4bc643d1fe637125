"""Exact percentiles of more values than memory holds."""

from collections.abc import Iterator
from functools import partial
from math import ceil, floor
from typing import IO

import numpy as np

from orecast.arrays import Floats, Integers

_DIGIT_BITS = 16
_SIGN = np.uint64(1 << 63)
_AT_ONCE = 1 << 20


class Percentiles:
    """The values wait in a file, as whole numbers in the same order. A rank is found by its digits, highest first."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.count = file, 0

    def add(self, values: Floats) -> None:
        """Only the finite ones count."""
        bits = (values[np.isfinite(values)].astype(np.float64) + 0.0).view(np.uint64)
        self._file.seek(8 * self.count)
        self._file.write(np.where(bits < _SIGN, bits | _SIGN, ~bits).tobytes())
        self.count += len(bits)

    def at(self, percent: float) -> float:
        """Between the two nearest values, as NumPy's percentile is."""
        place = (self.count - 1) * (percent / 100)
        return float(np.quantile([self._ranked(floor(place)), self._ranked(ceil(place))], place % 1))

    def _ranked(self, rank: int) -> float:
        known = 0
        for shift in range(64 - _DIGIT_BITS, -1, -_DIGIT_BITS):
            counts = np.zeros(1 << _DIGIT_BITS, np.int64)
            for numbers in self._between(known, known + (1 << (shift + _DIGIT_BITS)) - 1):
                counts += np.bincount(((numbers - known) >> shift).astype(np.intp), minlength=len(counts))
            digit = int(np.searchsorted(counts.cumsum(), rank, side="right"))
            known, rank = known + (digit << shift), rank - int(counts[:digit].sum())
        bits = np.uint64(known)
        return float((bits ^ _SIGN if bits >= _SIGN else ~bits).view(np.float64))

    def _between(self, low: int, high: int) -> Iterator[Integers]:
        self._file.seek(0)
        for content in iter(partial(self._file.read, 8 * _AT_ONCE), b""):
            numbers = np.frombuffer(content, np.uint64)
            yield numbers[(numbers >= low) & (numbers <= high)]
