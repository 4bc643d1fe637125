"""The sums over all pairs that Moran's I needs, with weights of 1 / distance."""

from orecast.arrays import Floats
from orecast.compiled.compiling import kernel
from orecast.compiled.lanes import WIDTH, larger, load, spread, square_root, store


@kernel
def add_inverse_distances(rows: Floats, count: int, coincident: float, totals: Floats, lanes: Floats) -> None:
    """`rows` are x, y, z, the value, and 1 for a sample or 0 for the padding. Each pair is met once.

    `totals` gets each sample's weights. `lanes` gets the sums of w a b and of w^2, and has a third row to work in.
    """
    for head in range(count):
        weights, products, squares = spread(0.0), spread(0.0), spread(0.0)
        for first in range(head + 1, count, WIDTH):
            x, y = load(rows, (0, first)) - rows[0, head], load(rows, (1, first)) - rows[1, head]
            z = load(rows, (2, first)) - rows[2, head]
            squared = x * x + y * y + z * z
            weight = (coincident**2 < squared) * load(rows, (4, first)) / square_root(larger(squared, coincident**2))
            weights += weight
            products += weight * load(rows, (3, first))
            squares += weight * weight
            store(totals, first, load(totals, first) + weight)
        store(lanes, 0, load(lanes, 0) + rows[3, head] * products)
        store(lanes, 1, load(lanes, 1) + squares)
        store(lanes, 2, weights)
        for lane in range(WIDTH):
            totals[head] += lanes[2, lane]
