"""The loops over a batch's values, which lie side by side for each place."""

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel


@kernel
def add_weighted(weights: Floats, members: Integers, counts: Integers, known: Floats, values: Floats) -> None:
    """Adds each point's weighted sum of its neighbours' `known` values, in the order of the targets.

    `values` is by target, point and realisation. It may lie within `known`, so that later targets see earlier ones.
    """
    for target in range(len(counts)):
        for point in range(values.shape[1]):
            own = values[target, point]
            for slot in range(counts[target]):
                weight, other = weights[target, point, slot], known[members[target, slot]]
                for first in range(0, len(own), 4):
                    a, b, c, d = other[first], other[first + 1], other[first + 2], other[first + 3]
                    own[first], own[first + 1], own[first + 2], own[first + 3] = (
                        own[first] + weight * a,
                        own[first + 1] + weight * b,
                        own[first + 2] + weight * c,
                        own[first + 3] + weight * d,
                    )


@kernel
def merge_nearest(
    scaled: Floats, first: int, lists: Integers, lengths: Integers, members: Integers, counts: Integers
) -> None:
    """The nearest of two lists of neighbours, each nearest first. The targets are the rows of `scaled` from `first`."""
    for target in range(len(counts)):
        one, two, left, right = lists[0, target], lists[1, target], 0, 0
        counts[target] = min(lengths[0, target] + lengths[1, target], members.shape[1])
        for slot in range(counts[target]):
            takes_left = right == lengths[1, target] or (
                left < lengths[0, target]
                and _apart(scaled, one[left], first + target) <= _apart(scaled, two[right], first + target)
            )
            members[target, slot] = one[left] if takes_left else two[right]
            left, right = left + takes_left, right + (not takes_left)


@inline
def _apart(places: Floats, first: int, second: int) -> float:
    total = 0.0
    for axis in range(3):
        total += (places[first, axis] - places[second, axis]) ** 2
    return total


@kernel
def interpolate(scores: Floats, grades: Floats, guide: Integers, values: Floats) -> None:
    """Overwrites scores with grades, on straight lines and never beyond the ends.

    `guide` cuts the range of the scores into equal steps, and has the last score at or below the start of each.
    """
    low, high = scores[0], scores[-1]
    scale = (len(guide) - 1) / (high - low)
    for place in range(len(values)):
        value = min(max(values[place], low), high)
        at = guide[int((value - low) * scale)]
        while at < len(scores) - 2 and scores[at + 1] <= value:
            at += 1
        share = (value - scores[at]) / (scores[at + 1] - scores[at])
        values[place] = grades[at] + share * (grades[at + 1] - grades[at])
