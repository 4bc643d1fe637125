"""A variogram model beside the samples' own variogram, along each of its axes and down the holes."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.spec.base import AngleConvention
from orecast.spec.variogram import Measure, Structure, Variogram
from orecast.variography.anisotropy import principal_axes
from orecast.variography.lag_classes import tally
from orecast.variography.model import structured_covariance
from orecast.variography.pairing import Pairs, near_pairs, near_pairs_within
from orecast.variography.scored import Scored, extent_of, scored

_NAMES = {2: ("major", "minor"), 3: ("major", "semi-major", "minor")}
_CLASSES, FEWEST_PAIRS, _MODEL_POINTS = 16, 10, 60
TOLERANCE = 25.0
"""The angle about an axis, in degrees, within which a pair counts along it."""

NO_PAIRS = Pairs(np.zeros(0, int), np.zeros(0, int), np.zeros(0))


@dataclass(frozen=True)
class Curve:
    """The experimental points and the model's line in one direction. There may be no points.

    `pairs` counts the pairs that were used, which in a large deposit are a sample of them all.
    """

    name: str
    distances: list[float]
    gammas: list[float]
    pairs: list[int]
    model_distances: list[float]
    model_gammas: list[float]


@dataclass(frozen=True)
class DirectCurve(Curve):
    """That of one variable. Its `gammas` are from the normal scores. The other measures are of the same pairs."""

    correlogram: list[float]
    """1 - the correlation, times the variance."""
    raw: list[float]


@dataclass(frozen=True)
class View:
    """The pairs of one curve, their distances along it, and the unit vectors over which the model is averaged."""

    name: str
    pairs: Pairs
    distances: Floats
    headings: Floats
    range: float


@dataclass(frozen=True)
class Paired:
    """A domain's samples and their pairs, as its model is shown beside them. Grades that do not vary have neither."""

    samples: Scored | None
    pairs: Pairs
    lags: Floats  # a row for each axis, in the project's unit
    axes: Floats
    ranges: Floats


def paired(
    places: Floats,
    grades: Floats,
    holes: Integers,
    weights: Floats,
    variogram: Variogram,
    dimensions: int,
    convention: AngleConvention,
    turns: Floats | None = None,
) -> Paired:
    """Pairs the samples along the axes of the anisotropic structure with the largest contribution.

    With `turns`, one for each sample, the lags are in the local axes.
    """
    samples = scored(places, grades, holes, weights, dimensions, turns)
    axes, ranges = axes_and_ranges(variogram, dimensions, convention, extent_of(places))
    if samples is None:
        return Paired(None, NO_PAIRS, np.zeros((dimensions, 0)), axes, ranges)
    pairs = pairs_in_ranges(samples.places, samples.turns, axes, ranges, samples.crowd)
    return Paired(samples, pairs, pairs.lags(samples.places, samples.turns) * samples.extent, axes, ranges)


def curves_of(found: Paired, variogram: Variogram, convention: AngleConvention) -> list[DirectCurve]:
    """Returns the experimental and model variograms along each axis and down the holes."""
    views = along_axes(found.pairs, found.lags, found.axes, found.ranges) + down_holes(found)
    return [_curve(view, found.samples, variogram, convention) for view in views]


def pairs_in_ranges(places: Floats, turns: Floats | None, axes: Floats, ranges: Floats, crowd: float) -> Pairs:
    if turns is None:
        return near_pairs(places @ axes.T * (ranges[0] / ranges), crowd)
    return near_pairs_within(places, axes.T * (ranges[0] / ranges), turns, crowd)


def leading_of(variogram: Variogram) -> Structure:
    return max(variogram.structures, key=lambda each: (len(set(each.ranges)) > 1, each.contribution))


def axes_and_ranges(
    variogram: Variogram, dimensions: int, convention: AngleConvention, extent: float
) -> tuple[Floats, Floats]:
    """Returns the leading structure's axes as rows, and its ranges scaled up to the longest of any structure."""
    if not variogram.structures:
        return np.eye(dimensions), np.full(dimensions, extent / 3)
    leading = leading_of(variogram)
    longest = max(max(structure.ranges) for structure in variogram.structures)
    ranges = np.resize(leading.ranges, dimensions) * (longest / max(leading.ranges))
    return principal_axes(leading.angles or [0.0], convention)[:dimensions, :dimensions], ranges


