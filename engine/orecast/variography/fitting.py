"""The automatic variogram. See docs/methods/automatic-choices.md."""

from dataclasses import dataclass, replace

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.spec.base import AngleConvention
from orecast.spec.variogram import Measure, Steering, Structure, Variogram
from orecast.variography.anisotropy import angles_of, principal_axes, trend_and_plunge
from orecast.variography.ellipsoid import Ellipsoid
from orecast.variography.hermite import WayBack, is_constant
from orecast.variography.least_squares import Points, Profile, fit_profile
from orecast.variography.model_selection import Choice, choose_model
from orecast.variography.remarks import notes_on, warnings_on, what_was_steered
from orecast.variography.score_model import downhole_nugget, fit_within
from orecast.variography.scored import Scored, extent_of, scored, variance_of

FEWEST_SAMPLES, _FEWEST_UNTIED = 30, 10
_CLOSE_ENOUGH = 0.015
"""A further structure is not worth its line once the grades' curve is matched to this share."""

_UNSTEERED = Steering()


@dataclass(frozen=True)
class Fit:
    """A fitted variogram, which always has a structure. If not `supported`, it is a default, and a warning says so."""

    variogram: Variogram
    supported: bool
    notes: list[str]
    warnings: list[str]


def fit_variogram(
    places: Floats,
    grades: Floats,
    holes: Integers,
    weights: Floats,
    dimensions: int,
    convention: AngleConvention,
    are_scores: bool = False,
    turns: Floats | None = None,
    steering: Steering = _UNSTEERED,
) -> Fit:
    """Fits a nugget and up to three spherical structures in one ellipsoid.

    `weights` are the declustering weights. The sill of normal scores, and of their factors, is held at 1. With `turns`,
    one for each sample, the ranges are fitted along the local axes, and the angles are 0.

    The normal scores always decide the ellipsoid, which no transform of the grades should change. The nugget and the
    structures are fitted to the measure that `steering` names.
    """
    samples = scored(places, grades, holes, weights, dimensions, turns) if len(grades) >= FEWEST_SAMPLES else None
    if samples is None or len(samples) - np.unique(samples.scores, return_counts=True)[1].max() < _FEWEST_UNTIED:
        reason, sill = _why_unsupported(grades, weights)
        return _default(reason, 0.3, 1.0 if are_scores else sill, extent_of(places), dimensions, supported=False)
    samples = _steered(samples, steering, convention)
    choice, sill = choose_model(samples), 1.0 if are_scores else samples.variance
    if not choice.is_continuous:
        reason = (
            "The samples show no more continuity than chance would give, so the variogram is a pure nugget at this "
            "spacing."
        )
        return _default(reason, 0.9, sill, samples.extent, dimensions, supported=True)
    measure, warnings = steering.fit or "normal_scores", []
    profile = _profile(choice, samples, measure, steering.structures, are_scores)
    if not len(profile.ranges):
        warnings.append(
            f"The experimental {measure.replace('normal_scores', 'variogram')} does not rise with distance, as when a "
            "few high grades or close drilling in rich ground dominate it. The model is fitted as for fit: "
            "normal_scores instead. Cap the grades, or stop steering the fit."
        )
        profile = _profile(choice, samples, measure := "normal_scores", None, are_scores)
    is_of_scores = measure == "normal_scores" and not steering.structures
    warnings = warnings_on(choice, samples, choice.model.profile if is_of_scores else profile, measure) + warnings
    ellipsoid = choice.model.ellipsoid
    if samples.may_turn:
        angles = _angles(ellipsoid, convention)
    else:
        ellipsoid = _along_fixed_axes(ellipsoid, "gslib" if steering.angles else convention)
        angles = steering.angles or [0.0] * (3 if dimensions == 3 else 1)
    notes = notes_on(choice, samples, measure, are_scores) + what_was_steered(steering, profile)
    return Fit(_written(profile, ellipsoid, angles, sill, samples.extent), True, notes, warnings)


def _steered(samples: Scored, steering: Steering, convention: AngleConvention) -> Scored:
    samples = replace(samples, lag=steering.lag and steering.lag / samples.extent)
    if not steering.angles:
        return samples
    turn = (principal_axes(steering.angles, convention).T @ principal_axes([0.0]))[: samples.dimensions]
    return replace(samples, places=samples.places @ turn[:, : samples.dimensions], has_given_axes=True)


