"""search: auto. The shape is the variogram's, the reach follows the drill spacing, and trials settle the count."""

from math import ceil

import numpy as np

from orecast.arrays import Floats
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.estimation.trials import Gaps, Quality, Trials
from orecast.spec.estimate import AngleConvention, Search, Variogram
from orecast.variography.anisotropy import principal_axes
from orecast.variography.model import structured_covariance

_REACH = (1.5, 2.5)
"""The least and the most radius, in drill spacings. Between them it is the range."""

_SECOND_PASS = 1.5
_FLATTEST = 10.0
_PER_HOLE = (4, 8)
_VARIANCE_MARGIN, _SLOPE_MARGIN = 1.01, 0.02
_MOST_NEGATIVE_WEIGHT = -0.25


def choose_search(samples: Samples, weights: Floats, recipe: Recipe, dimensions: int) -> tuple[list[Search], str]:
    """The passes, and a sentence on how they were chosen. `recipe` kriges with the variogram to follow."""
    assert recipe.estimate.variogram is not None
    shape = _shape(recipe.estimate.variogram, recipe.angle_convention, dimensions)
    gaps = Gaps.among(samples, weights, shape, recipe.angle_convention)
    if gaps.spacing:
        reach = float(np.clip(1.0, _REACH[0] * gaps.spacing, _REACH[1] * gaps.spacing))
        reason = f"reaches {reach / gaps.spacing:.1f} drill spacings"
    else:
        shape = Search(
            radii=[2 * max(recipe.block_size or [_downhole_step(samples)])] * dimensions, angles=shape.angles
        )
        reach, reason = 1.0, "reaches two blocks, as one hole or sample shows no drill spacing"
    first = _scaled(shape, reach).model_copy(update=_limits(samples, recipe))
    count = _enough(Trials(samples, gaps.centres, first, recipe).by_count()) or first.max_samples
    first = first.model_copy(update={"max_samples": count})
    passes = [first, _scaled(first, _SECOND_PASS)] if gaps.spacing else [first]
    return passes, f"The search {reason}, and takes {count} samples, beyond which more gain little."


def _shape(variogram: Variogram, convention: AngleConvention, dimensions: int) -> Search:
    """The ellipsoid on which the structures have lost nine tenths of their covariance."""
    if not variogram.structures:
        return Search(radii=[1e-9] * dimensions, angles=[0.0] * (1 if dimensions == 2 else 3))
    leading = max(
        variogram.structures, key=lambda each: each.contribution * (max(each.ranges) / min(each.ranges) - 0.99)
    )
    longest = max(max(each.ranges) for each in variogram.structures)
    distances = np.geomspace(1e-4, 1, 500) * longest
    lags = principal_axes(leading.angles, convention)[:dimensions, None] * distances[:, None]
    is_related = structured_covariance(variogram, lags, convention) > 0.1 * (variogram.sill - variogram.nugget)
    radii = distances[(is_related.sum(axis=1) - 1).clip(0)]
    return Search(radii=radii.clip(max(radii.max() / _FLATTEST, 1e-9)).tolist(), angles=leading.angles)


def _scaled(search: Search, factor: float) -> Search:
    return search.model_copy(update={"radii": [float(f"{factor * radius:.3g}") for radius in search.radii]})


def _limits(samples: Samples, recipe: Recipe) -> dict[str, int | None]:
    """A block needs two holes or three points. A hole gives it about two blocks' height of samples."""
    if samples.hole_count == len(samples):
        return {"min_samples": min(3, len(samples))}
    if samples.hole_count == 1:
        return {"min_samples": 1}
    height = (recipe.block_size or [0.0])[-1]
    per_hole = int(np.clip(ceil(2 * height / _downhole_step(samples) - 0.1), *_PER_HOLE))
    within_limit = np.minimum(np.bincount(samples.holes), per_hole)
    # Where a hole seldom has that many samples, as in a thin vein, asking for more would ask for many holes.
    return {"max_per_hole": per_hole, "min_samples": int(np.median(within_limit)) + 1}


def _downhole_step(samples: Samples) -> float:
    order = np.argsort(samples.holes, kind="stable")
    steps = np.linalg.norm(np.diff(samples.places[order], axis=0), axis=1)[np.diff(samples.holes[order]) == 0]
    return float(np.median(steps)) if len(steps) else 1.0


def _enough(by_count: dict[int, Quality]) -> int | None:
    """The fewest samples that come near the best variance and slope, short of large negative weights."""
    safe = {count: each for count, each in by_count.items() if each["negative_weight"] >= _MOST_NEGATIVE_WEIGHT}
    if not safe:
        return min(by_count, default=None)
    best = safe[max(safe)]
    return min(
        count
        for count, each in safe.items()
        if each["variance"] <= _VARIANCE_MARGIN * best["variance"]
        and (each["slope"] or 0) >= (best["slope"] or 0) - _SLOPE_MARGIN
    )
