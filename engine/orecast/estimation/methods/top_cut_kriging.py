"""Top-cut kriging, which spreads the metal above a threshold by where the high grades are, and not by their height."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np

from orecast.errors import InputError, SettingError
from orecast.estimation.methods.base_kriging import FIXED_IN_AN_LMC, KrigingMethod
from orecast.estimation.methods.kriging import OrdinaryKriging
from orecast.spec.base import Positive, or_word
from orecast.spec.erratic import TopCut
from orecast.spec.variogram import Coregionalisation, Variogram

if TYPE_CHECKING:
    from orecast.arrays import Columns, Floats, Mask
    from orecast.estimation.accounts import Account, Question
    from orecast.estimation.auto_parameters import Chooser
    from orecast.estimation.domain_samples import DomainSamples
    from orecast.estimation.methods.base import Method
    from orecast.estimation.neighbours import Neighbourhoods
    from orecast.estimation.samples import Samples
    from orecast.estimation.targets import Support
    from orecast.spec.resolving import Resolver

_FEWEST_ON_A_SIDE = 30


class TopCutKriging(KrigingMethod):
    """Estimates W = min(Z, z) + (m - z) I, where I marks the grades from the threshold z up, and m is their mean.

    The samples hold W. Cokriging W beside I is the same as cokriging both terms and adding them. A variogram of single
    numbers says that both terms vary alike, and then I has nothing to add.
    """

    method: str = "top_cut_kriging"
    mean_above_cut: Annotated[Positive | None, or_word("auto")] = None

    has_threshold: ClassVar[bool] = True
    cannot_steer: ClassVar[dict[str, str]] = FIXED_IN_AN_LMC

    @property
    def cap(self) -> None:
        return None

    @property
    def can_cap_by_distance(self) -> bool:
        return False

    @property
    def can_follow_orientation(self) -> bool:
        return True

    @property
    def _threshold(self) -> float:
        assert self.top_cut and self.top_cut.value
        return self.top_cut.value

    @property
    def _rise(self) -> float:
        assert self.mean_above_cut
        return self.mean_above_cut - self._threshold

    def resolve(self, resolver: Resolver) -> Self:
        if "top_cut" in resolver.written and not self.top_cut:
            fault = "top_cut_kriging needs one. Give a number or auto, or another method."
            raise SettingError(resolver.key("top_cut"), fault)
        cut, has_matrices = self.top_cut or TopCut(), isinstance(self.variogram, Coregionalisation)
        if cut.is_auto and (has_matrices or self.mean_above_cut):
            key = resolver.key("variogram" if has_matrices else "mean_above_cut")
            raise SettingError(key, "belongs to one threshold, and top_cut is auto. Give top_cut as a number.")
        if isinstance(self.variogram, Coregionalisation) and self.variogram.sills.shape[1] != 2:
            fault = "needs 2 x 2 matrices: for the cut grade, and then the indicator."
            raise SettingError(resolver.key("variogram"), fault)
        return super().resolve(resolver).changed(top_cut=cut)

    def check_replacement(self, other: Method, resolver: Resolver) -> None:
        if other.cap and "top_cut" not in resolver.written:
            resolver.warn(
                "method",
                f"{other.method} takes the threshold of top_cut_kriging as a plain cap, which loses the metal above "
                "it. Give this domain its own top_cut, or none.",
            )

    def fit(self, samples: DomainSamples, chooser: Chooser) -> tuple[Method, DomainSamples]:
        """Without a threshold, or with no sample above it, the domain falls back on ordinary kriging."""
        threshold = (self.top_cut and self.top_cut.value) or _choose_threshold(samples.basis, chooser)
        if threshold is None or (mean := self._choose_mean_above(threshold, samples.basis, chooser)) is None:
            return self._uncut().fit(samples, chooser)
        usable = samples.usable
        grades = np.where(is_above := usable.grades >= threshold, mean, usable.grades)
        chooser.ledger.add("estimates", chooser.label, samples_top_cut=is_above.sum())
        samples = replace(samples, usable=replace(usable, grades=grades, excess=usable.grades - grades))
        model = self.variogram or _choose_model(threshold, samples.basis, chooser)
        chosen = self.changed(top_cut=TopCut(value=threshold), mean_above_cut=mean, variogram=model)
        return chosen.with_search(samples, chooser), samples

    def _choose_mean_above(self, threshold: float, basis: Samples, chooser: Chooser) -> float | None:
        if mean := self.mean_above_cut:
            if mean < threshold:
                fault = f"mean_above_cut is {mean:g}, below the threshold, {threshold:g}. Change one."
                raise InputError(f"{chooser.label}: {fault}")
            return mean
        if not (is_above := basis.grades >= threshold).any():
            chooser.warn(f"no sample of its own reaches the threshold, {threshold:g}, so the grades are kriged uncut.")
            return None
        mean = max(float(f"{np.average(basis.grades[is_above], weights=chooser.weights[is_above]):.6g}"), threshold)
        chooser.note(f"the {is_above.sum():,} samples from {threshold:g} up have a declustered mean of {mean:g}.")
        return mean

    def _uncut(self) -> OrdinaryKriging:
        """With nothing above the cut, the grade is the first variable of a coregionalisation."""
        model = self.variogram.of_sum([1.0, 0.0]) if isinstance(self.variogram, Coregionalisation) else self.variogram
        keys = {"method": None, "top_cut": None, "negative_weights": "keep", "variogram": model}
        return OrdinaryKriging.of(dict(self) | keys)

    def variogram_of(self, variable: int) -> Variogram:
        """Returns that of W."""
        assert isinstance(self.variogram, Variogram | Coregionalisation)
        return self.variogram if isinstance(self.variogram, Variogram) else self.variogram.of_sum([1.0, self._rise])

    def estimate(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        return [self._krige(found, self.are_cut(found.samples), support)]

    def _krige(self, found: Neighbourhoods, indicators: Floats | Mask, support: Support) -> Columns:
        from orecast.estimation.cokriging import cokrige
        from orecast.estimation.kriging import krige

        if not isinstance(self.variogram, Coregionalisation):
            return krige(found, self.variogram_of(0), support)
        model = self.variogram.of_sums([[1.0, self._rise], [0.0, 1.0]])
        return cokrige(found, np.column_stack([found.samples.grades, indicators]), model, support, wanted=1)[0]

    def example(self) -> Self:
        model = Coregionalisation(nugget=[[1, 0], [0, 1]])
        return super().example().changed(variogram=model, top_cut=TopCut(value=1), mean_above_cut=1.0)

    def explain_from(self, found: Neighbourhoods, question: Question) -> Account:
        from orecast.estimation.accounts import Account, Term, weights_in

        support, zeros, is_above = question.support, np.zeros(len(found.samples)), self.are_cut(found.samples)
        account = Account.of_weights(found, weights_in(found, lambda each: self._krige(each, zeros, support)), question)
        account = account.with_note(
            f"A grade of {self._threshold:g} or more counts as {self.mean_above_cut:g}, the mean of such grades. "
            "That threshold is not a cap, since the metal above it is kept."
        )
        if not isinstance(self.variogram, Coregionalisation):
            return account
        [weights] = weights_in(found, lambda each: self._krige(each.carrying(zeros), each.samples.grades, support)).T
        return (
            account.with_note(
                "Such a sample also has an indicator of 1, and any other of 0. The indicators are cokriged beside the "
                "grades, with weights that sum to 0."
            )
            .with_details(indicator_weight=weights)
            .with_term(Term.of("Indicators of the samples from the threshold up", weights[is_above].sum(), 1.0))
        )

    def true_grades(self, samples: Samples) -> Floats:
        return samples.uncut

    def are_cut(self, samples: Samples) -> Mask:
        """Those from the threshold up get their mean, which raises some of them."""
        return samples.grades >= self._threshold

    def evidence(self, samples: DomainSamples, weights: Floats, support: Support) -> dict[str, Any]:
        from orecast.estimation.neighbourhood_analysis import analyse
        from orecast.outliers.indicators import top_cut_evidence
        from orecast.outliers.ladder import climb

        own, cell = samples.own, self.declustering_cell or []
        return {
            "neighbourhood": analyse(samples, weights, cell, self.passes[0], self.variogram_of(0), support),
            "top_cut": top_cut_evidence(own.places, climb(own.places, own.uncut, weights)),
        }


def _choose_threshold(basis: Samples, chooser: Chooser) -> float | None:
    from orecast.outliers.ladder import climb

    ladder = climb(basis.places, basis.grades, chooser.weights)
    if ladder.threshold is None:
        chooser.warn(f"{ladder.verdict} The grades are kriged uncut. To set the threshold, give top_cut as a number.")
    else:
        (chooser.note if ladder.is_firm else chooser.warn)(ladder.verdict)
    return ladder.threshold


def _choose_model(threshold: float, basis: Samples, chooser: Chooser) -> Variogram | Coregionalisation:
    from orecast.variography.coregionalisation import fit_coregionalisation

    variogram, is_above = chooser.variogram(basis), basis.grades >= threshold
    if min(is_above.sum(), (~is_above).sum()) < _FEWEST_ON_A_SIDE:
        chooser.warn(
            f"{is_above.sum():,} of {len(basis):,} samples reach the threshold. An indicator variogram needs "
            f"{_FEWEST_ON_A_SIDE} on each side, so one variogram serves it and the cut grade."
        )
        return variogram
    values = np.column_stack([np.minimum(basis.grades, threshold), is_above])
    convention, turns = chooser.support.convention, basis.turns_at(basis.places)
    return fit_coregionalisation(basis.places, values, chooser.weights, variogram, convention, turns=turns)
