"""Predicting samples from the others, as points, with the estimate's own parameters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from hashlib import blake2b

import numpy as np
import pandas as pd

from orecast.arrays import Columns, Floats, Integers, Mask
from orecast.drillholes.records import hole_keys
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples

MOST_PREDICTED = 10_000
"""In one domain. With more samples, a seeded draw of this many stands for them."""
_MOST_AT_A_DISTANCE = 1000


@dataclass(frozen=True)
class Predictions:
    """The true and predicted grades of some samples.

    `estimates` are NaN where the search found too few others. A weight is how many samples a row stands for, and
    its error counts by that weight times its support.
    """

    rows: Integers
    truths: Floats
    estimates: Floats
    variances: Floats
    weights: Floats
    supports: Floats

    @classmethod
    def joined(cls, parts: Iterable["Predictions"]) -> "Predictions":
        parts = list(parts)
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def scores(self) -> dict[str, float | None]:
        """Returns the counts and the error statistics.

        An error is the estimate less the truth, and `slope` is that of the regression of the truth on the estimate.
        """
        made = ~np.isnan(self.estimates)
        counts = {"samples": round(self.weights.sum()), "tried": len(made), "estimated": int(made.sum())}
        truths, estimates, weights = self.truths[made], self.estimates[made], (self.weights * self.supports)[made]

        def mean(values: Floats) -> float:
            known = np.isfinite(values)
            return float(np.average(values[known], weights=weights[known])) if known.any() else np.nan

        with np.errstate(all="ignore"):
            errors, true, estimated = estimates - truths, _deviations(truths, mean), _deviations(estimates, mean)
            found = {
                "bias": mean(errors),
                "rmse": np.sqrt(mean(errors**2)),
                "rmse_of_the_mean": np.sqrt(mean(true**2)),
                "correlation": mean(true * estimated) / np.sqrt(mean(true**2) * mean(estimated**2)),
                "slope": np.divide(mean(true * estimated), mean(estimated**2)),
                "variance_ratio": np.divide(mean(errors**2 + 0 * self.variances[made]), mean(self.variances[made])),
            }
        return {**counts, **{name: float(value) if np.isfinite(value) else None for name, value in found.items()}}


def _deviations(values: Floats, mean: Callable[[Floats], float]) -> Floats:
    return values - mean(values) if len(values) and np.ptp(values) else np.zeros(len(values))


def leave_holes_out(samples: DomainSamples, recipe: Recipe, variable: int, most: int = MOST_PREDICTED) -> Predictions:
    """Predicts each sample without any variable of its own hole. A sample with no hole counts as a hole."""
    usable, is_wanted = samples.usable, samples.is_own & samples.usable.present[:, variable]
    rows = _drawn(is_wanted, most)
    found = recipe.estimate.cross_validate(usable, rows, recipe.support.of_size(None), variable)
    return _predictions(usable, rows, _truths(usable, rows, recipe, variable), found, is_wanted.sum())


def hide_within(samples: DomainSamples, recipe: Recipe, variable: int, distance: float) -> Predictions | None:
    """Predicts some samples, each from those beyond a distance of it. None if the method cannot hide the others."""
    usable, is_wanted = samples.usable, samples.is_own & samples.usable.present[:, variable]
    rows = _drawn(is_wanted, _MOST_AT_A_DISTANCE)
    found = recipe.estimate.validate_from_afar(usable, recipe.support.of_size(None).at(usable.places[rows]), distance)
    if found is None:
        return None
    return _predictions(usable, rows, _truths(usable, rows, recipe, variable), found[variable], is_wanted.sum())


def predict(samples: Samples, places: Floats, recipe: Recipe, variable: int = 0) -> Floats:
    return _as_points(recipe).predict(samples, places)[variable]["grade"]


def _truths(samples: Samples, rows: Integers, recipe: Recipe, variable: int) -> Floats:
    return recipe.estimate.true_grades(samples).reshape(samples.present.shape)[:, variable].take(rows)


def hold_out(samples: DomainSamples, recipe: Recipe, variable: int, held_places: Floats) -> Predictions:
    """Predicts the samples at the held places from all the others."""
    usable = samples.usable
    is_held = usable.are_at(held_places)
    rows = np.flatnonzero(is_held & samples.is_own & usable.present[:, variable])
    found = _as_points(recipe).predict(usable.subset(~is_held), usable.places[rows])[variable]
    return _predictions(usable, rows, _truths(usable, rows, recipe, variable), found, len(rows))


def held_out(composites: pd.DataFrame, share: float, seed: int) -> Mask:
    """Draws whole holes by a hash of the seed and their name, so that the order of the rows changes nothing."""
    names = hole_keys(composites["hole"])
    if (loose := names.isna()).any():
        places = composites.loc[loose, ["x", "y", "z"]].to_numpy(float) + 0.0
        names[loose] = [f"{x:.6f} {y:.6f} {z:.6f}" for x, y, z in places.tolist()]
    ranked = sorted(names.unique(), key=lambda name: blake2b(f"{seed} {name}".encode(), digest_size=8).digest())
    held: Mask = names.isin(ranked[: min(max(round(share * len(ranked)), 1), len(ranked) - 1)]).to_numpy()
    return held


def _drawn(wanted: Mask, most: int) -> Integers:
    rows = np.flatnonzero(wanted)
    return rows if len(rows) <= most else np.sort(np.random.default_rng(0).choice(rows, most, replace=False))


def _as_points(recipe: Recipe) -> Recipe:
    return replace(recipe, block_size=None)


def _predictions(samples: Samples, rows: Integers, truths: Floats, found: Columns, standing_for: int) -> Predictions:
    variances = found.get("variance", np.full(len(rows), np.nan))
    weights = np.full(len(rows), standing_for / max(len(rows), 1))
    return Predictions(rows, truths, found["grade"], variances, weights, samples.naive_weights[rows])
