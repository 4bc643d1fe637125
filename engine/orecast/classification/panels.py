"""The simulation criterion: how far a quarter's and a year's production may stray from its expected grade."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.lattice import Lattice

PERIODS = {"quarter": 0.25, "year": 1.0}


def panel_shape(tonnes: float, tonnes_per_cell: float, benches: int) -> list[int]:
    """In cells: as square as whole numbers allow."""
    area = tonnes / tonnes_per_cell / benches
    along = max(round(area**0.5), 1)
    return [along, max(round(area / along), 1), benches]


@dataclass(frozen=True)
class Panels:
    """Those of one period. Each domain's part of a panel stands alone, as does one that the model cuts short."""

    lattice: Lattice
    shape: list[int]

    def numbers(self, centres: Floats, domains: Integers) -> Integers:
        return self.lattice.numbers(self.lattice.cells(centres) // self.shape, domains)


def summed(numbers: Integers, amounts: Floats) -> tuple[Integers, Floats]:
    """The distinct numbers, and the sum of each one's columns."""
    order = np.argsort(numbers, kind="stable")
    distinct, starts = np.unique(numbers[order], return_index=True)
    return distinct, np.add.reduceat(amounts.take(order, axis=1), starts, axis=1) if len(order) else amounts


@np.errstate(all="ignore")
def relative_errors(parts: Iterable[tuple[Integers, Floats]]) -> tuple[Integers, Floats]:
    """Half the width from P5 to P95, over the mean. A part has panels' numbers, and their metal by realisation."""
    numbers, metal = zip(*parts, strict=True)
    distinct, totals = summed(np.concatenate(numbers), np.hstack(metal))
    (low, high), mean = np.percentile(totals, [5, 95], axis=0), totals.mean(axis=0)
    return distinct, np.where(mean > 0, (high - low) / 2 / mean, np.nan)
