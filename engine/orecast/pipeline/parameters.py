"""From an estimate as the user wrote it to each domain's samples and parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from orecast.blocks.layout import Layout
from orecast.estimation.choosing import Chooser, Deposit
from orecast.estimation.recipe import Recipe
from orecast.estimation.sampling import DomainSamples, domain_samples, label
from orecast.ledger import Ledger
from orecast.spec.domains import Domains, by_known_domain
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
    ledger: Ledger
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
            domain: resolve_parameters(name, estimate, domain, self.dimensions, has_size, self.convention, self.ledger)
            for domain in self.domains
        }

    def resolve(
        self, name: str, variable: str, given: Mapping[str, Parameters], soft: Soft
    ) -> tuple[Estimate, dict[str, DomainSamples]]:
        deposit, chosen, samples = Deposit(self.composites, variable, self.dimensions), {}, {}
        for domain, parameters in given.items():
            seen = soft.get(domain, {})
            samples[domain] = domain_samples(self.composites, variable, name, domain, parameters, seen, self.ledger)
            recipe = Recipe.of(parameters, self.convention, self.layout)
            chosen[domain] = self._chooser.choose(label(name, domain), samples[domain], recipe, deposit)
        return Estimate.from_domains(variable, chosen), samples
