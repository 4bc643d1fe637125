"""How well the drilling supports each class, and how the classes changed after the vote."""

from typing import Any

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.classification.classes import WORDS, Class
from orecast.columns.tile_values import TileValues
from orecast.spec.classification import Classification

_LEAST, _GROWTH, _BINS = 0.01, 1.02, 800
"""The bins of distance. A percentile is the upper edge of its bin, so it is up to 2% too large."""


class Farthest:
    """The greatest distance in each class. Two add up to the greater of each."""

    def __init__(self, distances: Floats) -> None:
        self.distances = distances

    def __add__(self, other: "Farthest") -> "Farthest":
        return Farthest(np.maximum(self.distances, other.distances))


class ClassSupport:
    SUMS = ("_by_distance", "_farthest", "_extrapolated", "_moves", "_overruled")

    def __init__(self, settings: Classification) -> None:
        self._nearest = f"{settings.estimate}_nearest"
        self._voted, self._computed = settings.voted_column, settings.computed_column
        self._by_distance, self._farthest = np.zeros((len(Class), _BINS)), Farthest(np.zeros(len(Class)))
        self._extrapolated = np.zeros(len(Class))
        self._moves: Floats = np.zeros((len(Class), len(Class)))
        self._overruled: Floats = np.zeros((len(Class), len(Class)))

    @property
    def columns(self) -> list[str]:
        return [self._nearest, self._voted, self._computed]

    def take_tile(self, tile: TileValues, weights: Floats, extrapolation: Floats | None) -> None:
        """Fills an empty one from a tile. A tile with no estimate has no `extrapolation`."""
        voted, computed, classes = (tile.codes(name) for name in (self._voted, self._computed, "class"))
        self._moves, self._overruled = _crossed(voted, computed, weights), _crossed(computed, classes, weights)
        if extrapolation is None:
            return
        rows = np.flatnonzero((classes > 0) & (weights > 0))
        classes, weights, distances = classes[rows].astype(int), weights[rows], tile.numbers(self._nearest)[rows]
        bins = np.ceil(np.log(np.fmax(distances, _LEAST) / _LEAST) / np.log(_GROWTH)).clip(max=_BINS - 1).astype(int)
        self._by_distance += np.bincount(classes * _BINS + bins, weights, len(Class) * _BINS).reshape(-1, _BINS)
        self._farthest = Farthest(np.array([np.fmax.reduce(distances[classes == n], initial=0) for n in Class]))
        self._extrapolated += np.bincount(classes, weights * (extrapolation[rows] > 0), len(Class))

    def by_class(self) -> dict[str, dict[str, float]]:
        """Returns, for each class that has ground, its distances to the nearest sample and its extrapolated share."""
        found = {}
        for number in (Class.MEASURED, Class.INDICATED, Class.INFERRED):
            running, most = self._by_distance[number].cumsum(), float(self._farthest.distances[number])
            if total := float(running[-1]):
                edges = _LEAST * _GROWTH ** np.searchsorted(running, np.multiply([0.5, 0.9], total * (1 - 1e-9)))
                median, p90 = np.minimum(edges, most).tolist()
                share = min(float(self._extrapolated[number]) / total, 1.0)
                found[WORDS[number]] = {"median": median, "p90": p90, "most": most, "extrapolated": share}
        return found

    def moved(self) -> list[dict[str, Any]]:
        """Returns the amounts that smoothing and the removal of patches moved from one class to another."""
        return [
            {"from": WORDS[old], "to": WORDS[new], "amount": float(amount)}
            for (old, new), amount in np.ndenumerate(self._moves)
            if amount and old != new
        ]

    def overruled(self) -> dict[str, dict[str, float]]:
        """Returns the amounts by the Competent Person's class, and then by the computed one."""
        columns = self._overruled.T.tolist()
        return {word: dict(zip(WORDS, amounts, strict=True)) for word, amounts in zip(WORDS, columns, strict=True)}


def _crossed(before: Integers, after: Integers, weights: Floats) -> Floats:
    return np.bincount(before * len(Class) + after, weights, len(Class) ** 2).reshape(len(Class), -1).astype(float)
