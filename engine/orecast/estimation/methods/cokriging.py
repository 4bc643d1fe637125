"""Ordinary and simple cokriging, with a linear model of coregionalisation (LMC)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, ClassVar, Self

import numpy as np

from orecast.errors import SettingError
from orecast.estimation.methods.base_joint import JointKriging
from orecast.estimation.methods.base_kriging import FIXED_IN_AN_LMC
from orecast.spec.base import or_word
from orecast.spec.variogram import Coregionalisation, Means

if TYPE_CHECKING:
    from orecast.arrays import Columns, Floats
    from orecast.estimation.accounts import Account, Question
    from orecast.estimation.auto_parameters import Chooser
    from orecast.estimation.domain_samples import DomainSamples
    from orecast.estimation.kernels.points import Scores
    from orecast.estimation.neighbours import Neighbourhoods
    from orecast.estimation.targets import Support
    from orecast.spec.resolving import Resolver

_MOST_ROWS = 2000
"""Of a cokriging system, which then takes 260 MB."""


class OrdinaryCokriging(JointKriging):
    """The weights on a variable's own samples sum to 1, and those on each other variable's sum to 0."""

    method: str = "ordinary_cokriging"

    cannot_steer: ClassVar[dict[str, str]] = FIXED_IN_AN_LMC

    @property
    def coregionalisation(self) -> Coregionalisation:
        assert isinstance(self.variogram, Coregionalisation)
        return self.variogram

    @property
    def known_means(self) -> Floats | None:
        return None

    def resolve(self, resolver: Resolver) -> Self:
        most, count = max((search.max_samples for search in self.passes), default=0), len(resolver.variables)
        if most * count > _MOST_ROWS:
            raise SettingError(
                resolver.key("search"),
                f"max_samples is {most}, and cokriging {count} variables takes at most {_MOST_ROWS // count}. "
                "Lower it, or use maf_kriging.",
            )
        return super().resolve(resolver)

    def with_model(self, samples: DomainSamples, chooser: Chooser) -> JointKriging:
        from orecast.estimation.auto_lmc import choose_coregionalisation

        if not self.variogram:
            return self.changed(variogram=choose_coregionalisation(chooser, samples))
        self.check_typed_sills(chooser)
        return self

    def krige(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        from orecast.estimation.cokriging import cokrige

        values = found.samples.grades
        first = found.carrying(values[:, 0])
        return cokrige(first, values, self.coregionalisation, support, values.shape[1], self.known_means)

    def krige_points(self, found: Neighbourhoods, support: Support) -> list[Scores]:
        from orecast.estimation.back_transform import scores_at_points

        is_simple = self.known_means is not None
        return scores_at_points(found, found.samples.grades, self.coregionalisation, support, is_simple)

    def explain_kriging(self, found: Neighbourhoods, question: Question) -> Account:
        from orecast.estimation.accounts import Account, weights_in

        weights = weights_in(found, lambda trial: self.krige(trial, question.support)[question.variable])
        return Account.of_weights(found, weights, question, self.known_means)


class SimpleCokriging(OrdinaryCokriging):
    """z* = m + sum w (z - m), with a known mean for each variable. Normal scores have means of 0."""

    method: str = "simple_cokriging"
    mean: Annotated[Means | None, or_word("auto")] = None

    needs_own_samples: ClassVar[bool] = False

    @property
    def known_means(self) -> Floats:
        return np.zeros(self.coregionalisation.sills.shape[1]) + (self.mean or 0.0)

    def resolve(self, resolver: Resolver) -> Self:
        if self.mean is not None and np.shape(self.mean) != (count := len(resolver.variables),):
            raise SettingError(resolver.key("mean"), f"must be a list of {count}, in the order of the variables.")
        return super().resolve(resolver)

    def with_model(self, samples: DomainSamples, chooser: Chooser) -> JointKriging:
        if self.mean:
            return super().with_model(samples, chooser)
        choosers = [chooser.of_variable(number) for number in range(len(chooser.variables))]
        if absent := [each.variables[0] for each in choosers if not len(each.samples.basis)]:
            chooser.warn(f"{absent[0]} has no samples to give it a mean, so the cokriging is ordinary.")
            return OrdinaryCokriging.of(dict(self) | {"method": None}).with_model(samples, chooser)
        means = None if self.transform else [each.mean() for each in choosers]
        return super().with_model(samples, chooser).changed(mean=means)

    def example(self) -> Self:
        return super().example().changed(mean=None)
