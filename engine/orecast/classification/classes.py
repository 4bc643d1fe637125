"""The classes: from limits, from a vote, and from the true error."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from orecast.arrays import Floats, Integers, without_round_off

MEASURED_ERROR, INDICATED_ERROR = 0.15, 0.35


class Class(IntEnum):
    """The resource classes, in rising confidence. Stored chunks hold these numbers, so they never change."""

    UNCLASSIFIED = 0
    INFERRED = 1
    INDICATED = 2
    MEASURED = 3


WORDS = [each.name.lower() for each in Class]


def within_limits(doubts: Floats, limits: Sequence[float | None]) -> Integers:
    """Returns each block's class from its `doubts`, where lower is better and NaN is Inferred.

    The first row of `doubts` is tested against the limit of Measured, and the last row against the other limits.
    """
    measured, indicated, inferred = [*limits, None][:3]
    classes = np.full(doubts.shape[1], Class.INFERRED, np.int8)
    if inferred is not None:
        classes -= doubts[-1] > inferred
    if indicated is not None:
        classes += doubts[-1] <= indicated
    if measured is not None:
        classes = np.maximum(classes, (doubts[0] <= measured) * np.int8(Class.MEASURED))
    return classes


def combined(votes: Sequence[Integers], how: str | None) -> Integers:
    """Returns each block's worst vote, its median or its commonest. A tie goes to the less confident class."""
    ballots = np.array(votes, np.int8)
    if how == "worst":
        return ballots.min(axis=0)  # type: ignore[no-any-return]
    if how == "median":
        is_carried = [
            2 * (ballots >= each.value).sum(axis=0, dtype=np.int16) > len(ballots) for each in list(Class)[1:]
        ]
        return np.sum(is_carried, axis=0, dtype=np.int8)  # type: ignore[no-any-return]
    ranks = [(ballots == each.value).sum(axis=0, dtype=np.int16) * len(Class) - each.value for each in Class]
    return (-np.max(ranks, axis=0) % len(Class)).astype(np.int8)  # type: ignore[no-any-return]


@np.errstate(all="ignore")
def true_errors(truths: Floats, estimates: Floats) -> Floats:
    """Returns the relative errors |Z - z*| / Z, which are infinite where Z is not above 0."""
    return np.where(truths > 0, np.abs(truths - estimates) / truths, np.inf)


def true_classes(errors: Floats) -> Integers:
    errors = without_round_off(np.minimum(errors, 1.0))
    classes: Integers = np.int8(Class.INFERRED) + (errors <= INDICATED_ERROR) + (errors < MEASURED_ERROR)
    return classes