def _profile(choice: Choice, samples: Scored, measure: Measure, structures: int | None, are_scores: bool) -> Profile:
    """Returns the profile in the chosen ellipsoid, as shares of the variance of the values that are kriged."""
    model = choice.model
    if measure != "normal_scores":
        nugget = downhole_nugget(samples, choice.plain_pairs, measure)
        model = fit_within(samples, model.pairs, model.ellipsoid, nugget, measure)
    if are_scores or measure == "correlogram":
        return model.target.fit_with_unit_sill(structures)
    if measure == "variogram":
        return model.target.fit(structures)
    if structures:
        return model.target.of_grades(samples.way_back).fit_with_unit_sill(structures)
    return _of_grades(model.profile, samples.way_back)


def _along_fixed_axes(ellipsoid: Ellipsoid, convention: AngleConvention) -> Ellipsoid:
    """Returns it with its lengths in the order of the local or the given axes. The first need not be the longest."""
    size = len(ellipsoid.lengths)
    axes = principal_axes([0.0] * (3 if size == 3 else 1), convention)[:size, :size]
    return Ellipsoid(axes, ellipsoid.lengths[np.abs(axes @ ellipsoid.axes.T).argmax(axis=1)])


def _of_grades(of_scores: Profile, way_back: WayBack) -> Profile:
    shortest, longest = of_scores.ranges.min(), of_scores.ranges.max()
    distances = np.geomspace(shortest / 10, 1.5 * longest, 60)
    gammas, nugget = way_back(of_scores(distances)), float(way_back(np.array(of_scores.nugget)))
    points = Points(distances, gammas, 1 / gammas**2)
    for structures in (1, 2, 3):
        profile = fit_profile(points, "spherical", structures, (shortest / 6, longest), nugget)
        if np.sqrt(np.mean((profile(distances) / gammas - 1) ** 2)) < _CLOSE_ENOUGH:
            break
    return profile


def _why_unsupported(grades: Floats, weights: Floats) -> tuple[str, float]:
    """Returns why the samples cannot support a variogram, and the sill to use."""
    if is_constant(grades):
        reason = "The grades do not vary, so there is no variogram to fit, and its sill is arbitrary."
        return reason, float(grades[0]) ** 2 or 1.0
    reason = f"There are too few pairs to fit a variogram: {len(grades)} samples, where {FEWEST_SAMPLES} are needed."
    if len(grades) >= FEWEST_SAMPLES:
        reason = "Nearly all samples have one grade, which leaves too few pairs that differ to fit a variogram."
    return reason, variance_of(grades, weights)


def _default(reason: str, nugget: float, sill: float, extent: float, dimensions: int, supported: bool) -> Fit:
    profile = Profile("spherical", nugget, np.array([1 - nugget]), np.array([1 / 3]))
    ball = Ellipsoid.ball(dimensions)
    variogram = _written(profile, ball, _angles(ball, "gslib"), sill, extent)
    instead = (
        f"A default is used instead, with a {nugget:.0%} nugget and an isotropic range of a third of the samples' "
        "extent."
    )
    return Fit(variogram, supported, [], [f"{reason} {instead}"])


def _written(profile: Profile, ellipsoid: Ellipsoid, angles: list[float], sill: float, extent: float) -> Variogram:
    structures = [
        Structure(
            model=profile.shape,
            contribution=_rounded(contribution * sill),
            ranges=_ranges(ellipsoid, reach * extent),
            angles=angles,
        )
        for contribution, reach in zip(profile.contributions, profile.ranges, strict=True)
    ]
    return Variogram(nugget=_rounded(profile.nugget * sill), structures=structures)


def _ranges(ellipsoid: Ellipsoid, size: float) -> list[float]:
    """Returns a structure's ranges, rounded so that all structures keep exactly the same ratios.

    Structures that share one ellipsoid are kriged faster.
    """
    longest = ellipsoid.lengths.max()
    return [_rounded(_rounded(longest * size, 3) * _rounded(each / longest, 2), 5) for each in ellipsoid.lengths]


def _angles(ellipsoid: Ellipsoid, convention: AngleConvention) -> list[float]:
    axes = ellipsoid.axes
    angles = angles_of(axes, convention) if len(axes) == 3 else [trend_and_plunge(np.append(axes[0], 0))[0]]
    return [round(angle) if np.ptp(ellipsoid.lengths) else 0 for angle in angles]


def _rounded(number: float, digits: int = 4) -> float:
    return float(f"{number:.{digits}g}")
