"""The step that cross-validates a domain with its local orientation and without it."""

from dataclasses import replace

import numpy as np

from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, step
from orecast.pipeline.fitting import Fit, Fits, Fitting, fit_domain
from orecast.validation.predictions import leave_holes_out

Scores = dict[str, dict[str, float | None]]
"""Those of `local` axes and of one `fixed` ellipsoid."""


@step(Activity.VALIDATING, "domain", version=2)
def compare_with_fixed_axes(
    fitting: Fitting, name: str, variables: dict[str, str], domain: str, fit: Ref[Fit]
) -> list[Scores | None]:
    """Returns each variable's scores on the samples that both reach, or None for one that the domain lacks.

    The fixed ellipsoid is the automatic one, since ranges that suit the local axes would do badly under any angles.
    """
    local = fit.value
    if not any(local.is_sampled):
        return [None] * len(variables)
    keys = {"orientation", "variogram", "factors", "search"} & {*type(local.parameters).model_fields}
    fixed = fit_domain.compute(
        fitting, ("estimates", name), variables, domain, local.parameters.changed(**dict.fromkeys(keys))
    )
    return [_scores(fitting, local, fixed, number) if has else None for number, has in enumerate(local.is_sampled)]


def _scores(fitting: Fitting, local: Fit, fixed: Fit, variable: int) -> Scores:
    tried = {
        kind: leave_holes_out(fit.samples.value, fitting.recipe(fit.parameters), variable)
        for kind, fit in {"local": local, "fixed": fixed}.items()
    }
    is_missed = np.isnan(tried["local"].estimates + tried["fixed"].estimates)
    return {
        kind: replace(each, estimates=np.where(is_missed, np.nan, each.estimates)).scores()
        | {"reached": int(np.isfinite(each.estimates).sum())}
        for kind, each in tried.items()
    }


def add_orientation_checks(graph: Graph, fitting: Fitting, name: str, variables: dict[str, str], fits: Fits) -> None:
    """`fits` are those of the domains that have an orientation."""
    for domain, fit in fits.items():
        graph.add(compare_with_fixed_axes, name, domain)(fitting, name, variables, domain, fit)
