"""The loops over a neighbourhood that need no system of equations."""

from math import inf, sqrt

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.estimation.kernels.gathering import Found, grade_and_excess
from orecast.estimation.kernels.tree import squared_distance


@kernel
def describe_neighbours(
    places: Floats,
    holes: Integers,
    centres: Floats,
    neighbours: Integers,
    counts: Integers,
    last_seen_by: Integers,
    own_holes: Integers,
    hole_counts: Integers,
    nearest: Floats,
) -> None:
    """Each target's number of holes, and the plain distance to its nearest sample."""
    for target in range(len(centres)):
        centre, least, distinct = (centres[target, 0], centres[target, 1], centres[target, 2]), inf, 0
        # Two loops, because a load waits for the address of each store before it.
        for slot in range(counts[target]):
            keep_rolled()
            sample = unsigned(neighbours[target, slot])
            squared, own_holes[slot] = squared_distance(places[sample], centre), holes[sample]
            least = squared if squared < least else least
        for hole in own_holes[: counts[target]]:
            keep_rolled()
            distinct += last_seen_by[unsigned(hole)] != target
            last_seen_by[unsigned(hole)] = target
        hole_counts[target], nearest[target] = distinct, sqrt(least)


@kernel
def weigh_by_distance(
    found: Found, transforms: Floats, power: float, coincident: float, estimates: Floats, removed: Floats
) -> None:
    """Weights are taken relative to the nearest sample's, so that no power overflows.

    `transforms` has one for each target, or one for all.
    """
    places = found.places
    for target in range(len(found.centres)):
        centre, first = found.centres[target], found.neighbours[target, 0]
        transform = transforms[min(target, len(transforms) - 1)]
        estimates[target], removed[target] = grade_and_excess(found, first, target)
        if power > 0 and squared_distance(places[first], centre) <= coincident**2:
            continue
        least, total, moment = _squared_lag(transform, places[first], centre), 1.0, 0.0
        for sample in found.neighbours[target, 1 : found.counts[target]]:
            ratio = least / _squared_lag(transform, places[sample], centre)
            weight = ratio if power == 2 else ratio ** (power / 2)
            grade, excess = grade_and_excess(found, sample, target)
            total += weight
            moment += weight * (grade - estimates[target])
            removed[target] += weight * excess
        estimates[target] += moment / total
        removed[target] /= total


@kernel
def take_nearest(found: Found, grades: Floats, removed: Floats) -> None:
    for target in range(len(found.centres)):
        grades[target], removed[target] = grade_and_excess(found, found.neighbours[target, 0], target)


@inline
def _squared_lag(transform: Floats, place: Floats, centre: Floats) -> float:
    x, y, z = place[0] - centre[0], place[1] - centre[1], place[2] - centre[2]
    total = 0.0
    for axis in range(3):
        total += (transform[axis, 0] * x + transform[axis, 1] * y + transform[axis, 2] * z) ** 2
    return total
