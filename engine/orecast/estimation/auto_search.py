"""search: auto. Three passes in the variogram's shape, whose reach follows the drilling. A KNA sets their samples.

The first is for the blocks among the holes, the second for those between wider holes, and the third for the fringe.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from orecast.arrays import Floats
from orecast.estimation.neighbourhood_analysis import Gaps, Quality, Trials
from orecast.estimation.neighbours import find_neighbourhoods
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Support
from orecast.spec.base import AngleConvention
from orecast.spec.search import Search
from orecast.spec.variogram import Structure, Variogram
from orecast.variography.anisotropy import principal_axes
from orecast.variography.model import structured_covariance

_FIRST_OF_HOLES, _FIRST_OF_POINTS = 1.25, 2.5
"""The first pass's reach, in the domain's drill spacings. The second reaches twice as far."""
_LAST_OF_HOLES, _LAST_OF_POINTS, _LAST_OF_BLAST_HOLES = 2.0, 3.75, 12.0
"""The last pass's reach, in the spacings of the deposit's sparser drilling."""
_FEWEST_BENCHES, _MOST_BENCHES = 4, 8
_FIRST_SHARE = 0.6
"""The first pass reaches at most this share of the way of the last."""

_FLATTEST, _FLATTEST_LAST = 10.0, 2.0
_LEAST_COVER, _WIDENING = 0.9, 1.2
_PER_HOLE = (6, 10)
_WANTED_IN_FIRST, _WANTED_IN_SECOND = 12, 24
"""A pass asks for this many samples where the drilling allows it. A block with fewer is better left to the next."""
_VARIANCE_MARGIN, _SLOPE_MARGIN = 0.005, 0.02
"""The variance is a share of the sill."""

_MOST_NEGATIVE_WEIGHT = -0.25
_FEWEST = 16
"""The trials take the variogram for true. A wrong one does more harm with few samples than with many."""
_FEWEST_IN_SECOND, _FEWEST_IN_THIRD = 32, 48
"""The least max_samples of the wider passes. Far from the samples, the near ones no longer screen the others."""


@dataclass(frozen=True, order=True)
class Drilling:
    """How the whole deposit is drilled. It sets the last pass, so that a domain of far-flung holes stays local."""

    spacing: float
    """Three quarters of the samples have three other holes within it. It is 0 for a single hole."""
    has_holes: bool

    @classmethod
    def of(cls, deposit: Samples, dimensions: int) -> "Drilling":
        """Loose points have no say beside holes: blast holes would make the spacing seem a few metres."""
        in_hole = np.bincount(deposit.holes)[deposit.holes] > 1
        weights = in_hole * 1.0 if in_hole.any() else np.ones(len(deposit))
        spacings = Gaps.among(deposit, weights, Search(radii=[1.0] * dimensions), "gslib").spacings
        return cls(float(np.quantile(spacings, 0.75)), bool(in_hole.any()))

    def reach(self, variogram_range: float, bench: float, dimensions: int) -> tuple[float, str]:
        """Returns the last pass's longest radius, and the reason for it.

        Close drilling says something of ground that is many spacings away, as far as the variogram's range.
        """
        spacings = _LAST_OF_HOLES if self.has_holes else _LAST_OF_POINTS
        are_blast_holes = dimensions == 3 and not self.has_holes
        beyond = max(_MOST_BENCHES * bench, _LAST_OF_BLAST_HOLES * self.spacing if are_blast_holes else 0.0)
        return max(
            (spacings * self.spacing, f"{spacings:g} times the spacing of the deposit's sparser drilling"),
            (min(variogram_range, beyond), "because the variogram's range is long beside the drill spacing"),
            (_FEWEST_BENCHES * bench, f"to take in {_FEWEST_BENCHES} blocks beyond the samples"),
        )


def choose_passes(
    samples: Samples, weights: Floats, variogram: Variogram, support: Support, dimensions: int, drilling: Drilling
) -> tuple[list[Search], str]:
    """Returns the passes, and a sentence on how they were chosen."""
    convention, bench = support.convention, min(support.size or [0.0])
    shape = _shape(variogram, convention, dimensions)
    longest, reason = drilling.reach(max(shape.radii), bench, dimensions)
    if not longest:
        longest, reason = 2 * _downhole_step(samples), "because a single hole or sample gives no drill spacing"
    gaps = Gaps.among(samples, weights, shape, convention)
    are_points = len(samples) < 2 * samples.hole_count
    spacings = _FIRST_OF_POINTS if are_points else _FIRST_OF_HOLES
    near = spacings * float(np.median(gaps.spacings)) * max(shape.radii) or longest
    first, second, third = (shape.model_copy(update=limits) for limits in _limits(samples, support))

    second = _bridging(samples, weights, _resized(second, _scaled(shape, min(2 * near, longest))), convention)
    first = _resized(first, _scaled(second, min(near, _FIRST_SHARE * longest)))
    widest = np.maximum(_scaled(second, longest), _scaled(shape, 2 * near))
    third = _resized(third, widest.clip(max(longest / _FLATTEST_LAST, _FEWEST_BENCHES * bench), longest))

    count = _enough(Trials(samples, gaps.centres, second, variogram, support).by_count())
    usual = _usual_count(samples, gaps.centres, first, convention)
    passes = [
        _taking(first, min(max(count // 2, _WANTED_IN_FIRST), usual), count),
        _taking(second, min(_WANTED_IN_SECOND, 2 * usual) if are_points else 1, max(count, _FEWEST_IN_SECOND)),
        _taking(third, 1, max(count, _FEWEST_IN_THIRD)),
    ]
    return passes, (
        f"The search has three passes, and the last reaches {max(third.radii):,g}, {reason}. The first takes up to "
        f"{passes[0].max_samples} samples, since more would barely improve the estimate."
    )


def _taking(search: Search, wanted: int, most: int) -> Search:
    least = max(search.min_samples, wanted)
    return search.model_copy(update={"min_samples": least, "max_samples": max(most, least)})


def _scaled(search: Search, longest: float) -> Floats:
    return np.array([radius * longest / max(search.radii) for radius in search.radii])


def _resized(search: Search, radii: Floats) -> Search:
    return search.model_copy(update={"radii": [float(f"{radius:.3g}") for radius in radii.clip(1e-9)]})


def _usual_count(samples: Samples, centres: Floats, search: Search, convention: AngleConvention) -> int:
    """Returns a number of samples that the search finds for three quarters of the trial blocks."""
    counts = np.zeros(len(centres), int)
    for found in find_neighbourhoods(samples, centres, search.model_copy(update={"min_samples": 1}), convention):
        counts[found.rows] = found.counts
    return int(np.quantile(counts, 0.25))


def _bridging(samples: Samples, weights: Floats, search: Search, convention: AngleConvention) -> Search:
    """Grows the shortest radii until the search fills about as many of the gaps between holes as a ball would.

    A narrow ellipsoid along a line of holes finds plenty of them, and none from between the lines.
    """
    ball = search.model_copy(update={"radii": [max(search.radii)] * len(search.radii)})
    gaps = Gaps.among(samples, weights, ball, convention).centres

    def filled(trial: Search) -> int:
        return sum(len(found.rows) for found in find_neighbourhoods(samples, gaps, trial, convention))

    wanted = _LEAST_COVER * filled(ball)
    while filled(search) < wanted:
        least = min(float(f"{_WIDENING * min(search.radii):.3g}"), ball.radii[0])
        search = search.model_copy(update={"radii": [max(radius, least) for radius in search.radii]})
    return search


def leading_structure(variogram: Variogram) -> Structure:
    """Returns the structure that does most to make the variogram differ by direction."""
    return max(variogram.structures, key=lambda each: each.contribution * (max(each.ranges) / min(each.ranges) - 0.99))


def _shape(variogram: Variogram, convention: AngleConvention, dimensions: int) -> Search:
    """Returns the ellipsoid on which the structures have lost nine tenths of their covariance."""
    if not variogram.structures:
        return Search(radii=[1e-9] * dimensions, angles=[0.0] * (1 if dimensions == 2 else 3))
    leading = leading_structure(variogram)
    longest = max(max(each.ranges) for each in variogram.structures)
    distances = np.geomspace(1e-4, 1, 500) * longest
    lags = principal_axes(leading.angles, convention)[:dimensions, None] * distances[:, None]
    is_related = structured_covariance(variogram, lags, convention) > 0.1 * (variogram.sill - variogram.nugget)
    radii = distances[(is_related.sum(axis=1) - 1).clip(0)]
    return Search(radii=radii.clip(max(radii.max() / _FLATTEST, 1e-9)).tolist(), angles=leading.angles)


def _limits(samples: Samples, support: Support) -> list[dict[str, int]]:
    """Returns each pass's limits on samples.

    The passes need three holes, two and one, or else three points. A hole may give a block about two blocks' height of
    samples, and twice as many in the last pass, where it may be the only one.
    """
    if samples.hole_count in (1, len(samples)):
        return [{"min_samples": min(3, len(samples))}] * 3
    height = (support.size or [0.0])[-1]
    per_hole = int(np.clip(ceil(2 * height / _downhole_step(samples) - 0.1), *_PER_HOLE))
    # Where a hole seldom has that many samples, as in a thin vein, asking for more would ask for many holes.
    usual = int(np.median(np.minimum(np.bincount(samples.holes), per_hole)))
    return [
        {"max_per_hole": per_hole, "min_samples": 2 * usual + 1},
        {"max_per_hole": per_hole, "min_samples": usual + 1},
        {"max_per_hole": 2 * per_hole, "min_samples": ceil(usual / 2)},
    ]


def _downhole_step(samples: Samples) -> float:
    order = np.argsort(samples.holes, kind="stable")
    steps = np.linalg.norm(np.diff(samples.places[order], axis=0), axis=1)[np.diff(samples.holes[order]) == 0]
    return float(np.median(steps)) if len(steps) else 1.0


def _enough(by_count: dict[int, Quality]) -> int:
    """Returns the fewest samples that come near the best variance and slope without large negative weights."""
    by_count = {count: each for count, each in by_count.items() if count >= _FEWEST}
    safe = {count: each for count, each in by_count.items() if each["negative_weight"] >= _MOST_NEGATIVE_WEIGHT}
    if not safe:
        return min(by_count, default=_FEWEST)
    best = safe[max(safe)]
    return min(
        count
        for count, each in safe.items()
        if each["variance"] <= best["variance"] + _VARIANCE_MARGIN
        and (each["slope"] or 0) >= (best["slope"] or 0) - _SLOPE_MARGIN
    )
