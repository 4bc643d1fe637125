"""One step of fuzzy c-means with exponent 2, and the estimate from its centres. A lane is a sample or a target."""

from orecast.arrays import Floats
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.elementary import decay
from orecast.compiled.lanes import WIDTH, Lanes, larger, load, smaller, spread, store

NEAREST_SQUARE = 1e-24
"""Added to every squared distance, so that a sample on a centre belongs to it and nothing is divided by 0."""

_FAR = 1e300


@kernel
def add_memberships(rows: Floats, centres: Floats, closeness: Floats, sums: Floats, objective: Floats) -> None:
    """Adds u^2 times each of `rows` to each centre's `sums`, and u^2 d^2 to the objective.

    `rows` are x, y, z, grade, excess, and 1 for a sample or 0 for padding. The first four make the distance.
    """
    for first in range(0, rows.shape[1], WIDTH):
        grade, is_real, total = load(rows, (3, first)), load(rows, (5, first)), spread(0.0)
        for centre in range(len(centres)):
            gap = grade - centres[centre, 3]
            inverse = 1.0 / (_squared_distance(rows, first, centres, centre) + gap * gap + NEAREST_SQUARE)
            store(closeness, centre, inverse)
            total += inverse
        share = is_real / total
        store(objective, 0, load(objective, 0) + share)
        for centre in range(len(centres)):
            membership = share * load(closeness, centre)
            weight = membership * membership
            for row in range(6):
                store(sums, (centre, row), load(sums, (centre, row)) + weight * load(rows, (row, first)))


@kernel
def weigh_centres(targets: Floats, centres: Floats, squared_radii: Floats, sigma: float, results: Floats) -> None:
    """The rows of `results` get the grade, the excess and the number of clusters that count, which may be 0."""
    for first in range(0, targets.shape[1], WIDTH):
        nearest, reach = spread(_FAR), spread(-1.0)
        for centre in range(len(centres)):
            squared = _squared_distance(targets, first, centres, centre)
            holds = squared <= squared_radii[centre]
            nearest, reach = smaller(squared, nearest), larger(holds * squared + (holds - 1.0), reach)
        total, grade, excess, count = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
        for centre in range(len(centres)):
            squared = _squared_distance(targets, first, centres, centre)
            # Both passes may round differently. Weights are relative to the nearest's, so that they cannot all vanish.
            counts = squared <= reach * (1 + 1e-12)
            weight = counts * decay(larger(squared - nearest, 0.0) * (1 / sigma**2))
            total, count = total + weight, count + counts
            grade, excess = grade + weight * centres[centre, 3], excess + weight * centres[centre, 4]
        store(results, (0, first), grade / total)
        store(results, (1, first), excess / total)
        store(results, (2, first), count)


@inline
def _squared_distance(rows: Floats, first: int, centres: Floats, centre: int) -> Lanes:
    x, y = load(rows, (0, first)) - centres[centre, 0], load(rows, (1, first)) - centres[centre, 1]
    z = load(rows, (2, first)) - centres[centre, 2]
    return x * x + y * y + z * z
