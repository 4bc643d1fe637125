"""The samples that one estimate has in one domain."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from orecast.analysis.declustering import cell_weights
from orecast.arrays import Mask
from orecast.estimation.conditioning import condition
from orecast.estimation.samples import Samples
from orecast.ledger import Ledger
from orecast.spec.domains import WHOLE_DEPOSIT
from orecast.spec.estimate import Parameters
from orecast.variography.scores import score

_XYZ = ["x", "y", "z"]


@dataclass(frozen=True)
class DomainSamples:
    """`usable` may include samples from across a soft boundary. Statistics and fits rest on the domain's `own`."""

    usable: Samples
    is_own: Mask

    @cached_property
    def own(self) -> Samples:
        return self.usable if self.is_own.all() else self.usable.subset(self.is_own)

    @property
    def basis(self) -> Samples:
        """What the automatic choices rest on."""
        return self.own if len(self.own) else self.usable

    def of_variable(self, number: int) -> "DomainSamples":
        if self.usable.grades.ndim == 1:
            return self
        return DomainSamples(self.usable.of_variable(number), self.is_own[self.usable.present[:, number]])

    def with_scores(self, cell: list[float]) -> "DomainSamples":
        """Those from across a soft boundary are ranked with the rest, but together they weigh as half a sample."""
        usable, tables = self.usable, []
        scores = np.full(usable.present.shape, np.nan)
        for number, has in enumerate(usable.present.T):
            one, is_own = usable.of_variable(number), self.is_own[has] | ~self.is_own[has].any()
            weights = np.full(len(one), 0.5 / max((~is_own).sum(), 1))
            if len(one):
                own = cell_weights(one.places[is_own], cell)
                weights[is_own] = own / own.mean()
            scores[has, number], table = score(one.places, one.grades, one.excess, weights)
            tables.append(table)
        return replace(self, usable=replace(usable, scores=scores.reshape(usable.grades.shape), tables=tuple(tables)))


def label(name: str, domain: str) -> str:
    """An estimate in one domain, for messages and the ledger."""
    return name if domain == WHOLE_DEPOSIT else f"{name} in {domain}"


def domain_samples(
    composites: pd.DataFrame,
    variable: str,
    name: str,
    domain: str,
    parameters: Parameters,
    soft: Mapping[str, float | None],
    ledger: Ledger,
) -> DomainSamples:
    """`soft` has the other domains that this one sees, and how far from its own composites."""
    is_inside = (composites["domain"] == domain).to_numpy()
    is_seen = is_inside.copy()
    for other, reach in soft.items():
        rows = np.flatnonzero((composites["domain"] == other) & composites[variable].notna())
        if reach is not None:
            rows = rows[KDTree(composites[_XYZ][is_inside]).query(composites[_XYZ].iloc[rows])[0] <= reach + 1e-6]
        is_seen[rows] = True
    usable = condition(composites[is_seen], variable, label(name, domain), parameters, ledger)
    if not soft:
        return DomainSamples(usable, np.ones(len(usable), bool))
    is_own = usable.are_at(composites.loc[is_inside & composites[variable].notna(), _XYZ].to_numpy(float))
    ledger.add("estimates", label(name, domain), from_other_domains=(~is_own).sum())
    return DomainSamples(usable, is_own)
