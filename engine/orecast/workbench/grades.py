"""The grades that a cap would cut. A page gets them all, so that it can follow a dragged cap without a request."""

from typing import Any

import numpy as np
import pandas as pd

from orecast.analysis.declustering import choose_cell
from orecast.analysis.supports import naive_weights, supports_in
from orecast.arrays import Floats
from orecast.errors import Key
from orecast.estimation.capped_samples import condition
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.fitted import Fitted
from orecast.estimation.methods.base import Method
from orecast.estimation.sampler import Sampler
from orecast.ledger import Ledger
from orecast.outliers.caps import cap_evidence, no_cap
from orecast.pipeline.exploring import OF_A_DENSITY, densities_of
from orecast.pipeline.fitting import soft_boundaries
from orecast.reporting.distribution_figures import highest_dots, uncut_figures
from orecast.reporting.wording import axis_label
from orecast.spec.domains import WHOLE_DEPOSIT, code_key
from orecast.spec.grades import Grade
from orecast.spec.resolving import per_axis
from orecast.workbench.draft import Draft, Question, chosen
from orecast.workbench.unfinished import Needs

NEEDS = Needs.SAMPLES
_LISTED = 10


class Query(Question):
    grade: str | None = None
    domain: str | None = None


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """Returns one grade's uncut composites in one domain, by default that with the most metal, and the caps' keys.

    `ranked` has the distinct grades from the lowest up. Its `supports` give the metal lost that a run's ledger has, and
    its declustering `weights` the means in the report. Composites from across a soft boundary have no weight.
    """
    project = draft.as_read
    grade = project.grades[chosen(project.grades, query.grade, "estimate")]
    variable = project.variable_of(grade.name)
    by_metal = draft.composites.table.value.groupby("domain")[variable].sum().sort_values(ascending=False)
    domain = chosen(list(by_metal.index), query.domain, "domain")
    method = grade.settings.in_domain(_as_typed(grade, domain))
    sampler = _sampler(draft, grade, variable, domain)
    seen = sampler.seen_in(sampler.without_outliers(method, grade.name, variable), variable)
    samples = sampler.with_owners(condition(seen, variable, "", Ledger()), seen, variable)
    found = {
        "grade": grade.name,
        "domain": domain,
        "unit": project.variables[variable].unit,
        "grades": list(project.grades),
        "domains": [{"name": name, "keys": _keys(draft, grade, name)} for name in by_metal.index],
        "keys": _keys(draft, grade, domain),
        "is_threshold": method.has_threshold,
    }
    if not len(own := samples.own):
        return found | {"ranked": None}
    rows, weights = seen[seen[variable].notna()], _declustered(samples, method, sampler.dimensions)
    histogram, probability = uncut_figures(own, weights, axis_label(project, variable), None, False)
    probability["data"].append(highest_dots(own.grades, weights))
    is_density = variable in densities_of(project)
    advice = no_cap(OF_A_DENSITY) if is_density else cap_evidence(own.grades, weights, own.holes)
    highest = rows[rows["domain"] == domain].nlargest(_LISTED, variable)
    return found | {
        "ranked": _ranked(rows, variable, domain, samples, weights),
        "histogram": histogram,
        "probability": probability,
        "suggested": advice["suggested"],
        "reason": advice["reason"],
        "highest": highest[["hole", "from", "to", variable]].to_numpy().tolist(),
    }


def _sampler(draft: Draft, grade: Grade, variable: str, domain: str) -> Sampler:
    project, data = draft.project, draft.composites
    soft = soft_boundaries(project.domains, draft.domains).get(domain, {})
    fitted = Fitted.from_bytes(project.frozen, draft.files[project.frozen].value) if project.frozen else Fitted()
    place = ("estimates", grade.estimate), domain, data.table.value, {variable: variable}
    return Sampler(*place, soft, project.outliers, fitted, Ledger(), data.dimensions)


def _declustered(samples: DomainSamples, method: Method, dimensions: int) -> Floats:
    own, typed = samples.own, method.declustering_cell
    cell = per_axis(typed, dimensions, ("declustering_cell",)) if typed else None
    return own.declustered(cell or choose_cell(own.places, own.holes, dimensions))


def _ranked(rows: pd.DataFrame, variable: str, domain: str, samples: DomainSamples, weights: Floats) -> dict[str, Any]:
    """A run caps coincident composites before it merges them, so they share their sample's weight."""
    supports, of_samples = naive_weights(supports_in(rows), len(rows)), np.zeros(len(samples.usable))
    of_samples[samples.is_own] = weights
    sample = samples.usable.tree.query(rows[["x", "y", "z"]].to_numpy(float))[1]
    shares = of_samples[sample] * supports / np.bincount(sample, supports)[sample]
    grades, ranks = np.unique(rows[variable].to_numpy(float), return_inverse=True)
    return {
        "grades": grades,
        "counts": np.bincount(ranks),
        "own_counts": np.bincount(ranks, rows["domain"] == domain).astype(int),
        "supports": np.bincount(ranks, supports).round(9),
        "weights": np.bincount(ranks, shares).round(9),
    }


def _as_typed(grade: Grade, domain: str) -> str:
    return next((name for name in grade.settings.by_domain if code_key(name) == code_key(domain)), domain)


def _keys(draft: Draft, grade: Grade, domain: str) -> list[Key]:
    """Returns the key of a domain's cap, and then that of the cap which it has otherwise."""
    is_joint = bool(draft.project.estimates[grade.estimate].variables)
    start, end = ("estimates", grade.estimate), ("top_cuts", grade.variable) if is_joint else ("top_cut",)
    if draft.domains == [WHOLE_DEPOSIT] and not grade.settings.by_domain:
        return [(*start, *end)]
    return [(*start, "by_domain", _as_typed(grade, domain), *end), (*start, *end)]
