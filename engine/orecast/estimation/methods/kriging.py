"""Ordinary kriging (OK) and simple kriging (SK) of one variable."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from orecast.errors import SettingError
from orecast.estimation.methods.base_kriging import TransformableKriging
from orecast.spec.base import or_word
from orecast.spec.variogram import Coregionalisation, Means, Variogram

if TYPE_CHECKING:
    from orecast.arrays import Columns, Floats
    from orecast.estimation.accounts import Account, Question
    from orecast.estimation.auto_parameters import Chooser
    from orecast.estimation.domain_samples import DomainSamples
    from orecast.estimation.kernels.points import Scores
    from orecast.estimation.methods.base import Method
    from orecast.estimation.neighbours import Neighbourhoods
    from orecast.estimation.targets import Support
    from orecast.spec.resolving import Resolver

_CORRECTIONS = {
    "clip": "Negative weights were set to 0, and the others were rescaled.",
    "shift": "Every weight was raised by the size of the most negative one, and then they were rescaled.",
}


class OrdinaryKriging(TransformableKriging):
    """z* = sum w z, with the weights that sum to 1 and give the least variance of error."""

    method: str = "ordinary_kriging"
    negative_weights: Literal["keep", "shift", "clip"] | None = None

    @property
    def known_mean(self) -> float | None:
        return None

    @property
    def can_follow_orientation(self) -> bool:
        return True

    @property
    def can_weigh_by_density(self) -> bool:
        return not self.transform

    def resolve(self, resolver: Resolver) -> Self:
        if isinstance(self.variogram, Coregionalisation):
            fault = f"has matrices, and {self.method} takes one number for each sill."
            raise SettingError(resolver.key("variogram"), fault)
        correction = None if self.transform else self.negative_weights or "keep"
        return super().resolve(resolver).changed(negative_weights=correction)

    def fit(self, samples: DomainSamples, chooser: Chooser) -> tuple[Method, DomainSamples]:
        if self.transform:
            samples = chooser.with_scores(samples, [self.top_cut])
            if self.variogram:
                chooser.check_sill_of_scores(self.variogram_of(0).sill)
        chosen = self.changed(variogram=self.variogram or chooser.variogram(samples.basis))
        return chosen.with_search(samples, chooser), samples

    def variogram_of(self, variable: int) -> Variogram:
        assert isinstance(self.variogram, Variogram)
        return self.variogram

    @property
    def private_columns(self) -> tuple[str, ...]:
        """`uncorrected` measures the metal that correcting the weights adds."""
        own = ("uncorrected",) if self.negative_weights in _CORRECTIONS else ()
        return (*own, *super().private_columns)

    @property
    def basis_of_weights(self) -> object | None:
        """Only a plain weighted sum of the grades shares its weights, so a subclass must say so for itself."""
        is_plain = type(self) in (OrdinaryKriging, SimpleKriging) and not (self.transform or self.weight)
        if not is_plain or self.negative_weights in _CORRECTIONS or (self.top_cut and self.top_cut.beyond):
            return None
        if not isinstance(model := self.variogram, Variogram):
            return None
        ellipsoids = [(each.model, each.ranges, each.angles) for each in model.structures]
        return self.method, self.passes, self.discretisation, ellipsoids, model.shares

    def krige(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        from orecast.estimation.kriging import krige

        return [krige(found, self.variogram_of(0), support, self.known_mean, self.negative_weights or "keep")]

    def krige_points(self, found: Neighbourhoods, support: Support) -> list[Scores]:
        from orecast.estimation.back_transform import scores_at_points

        is_simple = self.known_mean is not None
        return scores_at_points(found, found.samples.grades, self.variogram_of(0), support, is_simple)

    def explain_kriging(self, found: Neighbourhoods, question: Question) -> Account:
        from orecast.estimation.accounts import Account, weights_in
        from orecast.estimation.density_weighting import account_by_density

        means = None if self.known_mean is None else [self.known_mean]
        weights = weights_in(found, lambda trial: self.krige(trial, question.support)[0])
        account = Account.of_weights(found, weights, question, means)
        if self.negative_weights not in _CORRECTIONS:
            return account
        before = self.changed(negative_weights="keep").explain_kriging(found, question)
        if before.weights.min() >= 0:
            return account.with_note("No weight was negative, so none was corrected.")
        uncorrected = account_by_density(before, self).total
        note = f"{_CORRECTIONS[self.negative_weights]} The uncorrected weights would give {uncorrected:.4g}."
        return account.with_note(note).with_details(uncorrected_weight=before.weights[:, 0])

    def evidence(self, samples: DomainSamples, weights: Floats, support: Support) -> dict[str, Any]:
        from orecast.estimation.neighbourhood_analysis import analyse

        cell, variogram = self.declustering_cell or [], self.variogram_of(0)
        return {"neighbourhood": analyse(samples, weights, cell, self.passes[0], variogram, support, self.known_mean)}

    @property
    def cure_for_negative_grades(self) -> str:
        return "" if self.transform else "To prevent this, set negative_weights."


class SimpleKriging(OrdinaryKriging):
    """z* = sum w z + (1 - sum w) m, about a known mean m. Simple kriging of normal scores uses a mean of 0."""

    method: str = "simple_kriging"
    mean: Annotated[Means | None, or_word("auto")] = None

    @property
    def known_mean(self) -> float:
        assert not isinstance(self.mean, list)
        return self.mean or 0.0

    @property
    def weighs_a_mean(self) -> bool:
        return True

    def for_metal_and_density(self) -> tuple[Self, Self]:
        assert self.mean_density
        return self.changed(mean=self.known_mean * self.mean_density), self.changed(mean=self.mean_density)

    def resolve(self, resolver: Resolver) -> Self:
        if isinstance(self.mean, list):
            raise SettingError(resolver.key("mean"), "must be one number.")
        return super().resolve(resolver)

    def fit(self, samples: DomainSamples, chooser: Chooser) -> tuple[Method, DomainSamples]:
        if self.mean is None and not self.transform:
            return self.changed(mean=chooser.mean()).fit(samples, chooser)
        return super().fit(samples, chooser)

    def example(self) -> Self:
        return super().example().changed(mean=None)
