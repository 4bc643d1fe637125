"""The loops over a batch's values, which lie side by side for each place."""

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import kernel
from orecast.compiled.hints import unsigned
from orecast.compiled.lanes import WIDTH, load, store


@kernel
def add_weighted(
    weights: Floats, members: Integers, counts: Integers, known: Floats, values: Floats, order: Integers
) -> None:
    """Adds each point's weighted sum of its neighbours' `known` values, taking the targets in this order.

    `values` is by target, point and realisation. It may lie within `known`, so that later targets see earlier ones.
    Three sets of lanes cover a batch, and may overlap.
    """
    for target in order:
        for point in range(values.shape[1]):
            own = values[target, point]
            low, middle, high = load(own, 0), load(own, WIDTH), load(own, len(own) - WIDTH)
            for slot in range(counts[target]):
                weight, other = weights[target, point, slot], known[unsigned(members[target, slot])]
                low += weight * load(other, 0)
                middle += weight * load(other, WIDTH)
                high += weight * load(other, len(own) - WIDTH)
            store(own, 0, low)
            store(own, WIDTH, middle)
            store(own, len(own) - WIDTH, high)


@kernel
def interpolate(scores: Floats, grades: Floats, guide: Integers, values: Floats) -> None:
    """Overwrites scores with grades, on straight lines and never beyond the ends.

    `guide` cuts the range of the scores into equal steps, and has the last score at or below the start of each.
    """
    low, high, last = scores[0], scores[-1], len(scores) - 2
    scale = (len(guide) - 1) / (high - low)
    for place in range(len(values)):
        value = min(max(values[place], low), high)
        at = guide[unsigned(int((value - low) * scale))]
        at += (at < last) & (scores[unsigned(at + 1)] <= value)  # as a branch, this would often be guessed wrong
        while at < last and scores[unsigned(at + 1)] <= value:
            at += 1
        below, above = unsigned(at), unsigned(at + 1)
        share = (value - scores[below]) / (scores[above] - scores[below])
        values[place] = grades[below] + share * (grades[above] - grades[below])
