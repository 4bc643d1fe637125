"""What the methods share that krige several variables together."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from orecast.errors import SettingError
from orecast.estimation.methods.base_kriging import TransformableKriging
from orecast.spec.base import advise
from orecast.spec.variogram import Coregionalisation, Variogram, dependence

if TYPE_CHECKING:
    from orecast.arrays import Columns
    from orecast.estimation.auto_parameters import Chooser
    from orecast.estimation.domain_samples import DomainSamples
    from orecast.estimation.methods.base import Method
    from orecast.estimation.neighbours import Neighbourhoods
    from orecast.estimation.sampler import Sampler
    from orecast.estimation.targets import Support
    from orecast.spec.erratic import TopCut
    from orecast.spec.resolving import Resolver
    from orecast.spec.search import Search
    from orecast.spec.variogram import Factor


class JointKriging(TransformableKriging):
    takes_several_variables: ClassVar[bool] = True

    @property
    @abstractmethod
    def coregionalisation(self) -> Coregionalisation:
        """The linear model of coregionalisation (LMC) that the kriging follows."""

    @abstractmethod
    def with_model(self, samples: DomainSamples, chooser: Chooser) -> JointKriging:
        """Returns the method with its model, which it fits unless one was typed."""

    @property
    def factors_in_use(self) -> list[Factor]:
        """The factors that it kriges in the place of the variables, if any."""
        return []

    def variogram_of(self, variable: int) -> Variogram:
        model = self.coregionalisation
        return model.of_sum(np.eye(model.sills.shape[1])[variable])

    @property
    def can_follow_orientation(self) -> bool:
        return True

    def check_top_cut(self, resolver: Resolver) -> None:
        if self.top_cut:
            cure = f"Write top_cuts: {{{resolver.variables[0]}: ...}}."
            raise SettingError(resolver.key("top_cut"), f"is for one variable. {cure}")

    def resolve(self, resolver: Resolver) -> Self:
        self._check_matrices(resolver)
        return super().resolve(resolver).changed(top_cuts=self._top_cuts(resolver) or None)

    def _check_matrices(self, resolver: Resolver) -> None:
        if not isinstance(model := self.variogram, Variogram | Coregionalisation):
            return
        key, names, count = resolver.key("variogram"), resolver.variables, len(resolver.variables)
        if isinstance(model, Variogram) or model.sills.shape[1] != count:
            raise SettingError(key, f"needs {count} x {count} matrices of sills, in the order {', '.join(names)}.")
        if fault := dependence(model.sills.sum(axis=0), names):
            raise SettingError(key, f"says that {fault}. Leave it out, or lower the cross terms.")

    def _top_cuts(self, resolver: Resolver) -> dict[str, TopCut]:
        cuts, spellings = {}, {name.casefold(): name for name in resolver.variables}
        for name, cut in (self.top_cuts or {}).items():
            key = resolver.key("top_cuts", name)
            if name.casefold() not in spellings:
                raise SettingError(key, f"is none of the variables. {advise(name, list(resolver.variables))}")
            if spellings[name.casefold()] in cuts:
                raise SettingError(key, "is given twice, in different letter case. Keep one.")
            if cut and (cut.is_auto or cut.beyond):
                raise SettingError(key, "must be a number or a quantile: auto and beyond are for one variable.")
            if cut:
                cuts[spellings[name.casefold()]] = cut
        return cuts

    def take_samples(self, sampler: Sampler) -> tuple[Self, DomainSamples]:
        from orecast.estimation.joint_samples import of_all_variables

        return of_all_variables(sampler, self, must_be_complete=False)

    def fit(self, samples: DomainSamples, chooser: Chooser) -> tuple[Method, DomainSamples]:
        from orecast.estimation.joint_samples import warn_of_selective_assays

        warn_of_selective_assays(chooser.label, samples.basis, chooser.weights, chooser.variables, chooser.ledger)
        if self.transform:
            samples = chooser.with_scores(samples, [(self.top_cuts or {}).get(name) for name in chooser.variables])
        return self.with_model(samples, chooser).with_search(samples, chooser), samples

    def variogram_for_search(self, samples: DomainSamples, chooser: Chooser) -> Variogram:
        return self.coregionalisation.typical

    def choose_passes(self, samples: DomainSamples, chooser: Chooser, variogram: Variogram) -> list[Search]:
        from orecast.estimation.auto_lmc import search_passes

        return search_passes(chooser, samples, variogram)

    def check_typed_sills(self, chooser: Chooser) -> None:
        if self.transform:
            for number, sill in enumerate(self.coregionalisation.sills.sum(axis=0).diagonal()):
                chooser.of_variable(number).check_sill_of_scores(sill)

    def estimate(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        variables, samples = super().estimate(found, support), found.samples
        if samples.scores is not None or not self.top_cuts:
            return variables
        uncut = self.krige(found.carrying(samples.uncut), support) if samples.excess.any() else variables
        return [cut | {"removed": each["grade"] - cut["grade"]} for cut, each in zip(variables, uncut, strict=True)]

    def example(self) -> Self:
        return super().example().changed(variogram=Coregionalisation(nugget=[[1, 0], [0, 1]]))

    @property
    def cure_for_negative_grades(self) -> str:
        return "With transform: normal_score, no grade can be negative."