def along_axes(pairs: Pairs, lags: Floats, axes: Floats, ranges: Floats) -> list[View]:
    """Returns the pairs that lie along each axis, or one view of them all if the ranges are equal."""
    if not np.ptp(ranges):
        return [View("omnidirectional", pairs, np.linalg.norm(lags, axis=0), axes[:1], ranges[0])]
    return along_each_axis(pairs, lags, axes, ranges)


def along_each_axis(pairs: Pairs, lags: Floats, axes: Floats, ranges: Floats, degrees: float = TOLERANCE) -> list[View]:
    """Returns the pairs that lie within so many degrees of each axis.

    A pair must lie near the axis both in space and in units of the ranges, or a short axis would leak in.
    """
    lengths, along = np.linalg.norm(lags, axis=0), np.abs(axes @ lags)
    reduced, views = np.linalg.norm(along / ranges[:, None], axis=0), []
    for name, axis, reach, part in zip(_NAMES[len(axes)], axes, ranges, along, strict=True):
        near = part >= np.cos(np.radians(degrees)) * np.maximum(lengths, reduced * reach)
        views.append(View(name, pairs.subset(near), reduced.compress(near) * reach, axis[None], reach))
    return views


def down_holes(found: Paired) -> list[View]:
    """Returns the view of the pairs within holes, or nothing if there are too few.

    It reaches only some thirty samples, since this curve is for judging the nugget.
    """
    if not found.samples:
        return []
    pairs, lags, transform = found.pairs, found.lags, found.axes / found.ranges[:, None]
    in_hole = found.samples.holes[pairs.heads] == found.samples.holes[pairs.tails]
    if in_hole.sum() < FEWEST_PAIRS:
        return []
    lengths = np.linalg.norm(lags := lags.compress(in_hole, axis=1), axis=0)
    headings = (lags / lengths).T[:: len(lengths) // 100 + 1]
    reach = min(1 / np.linalg.norm(headings @ transform.T, axis=1).mean(), 20 * np.quantile(lengths, 0.02))
    return [View("downhole", pairs.subset(in_hole), lengths, headings, reach)]


def _curve(view: View, samples: Scored | None, variogram: Variogram, convention: AngleConvention) -> DirectCurve:
    end, distances, lags = ladder(view)
    gammas = variogram.sill - structured_covariance(variogram, lags, convention).mean(1)
    model = {"model_distances": distances.tolist(), "model_gammas": gammas.tolist()}
    return DirectCurve(view.name, **points_of(view, samples, end), **model)


def ladder(view: View) -> tuple[float, Floats, Floats]:
    """Returns where the curve ends, the distances at which the model is drawn, and their lags along each heading."""
    end = min(1.5 * view.range, view.distances.max()) if len(view.distances) >= FEWEST_PAIRS else 1.5 * view.range
    distances = end * np.linspace(0, 1, _MODEL_POINTS) ** 2
    return end, distances, distances[:, None, None] * np.pad(view.headings, ((0, 0), (0, 3 - view.headings.shape[1])))


def class_numbers(distances: Floats, end: float) -> Integers:
    """Returns each distance's lag class. Classes widen with distance, to show both the nugget and the sill."""
    return (_CLASSES * (distances / end) ** (2 / 3)).astype(np.int64)


def points_of(view: View, samples: Scored | None, end: float, lag: float | None = None) -> dict[str, list[Any]]:
    """Returns the experimental points up to `end`. With a `lag`, the classes are centred on its multiples."""
    shown = view.distances < end
    if samples is None or not shown.any():
        return {key: [] for key in ("distances", "pairs", "gammas", "correlogram", "raw")}
    distances = view.distances.compress(shown)
    numbers = np.rint(distances / lag).astype(np.int64) if lag else class_numbers(distances, end)
    points = measured(samples, view.pairs.subset(shown), distances, numbers)
    return {key: each[points["pairs"] >= FEWEST_PAIRS].tolist() for key, each in points.items()}


def measured(samples: Scored, pairs: Pairs, distances: Floats, numbers: Integers) -> dict[str, Floats | Integers]:
    """Returns the three measures, the distance and the count of pairs, for each class in `numbers` that has pairs."""
    scores, correlogram, raw = (tally(samples, pairs, distances[None], numbers, each) for each in get_args(Measure))
    shares = {"gammas": samples.way_back(scores.gammas), "correlogram": correlogram.gammas, "raw": raw.gammas}
    gammas = {key: samples.variance * each for key, each in shares.items()}
    return {**gammas, "distances": scores.distances(), "pairs": scores.pairs}
