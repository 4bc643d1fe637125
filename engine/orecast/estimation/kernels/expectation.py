"""Looking up what is expected of a grade whose score is normal."""

from math import sqrt

from orecast.arrays import Floats
from orecast.compiled.compiling import inline, kernel


@kernel
def add_expectations(
    table: Floats, steps: tuple[float, float], means: Floats, variances: Floats, totals: Floats
) -> None:
    """Adds each point's values to its target's totals. The table is by deviation from 0, and by mean about 0.

    `means` and `variances` are by point and target.
    """
    deviations, scores, amounts = table.shape
    for point in range(len(means)):
        for target in range(len(totals)):
            down = _within(sqrt(variances[point, target]) / steps[0], deviations)
            across = _within(means[point, target] / steps[1] + (scores - 1) / 2, scores)
            row, column = int(down), int(across)
            for amount in range(amounts):
                near, far = table[row, column, amount], table[row + 1, column, amount]
                near += (across - column) * (table[row, column + 1, amount] - near)
                far += (across - column) * (table[row + 1, column + 1, amount] - far)
                totals[target, amount] += near + (down - row) * (far - near)


@inline
def _within(place: float, size: int) -> float:
    """Also for the NaN of a system that was not solved."""
    return min(place, size - 1.000001) if place > 0 else 0.0
