"""Looking up what is expected of a grade whose score is normal."""

from math import sqrt

from orecast.arrays import Floats
from orecast.compiled.compiling import inline, kernel
from orecast.estimation.kernels.points import Scores


@kernel
def add_expectations(table: Floats, steps: tuple[float, float], scores: Scores, totals: Floats) -> None:
    """Adds each point's grade, variance and excess to its target's totals. `scores` are by point and target.

    The table is by deviation from 0, and by mean about 0.
    """
    for point in range(len(scores.means)):
        for target in range(len(totals)):
            across = _within(scores.means[point, target] / steps[1] + (table.shape[1] - 1) / 2, table.shape[1])
            by_spread = _within(sqrt(scores.spreads[point, target]) / steps[0], len(table))
            by_variance = _within(sqrt(scores.variances[point, target]) / steps[0], len(table))
            totals[target, 0] += _between(table, by_spread, across, 0)
            totals[target, 1] += _between(table, by_variance, across, 1)
            totals[target, 2] += _between(table, by_spread, across, 2)


@inline
def _within(place: float, size: int) -> float:
    """Also for the NaN of a negative spread, or of a system that was not solved."""
    return min(place, size - 1.000001) if place > 0 else 0.0


@inline
def _between(table: Floats, down: float, across: float, amount: int) -> float:
    row, column = int(down), int(across)
    near, far = table[row, column, amount], table[row + 1, column, amount]
    near += (across - column) * (table[row, column + 1, amount] - near)
    far += (across - column) * (table[row + 1, column + 1, amount] - far)
    return near + (down - row) * (far - near)  # type: ignore[no-any-return]
