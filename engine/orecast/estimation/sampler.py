"""Taking a domain's samples from the composites: outliers, the top cut and soft boundaries."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from orecast.arrays import Floats
from orecast.estimation.capped_samples import condition
from orecast.estimation.capping import at_a_grade
from orecast.estimation.domain_samples import DomainSamples, label
from orecast.estimation.fitted import Fitted
from orecast.estimation.methods.base import Method
from orecast.estimation.sample_densities import declustered_density, density_column, filled_densities
from orecast.estimation.samples import Samples
from orecast.ledger import Ledger
from orecast.outliers.finding import without_outliers
from orecast.spec.erratic import Outliers

AnyMethod = TypeVar("AnyMethod", bound=Method)
_XYZ = ["x", "y", "z"]


@dataclass(frozen=True)
class Sampler:
    """Takes one estimate's samples in one domain from the composites."""

    key: tuple[str, str]
    """The estimate's place in the project file. Its name comes last."""
    domain: str
    composites: pd.DataFrame
    variables: Mapping[str, str]
    """Each one's column of the composites."""
    soft: Mapping[str, float | None]
    """The other domains that this one sees, and how far from its own composites."""
    outliers: Outliers
    fitted: Fitted
    ledger: Ledger
    dimensions: int

    @property
    def title(self) -> str:
        return label(self.key[1], self.domain)

    def of_one_variable(self, method: AnyMethod) -> tuple[AnyMethod, DomainSamples]:
        [column] = self.variables.values()
        method, samples, _ = self.take(method, self.key[1], column)
        warn_if_scarce(label(self.key[1], self.domain), samples.usable, self.ledger)
        return method, samples

    def take(self, method: AnyMethod, name: str, column: str) -> tuple[AnyMethod, DomainSamples, pd.Series]:
        """Returns the method with its top cut as a grade, its samples, and the composites' grades less the outliers."""
        composites, title = self.without_outliers(method, name, column), label(name, self.domain)
        if method.top_cut:
            own = composites.loc[composites["domain"] == self.domain, column].dropna().to_numpy(float)
            method = method.changed(top_cut=at_a_grade(method.top_cut, own, title, self.ledger))
        seen = self.seen_in(composites, column)
        is_limited = any(search.max_per_hole for search in method.passes)
        if is_limited and (loose := (seen["hole"].isna() & seen[column].notna()).sum()):
            self.ledger.warn(f"{title}: max_per_hole cannot limit the {loose:,} samples that name no hole.")
        method, densities = self._densities(method, seen, column, title)
        usable = condition(seen, column, title, self.ledger, method.cap.value if method.cap else None, densities)
        samples = self.with_owners(usable, seen, column)
        if self.soft:
            self.ledger.add("estimates", title, from_other_domains=(~samples.is_own).sum())
        return method, samples, composites[column]

    def without_outliers(self, method: Method, name: str, column: str) -> pd.DataFrame:
        """Returns the composites, less the grades that the method removes."""
        if not (detectors := method.remove_outliers):
            return self.composites
        composites = self.composites[self.composites["domain"].isin([self.domain, *self.soft])]
        judges = detectors, self.outliers, self.ledger, self.fitted.verdicts
        return without_outliers(label(name, self.domain), composites, column, self.domain, *judges)

    def _densities(
        self, method: AnyMethod, seen: pd.DataFrame, column: str, title: str
    ) -> tuple[AnyMethod, Floats | None]:
        """Returns the method with its mean density, and the densities of the composites that have a grade."""
        if not method.weight:
            return method, None
        density = density_column(self.composites, method.weight, (*self.key, "weight"))
        if not seen[column].notna().any():
            return method, np.zeros(0)
        if not (mean := method.mean_density):
            measured = self.composites.dropna(subset=["domain", density])
            own = measured[measured["domain"] == self.domain]
            mean = declustered_density(
                own if len(own) else measured, density, method.declustering_cell, self.dimensions
            )
            whose = "" if len(own) else " in all domains, since this one has none"
            self.ledger.note(f"{title}: mean_density is {mean:g}, the declustered mean of {density}{whose}.")
        return method.changed(mean_density=mean), filled_densities(seen, column, density, mean, title, self.ledger)

    def seen_in(self, composites: pd.DataFrame, column: str) -> pd.DataFrame:
        """Returns the domain's own composites, and those that it sees across its soft boundaries."""
        is_inside = (composites["domain"] == self.domain).to_numpy()
        is_seen = is_inside.copy()
        for other, reach in self.soft.items():
            rows = np.flatnonzero((composites["domain"] == other) & composites[column].notna())
            if reach is not None:
                rows = rows[KDTree(composites[_XYZ][is_inside]).query(composites[_XYZ].iloc[rows])[0] <= reach + 1e-6]
            is_seen[rows] = True
        return composites[is_seen]

    def with_owners(self, usable: Samples, seen: pd.DataFrame, column: str) -> DomainSamples:
        """Marks those of the samples that are the domain's own. They were made from the composites that are `seen`."""
        if not self.soft:
            return DomainSamples(usable, np.ones(len(usable), bool))
        own = seen.loc[(seen["domain"] == self.domain) & seen[column].notna(), _XYZ]
        return DomainSamples(usable, usable.are_at(own.to_numpy(float)))


def warn_if_scarce(label: str, samples: Samples, ledger: Ledger) -> None:
    if not len(samples):
        ledger.warn(f"{label}: there are no samples, so no block gets a grade.")
    elif len(samples) == 1:
        ledger.warn(f"{label}: there is only one sample, so every grade rests on it.")
    elif not np.ptp(samples.grades):
        ledger.warn(f"{label}: all {len(samples):,} samples have the grade {samples.grades[0]:g}.")
