"""A domain's search as a run resolves it, among its samples, and the kriging neighbourhood analysis of one pass."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from orecast.estimation.domain_samples import label
from orecast.estimation.recipe import Recipe
from orecast.validation.study import Study
from orecast.workbench.draft import Draft, Question
from orecast.workbench.unfinished import Needs

NEEDS = Needs.FITS
_MOST_DOTS = 3000


class Query(Question):
    estimate: str
    domain: str
    number: Annotated[int, Field(ge=0)] = 0
    """Of the pass that is analysed. A number beyond the passes stands for the last."""


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """Returns the `passes`, some of the samples' `places`, and the `neighbourhood` if the method has that analysis."""
    fit, title = draft.fit(query.estimate, query.domain), label(query.estimate, query.domain)
    method, samples = fit.parameters, fit.samples.value
    if not fit.usable:
        return {"absence": f"{title} has no samples, so it has no search."}
    if not method.passes:
        return {"absence": f"{title} uses {method.title}, which has no search."}
    places, number = samples.basis.places, min(query.number, len(method.passes) - 1)
    studies = {}
    if method.has_variogram and fit.is_sampled[0]:
        alone = method.changed(search=[method.passes[number]])
        recipe = Recipe.of(alone, draft.project.angle_convention, draft.blocks.layout.value)
        study = Study(samples, 0, recipe, draft.composites.dimensions)
        studies = alone.evidence(study.samples, study.weights, recipe.support)
    return {
        "passes": [each.model_dump(exclude_none=True) for each in method.passes],
        "is_local": bool(method.orientation),
        "samples": len(places),
        "places": places[np.random.default_rng(0).permutation(len(places))[:_MOST_DOTS]].T,
        "centre": np.median(places, axis=0),
        "number": number,
        "neighbourhood": studies.get("neighbourhood"),
        "notes": fit.ledger.notes,
        "warnings": fit.ledger.warnings,
    }
