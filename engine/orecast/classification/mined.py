"""What is known of mined ground, for the rows that have any."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from orecast.arrays import Floats, Integers, digest_of


@dataclass(frozen=True)
class MinedGround:
    """`table` has tile, row, true_grade and the share that is mined, and is sorted by the first two."""

    table: pd.DataFrame

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        return {name: column.to_numpy() for name, column in self.table.items()}

    @cached_property
    def tiles(self) -> set[int]:
        return set(self.table["tile"].unique().tolist())

    def of_tile(self, tile: int, rows: int) -> dict[str, Floats]:
        places, truths, shares = self._own(tile)
        found = {"true_grade": np.full(rows, np.nan), "mined": np.zeros(rows)}
        found["true_grade"][places], found["mined"][places] = truths, shares
        return found

    def fingerprint(self, tile: int) -> bytes:
        return digest_of(*self._own(tile))

    def _own(self, tile: int) -> tuple[Integers, Floats, Floats]:
        own = slice(*np.searchsorted(self._columns["tile"], [tile, tile + 1]))
        return self._columns["row"][own].astype(int), self._columns["true_grade"][own], self._columns["mined"][own]
