"""The ground between a domain's holes, and the ore in it, from which a rate of mining is guessed."""

from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Mask

_EDGES = 10 ** np.arange(-3, 6, 0.02)
"""Of the bins of drill spacing."""


@dataclass(frozen=True)
class DrilledGround:
    """Of one domain. Its amounts are volumes, or areas in a 2D model with no thickness."""

    SUMS = ("amount", "tonnes", "ore")

    amount: float
    tonnes: float
    """NaN where the blocks have none."""
    ore: Floats
    """The amount of ore in each bin of drill spacing."""

    @classmethod
    def of(cls, amounts: Floats, tonnes: Floats, spacings: Floats, is_ore: Mask) -> "DrilledGround":
        ore = np.bincount(np.searchsorted(_EDGES, spacings[is_ore]), amounts[is_ore], len(_EDGES) + 1)
        return cls(float(amounts.sum()), float(tonnes.sum()), ore.astype(float))

    def ore_within(self, spacing: float) -> float:
        return float(self.ore[: np.searchsorted(_EDGES, spacing) + 1].sum())
