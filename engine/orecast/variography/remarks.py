"""What the automatic fit tells the geologist about its choices."""

import numpy as np

from orecast.spec.variogram import Measure, Steering
from orecast.variography.lag_classes import LAGS_FITTED
from orecast.variography.least_squares import Profile
from orecast.variography.model_selection import FEWEST_HOLES, Choice, needed_for_anisotropy
from orecast.variography.score_model import DOWNHOLE_LAGS
from orecast.variography.scored import Scored

_FEW_SAMPLES, _USUAL_SILL = 100, 1.5
_OF_GRADES = {
    "normal_scores": "the normal scores, and brought back to grades by Hermite expansion",
    "correlogram": "the correlogram, with its sill held at the grades' variance, in the ellipsoid of the normal scores",
    "variogram": "the raw variogram of the grades, in the ellipsoid of the normal scores",
}
_OF_SCORES = {
    "normal_scores": "the normal scores, with its sill held at 1",
    "correlogram": "the correlogram of the normal scores, with its sill held at 1",
    "variogram": "the raw variogram of the normal scores, with its sill held at 1",
}


def notes_on(choice: Choice, samples: Scored, measure: Measure, are_scores: bool) -> list[str]:
    method = f"The model was fitted to {(_OF_SCORES if are_scores else _OF_GRADES)[measure]}."
    if choice.nugget_is_downhole:
        nugget = f"The nugget comes from the first {DOWNHOLE_LAGS} lags down the holes."
    else:
        nugget = "The nugget is extrapolated from the shortest lags, as there are too few pairs within holes."
    return [method, nugget, *_on_anisotropy(choice, samples)]


def what_was_steered(steering: Steering, profile: Profile) -> list[str]:
    notes = []
    if lag := steering.lag:
        notes.append(f"The fit read {LAGS_FITTED} lags of {lag:g}, and no pair more than {LAGS_FITTED * lag:g} apart.")
    if steering.structures and (count := len(profile.ranges)) < steering.structures:
        notes.append(f"It has {count} of the {steering.structures} structures asked for, as more would not fit.")
    return notes


def warnings_on(choice: Choice, samples: Scored, profile: Profile, measure: Measure) -> list[str]:
    """`profile` is the one that was fitted to the experimental points."""
    unseen = profile.sill - float(profile(np.array(choice.model.longest_lag)))
    doubts = {
        f"Only {len(samples)} samples inform the variogram. It is used, but is rough.": len(samples) < _FEW_SAMPLES,
        f"The samples lie on a line or in fewer than {FEWEST_HOLES} holes, which cannot show an anisotropy. "
        "The same ranges are used in every direction.": choice.anisotropy_gain is None,
        "The samples lie in a plane. The range across it is not measured, and is taken from those within it.": (
            samples.spanned_dimensions == 2 < samples.dimensions
        ),
        "The variogram reaches no sill within the lags that the samples give, which suggests a trend or mixed "
        "domains. The longest range is extrapolated, to at most twice the longest lag.": unseen > 0.15 * profile.sill,
    }
    warnings = [warning for warning, applies in doubts.items() if applies]
    if measure == "variogram" and not 1 / _USUAL_SILL < profile.sill < _USUAL_SILL:
        warnings.append(
            f"The raw variogram's sill is {profile.sill:.2g} times the declustered variance, so the kriging variances "
            "may be off by as much. Close drilling in rich ground, or a few high grades, can cause this. Cap the "
            "grades, or use fit: correlogram."
        )
    if samples.has_given_axes and (gain := choice.anisotropy_gain) and gain.total <= 0:
        warnings.append(
            "The ranges along the given axes predict the samples no better than one range in every direction would. "
            "Check variogram.angles and angle_convention against the variogram maps."
        )
    return warnings


def _on_anisotropy(choice: Choice, samples: Scored) -> list[str]:
    if (gain := choice.anisotropy_gain) is None:
        return []
    if samples.has_given_axes:
        return [
            f"The ranges were fitted along the given axes. When {gain.trials:,} samples were kriged from other "
            f"samples, that changed the log-likelihood by {gain.total:+.1f} compared with an isotropic model."
        ]
    lengths, needed = choice.model.ellipsoid.lengths, needed_for_anisotropy(samples)
    evidence = (
        f"when {gain.trials:,} samples were kriged from other samples, it changed the log-likelihood by "
        f"{gain.total:+.1f} compared with an isotropic model. A change of {gain.needed(needed):+.1f} is needed to "
        "rule out chance"
    )
    if lengths[0] == lengths[-1]:
        return [f"The best anisotropy was not kept: {evidence}."]
    ratios = " : ".join(f"{length / lengths[-1]:.1f}" for length in lengths)
    equal = ["Two axes were given one range, as the samples do not tell them apart."]
    return [f"An anisotropy of {ratios} was kept: {evidence}.", *(equal if len(set(lengths)) < len(lengths) else [])]
