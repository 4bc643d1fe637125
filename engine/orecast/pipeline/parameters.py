"""From an estimate as the user wrote it to each domain's samples and parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from orecast.blocks.layout import Layout
from orecast.estimation.choosing import Chooser, Deposit
from orecast.estimation.recipe import Recipe
from orecast.estimation.sampling import DomainSamples, domain_samples, label
from orecast.estimation.top_cuts import resolve_quantile
from orecast.ledger import Ledger
from orecast.outliers.finding import without_outliers
from orecast.spec.data import LengthUnit
from orecast.spec.domains import Domains, by_known_domain
from orecast.spec.erratic import Outliers
from orecast.spec.estimate import AngleConvention, Estimate, Parameters
from orecast.spec.resolving import resolve_parameters

Soft = Mapping[str, Mapping[str, float | None]]


def soft_boundaries(spec: Domains | None, domains: Sequence[str]) -> Soft:
    key = ("domains", "soft")
    given = by_known_domain(spec.soft if spec else {}, domains, key)
    return {name: by_known_domain(others, domains, (*key, name)) for name, others in given.items()}


@dataclass(frozen=True)
class Resolver:
    composites: pd.DataFrame
    dimensions: int
    domains: Sequence[str]
    layout: Layout | None
    """None for points."""
    convention: AngleConvention
    unit: LengthUnit
    ledger: Ledger
    outliers: Outliers = field(default_factory=Outliers)
    always_a_cell: bool = True

    @cached_property
    def _chooser(self) -> Chooser:
        return Chooser(self.dimensions, self.convention, self.ledger, self.always_a_cell)

    def spell_out(self, name: str, estimate: Estimate) -> dict[str, Parameters]:
        """Quick, so that a fault in the keys is found before anything is fitted."""
        by_domain = by_known_domain(estimate.by_domain, self.domains, ("estimates", name, "by_domain"))
        estimate, has_size = (
            estimate.model_copy(update={"by_domain": by_domain}),
            bool(self.layout and self.layout.usual_size),
        )
        return {
            domain: resolve_parameters(
                name, estimate, domain, self.dimensions, has_size, self.unit, self.convention, self.ledger
            )
            for domain in self.domains
        }

    def resolve(
        self, name: str, variable: str, given: Mapping[str, Parameters], soft: Soft
    ) -> tuple[Estimate, dict[str, DomainSamples]]:
        deposit, chosen, samples = Deposit(self.composites, variable, self.dimensions), {}, {}
        for domain, parameters in given.items():
            seen, title, composites = soft.get(domain, {}), label(name, domain), self.composites
            if detectors := parameters.remove_outliers:
                composites = composites[composites["domain"].isin([domain, *seen])]
                composites = without_outliers(
                    title, composites, variable, domain, detectors, self.outliers, self.ledger
                )
            own = composites.loc[composites["domain"] == domain, variable].dropna().to_numpy(float)
            parameters = resolve_quantile(title, own, parameters, self.ledger)
            found = domain_samples(composites, variable, name, domain, parameters, seen, self.ledger)
            recipe = Recipe.of(parameters, self.convention, self.layout)
            chosen[domain], samples[domain] = self._chooser.choose(title, found, recipe, deposit)
        return Estimate.from_domains(variable, chosen), samples
