"""What is known of the mined ground in one tile."""

from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Integers


@dataclass(frozen=True)
class SomeRows:
    """A value for each of some rows of a tile."""

    rows: Integers
    values: Floats


@dataclass(frozen=True)
class Mined:
    """The blast holes' mean grades, and the shares that lie `above` the pit or in mined solids, if there are any."""

    truths: SomeRows | None
    above: SomeRows | None

    @property
    def is_any(self) -> bool:
        return any(each and len(each.rows) for each in (self.truths, self.above))

    def columns(self, count: int) -> dict[str, Floats]:
        """Returns the columns `true_grade` and `mined`. Without those, a row with a true grade is wholly mined."""
        truths, shares = np.full(count, np.nan), np.zeros(count)
        if self.truths:
            truths[self.truths.rows] = self.truths.values
        if self.above:
            shares[self.above.rows] = self.above.values
        elif self.truths:
            shares[self.truths.rows] = 1.0
        return {"true_grade": truths, "mined": shares}
