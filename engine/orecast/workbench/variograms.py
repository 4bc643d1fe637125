"""A domain's experimental variograms and fans, from the samples of its fit. The page draws the model over them."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from orecast.errors import InputError
from orecast.estimation.domain_samples import label
from orecast.ledger import Ledger
from orecast.spec.base import AngleConvention, Length
from orecast.spec.resolving import resolve_variogram
from orecast.spec.variogram import Variogram
from orecast.variography import curves
from orecast.variography.anisotropy import principal_axes, unit_transform
from orecast.variography.fans import fans_of
from orecast.variography.lag_classes import LAGS_FITTED
from orecast.variography.maps import reach_of_maps
from orecast.workbench.draft import Draft, Question
from orecast.workbench.unfinished import Needs

NEEDS = Needs.FITS


class Query(Question):
    estimate: str
    domain: str
    variable: Annotated[int, Field(ge=0)] = 0
    """Its place among those of an estimate of several."""
    along: Variogram | None = None
    """The model whose axes and ranges lay out the points, if it is not the fit's. So they stay while a range moves."""
    lag: Length | None = None
    """It holds along the longest axis, and shrinks with the ranges, as in a steered fit."""
    tolerance: Annotated[float, Field(gt=0, le=90)] = curves.TOLERANCE


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """Returns the fit's `model`, and the points. With no `along`, `lag` or `tolerance` those are the report's."""
    fit, title = draft.fit(query.estimate, query.domain), label(query.estimate, query.domain)
    method, dimensions, convention = fit.parameters, draft.composites.dimensions, draft.project.angle_convention
    if query.variable >= len(fit.is_sampled):
        raise InputError(f"{query.estimate} has no variable number {query.variable + 1}.")
    if not len(basis := fit.samples.value.of_variable(query.variable).basis):
        return {"absence": f"{title} has no samples, so it has no variogram."}
    if not (model := method.variogram_of(query.variable)):
        return {"absence": f"{title} uses {method.title}, which has no variogram."}
    assert method.declustering_cell
    along = resolve_variogram(query.along or model, dimensions, convention, ("variogram",), Ledger())
    arrays = basis.places, basis.as_kriged.grades, basis.holes, basis.declustered(method.declustering_cell)
    layout = _envelope(along, convention) if query.along else model
    paired = curves.paired(*arrays, layout, dimensions, convention, basis.turns_at(basis.places))
    # The report's maps reach well beyond the range, which would leave the telling part of a fan to its first rings.
    reach = LAGS_FITTED * query.lag if query.lag else reach_of_maps(paired, along, convention) / 2
    return {
        "model": model,
        "has_single_sills": dict(method)["variogram"] == model,
        "of": "normal scores" if method.kriges_scores else "grades",
        "are_points": method.has_point_samples,
        "is_local": bool(method.orientation),
        "samples": len(basis),
        "variance": paired.samples.variance if paired.samples else 0.0,
        "curves": _curves(paired, query),
        "fans": fans_of(paired, reach),
        "notes": fit.ledger.notes,
        "warnings": fit.ledger.warnings,
    }


def _envelope(model: Variogram, convention: AngleConvention) -> Variogram:
    """Returns one structure that reaches as far as any along the leading one's axes. Typed ones differ in shape."""
    if not model.structures:
        return model
    leading = curves.leading_of(model)
    axes = principal_axes(leading.angles, convention)[: len(leading.ranges)]
    rates = [np.linalg.norm(axes @ unit_transform(s.ranges, s.angles, convention).T, axis=1) for s in model.structures]
    ranges = [float(f"{1 / rate:.10g}") for rate in np.min(rates, axis=0)]
    return Variogram(structures=[leading.model_copy(update={"ranges": ranges})])


def _curves(paired: curves.Paired, query: Query) -> list[dict[str, Any]]:
    """An isotropic model gets the three directions too, since those are what would show that it is wrong."""
    pairs = paired.pairs, paired.lags, paired.axes, paired.ranges
    views = curves.along_each_axis(*pairs, query.tolerance) + (
        [] if np.ptp(paired.ranges) else curves.along_axes(*pairs)
    )
    lags = [query.lag and query.lag * view.range / paired.ranges.max() for view in views]
    along = [_curve(paired, view, lag) for view, lag in zip(views, lags, strict=True)]
    return along + [_curve(paired, view, None) for view in curves.down_holes(paired)]


def _curve(paired: curves.Paired, view: curves.View, lag: float | None) -> dict[str, Any]:
    end = (LAGS_FITTED + 0.5) * lag if lag else curves.ladder(view)[0]
    return {
        "name": view.name,
        "headings": np.pad(view.headings, ((0, 0), (0, 3 - view.headings.shape[1]))),
        "end": end if lag else max(end, 1.1 * view.range),
        **curves.points_of(view, paired.samples, end, lag),
    }
