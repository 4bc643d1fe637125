"""What the methods share that estimate each block from the samples that a search finds."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar, Self

from orecast.estimation.methods.base import Method
from orecast.spec.like import Like
from orecast.spec.search import GivenSearch, Search

if TYPE_CHECKING:
    from orecast.arrays import Columns, Integers
    from orecast.blocks.tiles import Box
    from orecast.estimation.accounts import Account, Question
    from orecast.estimation.auto_parameters import Chooser
    from orecast.estimation.domain_samples import DomainSamples
    from orecast.estimation.leads import Leads
    from orecast.estimation.neighbours import Neighbourhoods
    from orecast.estimation.sampler import Sampler
    from orecast.estimation.samples import Samples
    from orecast.estimation.targets import Support, Targets
    from orecast.spec.base import AngleConvention
    from orecast.spec.resolving import Resolver
    from orecast.spec.variogram import Variogram


class SearchMethod(Method):
    """A subclass needs only `estimate`, and `explain_from` too if its grade is no weighted sum of the samples'."""

    search: GivenSearch = None

    global_part: ClassVar[str | None] = None
    needs_own_samples: ClassVar[bool] = True
    """Among several variables, whether each needs samples of itself near a block."""

    @abstractmethod
    def estimate(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        """Returns each variable's diagnostics, its private columns, and its "grade", with NaN where there is none."""

    def explain_from(self, found: Neighbourhoods, question: Question) -> Account:
        """`found` has the one block's neighbours."""
        from orecast.estimation.accounts import Account, weights_in

        weights = weights_in(found, lambda trial: self.estimate(trial, question.support)[question.variable])
        return Account.of_weights(found, weights, question)

    def for_metal_and_density(self) -> tuple[Self, Self]:
        """Returns it as it estimates grade x density, and as it estimates the density, with the same weights."""
        return self, self

    @property
    def can_cap_by_distance(self) -> bool:
        return True

    def resolve(self, resolver: Resolver) -> Self:
        return super().resolve(resolver).changed(search=resolver.search(self.passes) if self.passes else self.search)

    def following(self, leads: Leads, sampler: Sampler) -> Self:
        if not isinstance(self.search, Like):
            return super().following(leads, sampler)
        lead = leads.like["search"]
        if not lead.parameters.passes:
            sampler.ledger.note(f"{sampler.title}: The search is automatic, as {lead.name} has none to copy here.")
        return super().following(leads, sampler).changed(search=lead.parameters.passes or None)

    def fit(self, samples: DomainSamples, chooser: Chooser) -> tuple[Method, DomainSamples]:
        return self.with_search(samples, chooser), samples

    def with_search(self, samples: DomainSamples, chooser: Chooser) -> Self:
        """Fills in an automatic search, or the angles of passes that follow the variogram."""
        if self.passes and not any(each.follows_variogram for each in self.passes):
            return self
        variogram = self.variogram_for_search(samples, chooser)
        if self.passes:
            return self.changed(search=chooser.along_variogram(self.passes, variogram))
        return self.changed(search=chooser.with_shared_reach(self.choose_passes(samples, chooser, variogram), self))

    def variogram_for_search(self, samples: DomainSamples, chooser: Chooser) -> Variogram:
        """A method that has no variogram gets one fitted for the purpose."""
        return self.variogram_of(0) or chooser.variogram(samples.basis)

    def choose_passes(self, samples: DomainSamples, chooser: Chooser, variogram: Variogram) -> list[Search]:
        return chooser.passes(samples.usable, variogram)

    @property
    def passes(self) -> list[Search]:
        """There are none where a domain has no samples to choose a search from."""
        return self.search if isinstance(self.search, list) else []

    @property
    def chooses_its_search(self) -> bool:
        return self.search is None

    def within_reach(self, samples: Samples, box: Box, convention: AngleConvention) -> Samples:
        from orecast.estimation.reach import within_reach

        return within_reach(samples, box, self.passes, convention)

    def has_enough(self, samples: Samples) -> bool:
        return any(len(samples) >= search.min_samples for search in self.passes)

    def predict(self, samples: Samples, targets: Targets) -> list[Columns]:
        from orecast.estimation.passes import estimate_in_passes

        return estimate_in_passes(self, samples, targets)

    def cross_validate(self, samples: Samples, rows: Integers, support: Support, variable: int) -> Columns:
        """The search can pass over one hole, so each hole is left out by itself."""
        from orecast.estimation.passes import estimate_in_passes

        return estimate_in_passes(self, samples, support.at(samples.places[rows]), samples.holes[rows])[variable]

    def validate_from_afar(self, samples: Samples, targets: Targets, distance: float) -> list[Columns] | None:
        from orecast.estimation.passes import estimate_in_passes

        return estimate_in_passes(self, samples, targets, hidden=distance)

    def example(self) -> Self:
        return self.changed(search=[Search(radii=[1.0])])

    def explain(self, samples: Samples, question: Question) -> Account | None:
        from orecast.estimation.density_weighting import account_by_density
        from orecast.estimation.passes import neighbourhoods_used

        used = neighbourhoods_used(self, samples, question.target, question.passes, question.variable)
        return next((account_by_density(self.explain_from(found.compact(), question), self) for found in used), None)
