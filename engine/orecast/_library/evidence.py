"""Declustering, normal scores, the automatic variogram and cross-validation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from orecast._library.arguments import checked, give_warnings, with_ledger
from orecast._library.domains import Grouped, one_or_several
from orecast.analysis.declustering import choose_cell
from orecast.analysis.supports import naive_weights, supports_in
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.methods.base_kriging import KrigingMethod
from orecast.estimation.recipe import Recipe
from orecast.graph.memory import InMemory
from orecast.ledger import Ledger
from orecast.spec.base import AngleConvention
from orecast.spec.document import as_keys
from orecast.spec.estimate import Estimate
from orecast.spec.variogram import Measure, Steering
from orecast.validation.predictions import Predictions, leave_holes_out


def decluster(samples: pd.DataFrame, variable: str, *, cell: float | Sequence[float] | None = None) -> pd.Series:
    """Each sample's cell declustering weight, with a mean of 1 in each domain. NaN where it has no grade or domain.

    With no `cell`, its size follows the spacing of the samples. `attrs["cells"]` has each domain's.
    """
    grouped, weights, cells = Grouped.of(samples, variable, None, ledger := Ledger()), np.full(len(samples), np.nan), {}
    keys = {"method": "nearest_neighbour", "search": {"radii": 1}, "declustering_cell": cell}
    estimate, found = _resolve(grouped, keys, "gslib", Ledger())
    for domain, rows in grouped.table.groupby("domain"):
        own, given = found[domain].own, estimate.in_domain(domain).declustering_cell
        cells[domain] = given or choose_cell(own.places, own.holes, grouped.dimensions)
        nearest = KDTree(own.places).query(rows[["x", "y", "z"]])[1]
        supports = naive_weights(supports_in(rows), len(rows))
        shared = supports * (own.declustered(cells[domain]) / np.bincount(nearest, supports))[nearest]
        weights[rows.index] = shared / shared.mean()
    give_warnings(ledger)
    series = pd.Series(weights, samples.index, name="weight")
    series.attrs["cells"] = cells
    return series


def normal_scores(samples: pd.DataFrame, variable: str, *, cell: float | Sequence[float] | None = None) -> pd.Series:
    """What `transform: normal_score` kriges: each sample's declustered score in its domain, or NaN.

    Samples at one place share the score of their mean grade.
    """
    grouped, scores = Grouped.of(samples, variable, None, ledger := Ledger()), np.full(len(samples), np.nan)
    keys = {"transform": "normal_score", "variogram": {"nugget": 1}, "search": {"radii": 1}, "declustering_cell": cell}
    _, found = _resolve(grouped, keys, "gslib", Ledger())
    for domain, rows in grouped.table.groupby("domain"):
        own = found[domain].own.as_kriged
        scores[rows.index] = own.grades[own.tree.query(rows[["x", "y", "z"]])[1]]
    give_warnings(ledger)
    return pd.Series(scores, samples.index, name="score")


def fit_variogram(
    samples: pd.DataFrame,
    variable: str | Sequence[str],
    *,
    top_cut: float | None = None,
    transform: str | None = None,
    angle_convention: AngleConvention = "gslib",
    fit: Measure | None = None,
    angles: float | Sequence[float] | None = None,
    lag: float | None = None,
    structures: int | None = None,
) -> dict[str, Any]:
    """What `variogram: auto` gives for the samples of one domain, written as in a project file.

    For a list of variables it is their coregionalisation. `fit`, `angles`, `lag` and `structures` steer it, as they do
    under the key `variogram`.
    """
    grouped = Grouped.of(samples, variable, None, ledger := Ledger()).in_one_domain()
    steering = checked(Steering, fit=fit, angles=angles, lag=lag, structures=structures)
    keys = {"top_cut": top_cut, "transform": transform, "variogram": steering, "search": {"radii": 1}}
    estimate, _ = _resolve(grouped, keys, angle_convention, ledger)
    give_warnings(ledger)
    method = estimate.in_domain(grouped.table["domain"].dropna().iloc[0])
    assert isinstance(method, KrigingMethod) and method.variogram
    return as_keys(method.variogram)


def cross_validate(
    samples: pd.DataFrame,
    *,
    variable: str | None = None,
    variables: Sequence[str] | None = None,
    domains: Mapping[str, Any] | None = None,
    angle_convention: AngleConvention = "gslib",
    **keys: Any,
) -> pd.DataFrame:
    """x, y, z, domain, `measured`, `predicted` and `variance` of every sample, each predicted without its own hole.

    The keywords are those of `estimate`. `attrs["scores"]` sums it up, as summary.json does. With `variables`, a
    column `variable` tells their rows apart, and the scores are by variable.
    """
    grouped = Grouped.of(samples, one_or_several(variable, variables), domains, ledger := Ledger())
    grouped = grouped.with_densities(samples, keys)
    estimate, found = _resolve(grouped, keys, angle_convention, ledger)
    scores, frames = {}, []
    for number, name in enumerate(grouped.columns):
        made = []
        for domain, each in found.items():
            recipe = Recipe(estimate=estimate.in_domain(domain), angle_convention=angle_convention)
            made.append(tried := leave_holes_out(each, recipe, number, most=len(each.usable)))
            values = {"measured": tried.truths, "predicted": tried.estimates, "variance": tried.variances}
            places = pd.DataFrame(each.usable.places[tried.rows], columns=list("xyz"))
            frames.append(places.assign(domain=domain, **{"variable": name} if estimate.variables else {}, **values))
        scores[name] = Predictions.joined(made).scores()
    frame = pd.concat(frames, ignore_index=True)
    frame.attrs = {"scores": scores if estimate.variables else scores[name], "parameters": as_keys(estimate)}
    return with_ledger(frame, ledger)


def _resolve(
    grouped: Grouped, keys: Mapping[str, Any], convention: AngleConvention, ledger: Ledger
) -> tuple[Estimate, dict[str, DomainSamples]]:
    fitting = grouped.fitting(None, grouped.dimensions, convention)
    estimate, fits = grouped.fit(InMemory(), fitting, grouped.name(), keys, ledger)
    return estimate, {domain: fit.value.samples.value for domain, fit in fits.items()}
