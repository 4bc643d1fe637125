"""The automatic variogram. See docs/automatic-variograms.md."""

from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.spec.estimate import AngleConvention, Structure, Variogram
from orecast.variography.anisotropy import angles_of, trend_and_plunge
from orecast.variography.hermite import is_constant
from orecast.variography.least_squares import Points, Profile, fit_profile
from orecast.variography.score_model import Model, choose_model
from orecast.variography.scored import Scored, extent_of, scored, variance_of
from orecast.variography.stretching import axes_and_lengths

FEWEST_SAMPLES = 30


@dataclass(frozen=True)
class Fit:
    """If it is not `supported`, the variogram is a default, and a warning says so. It always has a structure."""

    variogram: Variogram
    supported: bool
    notes: list[str]
    warnings: list[str]


def fit_variogram(
    places: Floats, grades: Floats, holes: Integers, weights: Floats, dimensions: int, convention: AngleConvention
) -> Fit:
    """`weights` are the samples' declustering weights."""
    samples = scored(places, grades, holes, weights, dimensions) if len(grades) >= FEWEST_SAMPLES else None
    if samples is None:
        sill = 1.0 if is_constant(grades) else variance_of(grades, weights)
        default = _default(0.3, sill, extent_of(places), dimensions, convention)
        return Fit(default, False, [], ["Too few samples, or constant grades: a default variogram is used."])
    choice = choose_model(samples)
    if choice.structure_gain < 3 or not len(choice.model.profile.ranges):
        default = _default(0.9, samples.variance, samples.extent, dimensions, convention)
        return Fit(default, True, [], ["The samples show no continuity: a variogram of 90% nugget is used."])
    profile = _of_grades(choice.model, samples)
    return Fit(_written(profile, choice.model.stretch, samples.variance, samples.extent, convention), True, [], [])


def _of_grades(model: Model, samples: Scored) -> Profile:
    ranges = model.profile.ranges
    distances = np.geomspace(ranges.min() / 20, ranges.max() * 1.5, 60)
    gammas = samples.way_back(model.profile(distances))
    nugget = float(samples.way_back(np.array(model.profile.nugget)))
    points = Points(distances, gammas, 1 / gammas**2)
    return fit_profile(points, "spherical", 3, (ranges.min() / 8, ranges.max()), nugget)


def _default(nugget: float, sill: float, extent: float, dimensions: int, convention: AngleConvention) -> Variogram:
    profile = Profile("spherical", nugget, np.array([1 - nugget]), np.array([1 / 3]))
    return _written(profile, np.eye(dimensions), sill, extent, convention)


def _written(profile: Profile, stretch: Floats, sill: float, extent: float, convention: AngleConvention) -> Variogram:
    axes, lengths = axes_and_lengths(stretch)
    angles = angles_of(axes, convention) if len(axes) == 3 else [trend_and_plunge(np.append(axes[0], 0))[0]]
    structures = [
        Structure(
            model=profile.shape,
            contribution=_rounded(contribution * sill),
            ranges=[_rounded(length) for length in lengths * reach * extent],
            angles=[round(angle) if np.ptp(lengths) else 0 for angle in angles],
        )
        for contribution, reach in zip(profile.contributions, profile.ranges, strict=True)
    ]
    return Variogram(nugget=_rounded(profile.nugget * sill), structures=structures)


def _rounded(number: float) -> float:
    return float(f"{number:.4g}")
