"""search: auto. Its shape is the variogram's, its reach follows the drill spacing, and a KNA sets its samples."""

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

_REACH_OF_HOLES, _REACH_OF_POINTS = (1.5, 2.0), (2.5, 3.0)
"""The least and the most radius, in drill spacings. Between them it is the range."""

_FLATTEST = 10.0
_LEAST_COVER, _WIDENING = 0.9, 1.2
_PER_HOLE = (6, 10)
_VARIANCE_MARGIN, _SLOPE_MARGIN = 0.005, 0.02
"""The variance is a share of the sill."""

_MOST_NEGATIVE_WEIGHT = -0.25
_FEWEST = 16
"""The trials take the variogram for true. A wrong one does more harm with few samples than with many."""


def longest_radius(deposit: Samples, dimensions: int) -> float:
    """Returns a limit from the drilling of all domains, so that a domain with a few far-flung holes stays local.

    Loose points have no say beside holes: blast holes would make the spacing seem a few metres.
    """
    in_hole = np.bincount(deposit.holes)[deposit.holes] > 1
    weights = in_hole * 1.0 if in_hole.any() else np.ones(len(deposit))
    spacing = np.quantile(Gaps.among(deposit, weights, Search(radii=[1.0] * dimensions), "gslib").spacings, 0.75)
    return float(1.25 * _reach_limits(deposit)[1] * spacing) or np.inf


def choose_search(
    samples: Samples, weights: Floats, variogram: Variogram, support: Support, dimensions: int, longest: float
) -> tuple[Search, str]:
    """Returns the search, and a sentence on how it was chosen."""
    shape = _shape(variogram, support.convention, dimensions)
    gaps = Gaps.among(samples, weights, shape, support.convention)
    if spacing := float(np.median(gaps.spacings)):
        reach = float(np.clip(1 / spacing, *_reach_limits(samples)))
        radii, reason = np.array(shape.radii) * reach * spacing, f"reaches {reach:.1f} drill spacings"
    else:
        radii = np.full(dimensions, 2 * max(support.size or [_downhole_step(samples)]))
        reason = "reaches two blocks, because a single hole or sample gives no drill spacing"
    if radii.max() > longest:
        reason += f", but no further than {longest:,.3g}, the limit set by the drill spacing of the whole deposit"
    rounded = [float(f"{radius:.3g}") for radius in radii.clip(1e-9, longest)]
    search = shape.model_copy(update={"radii": rounded, **_limits(samples, support)})
    if (widened := _bridging(samples, weights, search, support.convention)) != search:
        search, reason = widened, f"{reason}, and is widened to reach the ground between the holes"
    count = _enough(Trials(samples, gaps.centres, search, variogram, support).by_count()) or search.max_samples
    how = f"The search {reason}. It takes up to {count} samples, since more would barely improve the estimate."
    return search.model_copy(update={"max_samples": count}), how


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


def _reach_limits(samples: Samples) -> tuple[float, float]:
    """Returns the least and the greatest reach, in drill spacings. Points need a longer reach than holes."""
    return _REACH_OF_POINTS if len(samples) < 2 * samples.hole_count else _REACH_OF_HOLES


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


def _limits(samples: Samples, support: Support) -> dict[str, int | None]:
    """Returns the search's limits on samples.

    A block needs two holes or three points. One hole may give it about two blocks' height of samples.
    """
    if samples.hole_count == len(samples):
        return {"min_samples": min(3, len(samples))}
    if samples.hole_count == 1:
        return {"min_samples": 1}
    height = (support.size or [0.0])[-1]
    per_hole = int(np.clip(ceil(2 * height / _downhole_step(samples) - 0.1), *_PER_HOLE))
    within_limit = np.minimum(np.bincount(samples.holes), per_hole)
    # Where a hole seldom has that many samples, as in a thin vein, asking for more would ask for many holes.
    return {"max_per_hole": per_hole, "min_samples": int(np.median(within_limit)) + 1}


def _downhole_step(samples: Samples) -> float:
    order = np.argsort(samples.holes, kind="stable")
    steps = np.linalg.norm(np.diff(samples.places[order], axis=0), axis=1)[np.diff(samples.holes[order]) == 0]
    return float(np.median(steps)) if len(steps) else 1.0


def _enough(by_count: dict[int, Quality]) -> int | None:
    """Returns the fewest samples that come near the best variance and slope without large negative weights."""
    by_count = {count: each for count, each in by_count.items() if count >= _FEWEST}
    safe = {count: each for count, each in by_count.items() if each["negative_weight"] >= _MOST_NEGATIVE_WEIGHT}
    if not safe:
        return min(by_count, default=None)
    best = safe[max(safe)]
    return min(
        count
        for count, each in safe.items()
        if each["variance"] <= best["variance"] + _VARIANCE_MARGIN
        and (each["slope"] or 0) >= (best["slope"] or 0) - _SLOPE_MARGIN
    )
