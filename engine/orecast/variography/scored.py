"""The samples as the fit reads them: few enough, shuffled, and free of the units of length and grade."""

from dataclasses import dataclass

import numpy as np

from orecast.analysis.spacing import along_holes, sparse_spacing
from orecast.arrays import Floats, Integers
from orecast.compiled.ordering import z_order
from orecast.variography.hermite import WayBack, is_constant, normal_scores

_MOST_SAMPLES, _PATCH = 50_000, 100
_FLAT = 0.002
_CROWD_OF_POINTS, _SPACINGS_OF_OWN_HOLE = 6.0, 2.5
_GRID = 2.0**26
"""Places are snapped to this many steps, so that the round-off of a translation cannot reorder equal distances."""


@dataclass(frozen=True)
class Scored:
    """The samples' normal scores and places, in random order so that any run of rows is a fair sample of them all."""

    places: Floats  # two or three columns, in units of `extent`
    scores: Floats
    grades: Floats  # less their mean, over their standard deviation
    holes: Integers
    crowd: float  # about how many neighbours matter to a sample: more than those in its own hole
    extent: float
    variance: float  # of the grades, declustered
    way_back: WayBack
    turns: Floats | None = None  # from the world to each sample's local axes, where there is an orientation
    has_given_axes: bool = False  # the places are along them, with the first axis as north and the second as east
    lag: float | None = None  # the width of the lag classes, in units of `extent`; None if they widen with distance

    def __len__(self) -> int:
        return len(self.scores)

    @property
    def dimensions(self) -> int:
        return int(self.places.shape[1])

    @property
    def may_turn(self) -> bool:
        """Whether the fit is free to choose the ellipsoid's axes."""
        return self.turns is None and not self.has_given_axes

    @property
    def spanned_dimensions(self) -> int:
        """Returns how many dimensions the samples span: 1 if they lie near a line, and 2 if near a plane."""
        variances = np.linalg.eigvalsh(np.cov(self.places.T))
        return int((variances > _FLAT**2 * variances[-1]).sum())


def scored(
    places: Floats, grades: Floats, holes: Integers, weights: Floats, dimensions: int, turns: Floats | None = None
) -> Scored | None:
    """Returns the samples as the fit reads them, or None if the grades do not vary."""
    extent, rows = extent_of(places), np.random.default_rng(0).permutation(patches(places))
    if is_constant(grades[rows]):
        return None
    snapped = snap(places)[rows, :dimensions]
    scores, way_back = normal_scores(grades[rows], weights[rows])
    numbers = np.unique(holes[rows], return_inverse=True)[1]
    crowd, turns = _crowd(snapped, numbers), None if turns is None else turns[rows, :dimensions, :dimensions]
    variance = variance_of(grades, weights)
    standardised = (grades[rows] - np.average(grades, weights=weights)) / np.sqrt(variance)
    return Scored(snapped, scores, standardised, numbers, crowd, extent, variance, way_back, turns)


def snap(places: Floats) -> Floats:
    """Returns the places as offsets from the first, in units of their extent."""
    snapped: Floats = np.round((places - places[0]) / extent_of(places) * _GRID) / _GRID
    return snapped


def extent_of(places: Floats) -> float:
    """Returns the diagonal of the samples' bounding box, or 1 for a single place."""
    return float(np.linalg.norm([np.ptp(axis) for axis in places.T])) or 1.0


def variance_of(grades: Floats, weights: Floats) -> float:
    return float(np.average((grades - np.average(grades, weights=weights)) ** 2, weights=weights))


def _crowd(places: Floats, holes: Integers) -> float:
    order = np.lexsort(places.T)
    step = along_holes(places, holes)[0]
    steps_to_next_hole = min(sparse_spacing(places[order], holes[order]) / step, 50) if step else 0.0
    return _CROWD_OF_POINTS + _SPACINGS_OF_OWN_HOLE * steps_to_next_hole


def patches(places: Floats) -> Integers:
    """Returns all rows, or compact patches of them if there are too many. Even thinning would lose the short lags."""
    if len(places) <= _MOST_SAMPLES:
        return np.arange(len(places))
    starts = np.random.default_rng(0).permutation(len(places) // _PATCH)[: _MOST_SAMPLES // _PATCH] * _PATCH
    rows: Integers = z_order(places)[(starts[:, None] + np.arange(_PATCH)).ravel()]
    return rows
