"""From an estimate as the user wrote it to each domain's samples and parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from orecast.blocks.layout import Layout
from orecast.estimation.choosing import Chooser, Deposit
from orecast.estimation.fitted import Fitted
from orecast.estimation.joint_choosing import choose_together
from orecast.estimation.joint_samples import only_complete, refuse_redundant, refuse_unsampled, side_by_side
from orecast.estimation.recipe import Recipe
from orecast.estimation.sampling import DomainSamples, domain_samples, label
from orecast.estimation.top_cuts import resolve_quantile
from orecast.ledger import Ledger
from orecast.outliers.finding import without_outliers
from orecast.spec.data import LengthUnit
from orecast.spec.domains import Domains, by_known_domain
from orecast.spec.erratic import Outliers
from orecast.spec.estimate import AngleConvention, Estimate, Parameters
from orecast.spec.grades import grade_name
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
    fitted: Fitted = field(default_factory=Fitted)
    always_a_cell: bool = True
    section: str = "estimates"
    """Of the project file, for errors."""

    @cached_property
    def _chooser(self) -> Chooser:
        return Chooser(self.dimensions, self.convention, self.ledger, self.always_a_cell, self.fitted)

    def spell_out(self, name: str, estimate: Estimate) -> dict[str, Parameters]:
        """Quick, so that a fault in the keys is found before anything is fitted."""
        by_domain = by_known_domain(estimate.by_domain, self.domains, (self.section, name, "by_domain"))
        estimate, has_size = (
            estimate.model_copy(update={"by_domain": by_domain}),
            bool(self.layout and self.layout.usual_size),
        )
        return {
            domain: resolve_parameters(
                (self.section, name),
                estimate,
                domain,
                self.dimensions,
                has_size,
                self.unit,
                self.convention,
                self.ledger,
            )
            for domain in self.domains
        }

    def resolve(
        self, name: str, variables: Mapping[str, str], given: Mapping[str, Parameters], soft: Soft
    ) -> tuple[Estimate, dict[str, DomainSamples]]:
        """`variables` has each one's column of the composites."""
        deposits = {each: Deposit(self.composites, column, self.dimensions) for each, column in variables.items()}
        chosen, samples = {}, {}
        if len(variables) > 1:
            refuse_redundant(
                (self.section, name), self.composites, variables, any(each.transform for each in given.values())
            )
        for domain, parameters in given.items():
            seen, title = soft.get(domain, {}), label(name, domain)
            if parameters.is_joint:
                parameters, found = self._samples_together(name, variables, domain, parameters, seen)
                recipe = Recipe.of(parameters, self.convention, self.layout)
                chosen[domain], samples[domain] = choose_together(self._chooser, title, found, recipe, deposits)
            else:
                [deposit] = deposits.values()
                parameters, found, _ = self._samples(name, deposit.variable, domain, parameters, seen)
                recipe = Recipe.of(parameters, self.convention, self.layout)
                chosen[domain], samples[domain] = self._chooser.choose(title, found, recipe, deposit)
        if len(variables) > 1:
            refuse_unsampled((self.section, name), list(variables), samples.values())
        return Estimate.from_domains(list(variables), chosen), samples

    def _samples(
        self, name: str, column: str, domain: str, parameters: Parameters, seen: Mapping[str, float | None]
    ) -> tuple[Parameters, DomainSamples, pd.Series]:
        """Of one variable. Last come its composites' grades, without the outliers."""
        title, composites = label(name, domain), self.composites
        if detectors := parameters.remove_outliers:
            composites = composites[composites["domain"].isin([domain, *seen])]
            judges = detectors, self.outliers, self.ledger, self.fitted.verdicts
            composites = without_outliers(title, composites, column, domain, *judges)
        own = composites.loc[composites["domain"] == domain, column].dropna().to_numpy(float)
        parameters = resolve_quantile(title, own, parameters, self.ledger)
        found = domain_samples(composites, column, name, domain, parameters, seen, self.ledger)
        return parameters, found, composites[column]

    def _samples_together(
        self, name: str, variables: Mapping[str, str], domain: str, given: Parameters, seen: Mapping[str, float | None]
    ) -> tuple[Parameters, DomainSamples]:
        cuts, each, kept = {}, [], []
        for variable, column in variables.items():
            alone = given.model_copy(update={"top_cut": (given.top_cuts or {}).get(variable)})
            alone, found, grades = self._samples(grade_name(name, variable), column, domain, alone, seen)
            if alone.top_cut:
                cuts[variable] = alone.top_cut
            each.append(found)
            kept.append(grades)
        assayed = self.composites[["x", "y", "z", "hole", "domain"]].assign(any=pd.concat(kept, axis=1).max(axis=1) * 0)
        together = side_by_side(domain_samples(assayed, "any", name, domain, Parameters(), seen, Ledger()), each)
        if given.uses("factors"):
            together = only_complete(label(name, domain), together, list(variables), self.ledger)
        self.ledger.add("estimates", label(name, domain), places=len(together.usable))
        return given.model_copy(update={"top_cuts": cuts or None}), together
