"""Multiple indicator kriging (MIK), and with a panel its localised form (LMIK)."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from orecast.errors import SettingError
from orecast.estimation.methods.base_recoverable import RecoverableMethod
from orecast.spec.base import Number, as_list, or_word
from orecast.spec.like import SOURCES
from orecast.spec.variogram import MOST_VARIABLES, Variogram

if TYPE_CHECKING:
    from orecast.arrays import Columns, Floats
    from orecast.estimation.accounts import Account, Question
    from orecast.estimation.auto_parameters import Chooser
    from orecast.estimation.domain_samples import DomainSamples
    from orecast.estimation.neighbours import Neighbourhoods
    from orecast.estimation.recoverable.block_kriging import BlockIndicators
    from orecast.estimation.samples import Samples
    from orecast.estimation.targets import Support
    from orecast.spec.resolving import Resolver


def _rise(thresholds: list[float]) -> list[float]:
    if any(low >= high for low, high in pairwise(thresholds)):
        raise ValueError("must rise, with none given twice")
    return thresholds


def _are_classes(classes: list[list[float]]) -> list[list[float]]:
    grades = [grade for each in classes for grade in each]
    if len({len(each) for each in classes}) > 1 or not grades or grades != sorted(grades):
        raise ValueError("needs as many grades in each class, all from the lowest up. Correct it, or remove it")
    return classes


_Thresholds = Annotated[
    list[Number], BeforeValidator(as_list), Field(min_length=1, max_length=MOST_VARIABLES), AfterValidator(_rise)
]
_Typed = Annotated[list[Variogram], BeforeValidator(as_list), Field(min_length=1)]
_Variograms = Annotated[
    Annotated[_Typed, Tag(SOURCES[0])] | Annotated[Literal["median", "each"], Tag(SOURCES[1])],
    Discriminator(lambda given: SOURCES[isinstance(given, str)]),
]


class IndicatorKriging(RecoverableMethod):
    """Kriges the indicator [Z <= t] at each threshold t, from one search. The grade is the mean of what that gives.

    `class_grades` has, for each class between the thresholds, the means of equal shares of its samples.
    """

    method: str = "indicator_kriging"
    thresholds: Annotated[_Thresholds | None, or_word("auto")] = None
    indicator_variograms: Annotated[_Variograms | None, or_word("auto")] = None
    class_grades: Annotated[Annotated[list[list[Number]], AfterValidator(_are_classes)] | None, or_word("auto")] = None

    def resolve(self, resolver: Resolver) -> Self:
        count, models = len(self.thresholds or ()), self.indicator_variograms
        if self.class_grades and (not count or len(self.class_grades) != count + 1):
            fault = "needs typed thresholds, and one class more than those. Correct it, or remove it."
            raise SettingError(resolver.key("class_grades"), fault)
        if isinstance(models, list):
            key = resolver.key("indicator_variograms")
            if len(models) not in (1, count):
                raise SettingError(
                    key, f"has {len(models)} variograms. Give one for all, or one for each typed threshold."
                )
            models = [resolver.variogram(each, (*key, number)) for number, each in enumerate(models)]
        self._check_class_grades(resolver)
        return super().resolve(resolver).changed(indicator_variograms=models)

    def _check_class_grades(self, resolver: Resolver) -> None:
        """Thresholds that are edited in a resolved project leave it with the grades of other classes."""
        edges = [-np.inf, *(self.thresholds or ()), np.inf]
        for grades, (low, high) in zip(self.class_grades or (), pairwise(edges), strict=False):
            if grades[0] < low - 1e-5 * abs(low) or grades[-1] > high + 1e-5 * abs(high):
                fault = f"has grades outside their class, from {low:g} to {high:g}. Remove it, to take the samples'."
                raise SettingError(resolver.key("class_grades"), fault)

    def with_distribution(self, samples: Samples, chooser: Chooser) -> Self:
        from orecast.estimation.recoverable import auto_indicators as auto
        from orecast.estimation.recoverable.block_kriging import classes_of
        from orecast.variography.discrete_gaussian import LARGE_SPIKE, Distribution

        own, models = Distribution.of(samples.grades, chooser.weights), self.indicator_variograms
        thresholds = self.thresholds or auto.choose_thresholds(samples, chooser)
        auto.warn_of_few_above(thresholds, samples, chooser)
        shares = np.bincount(classes_of(own.grades, thresholds), own.shares, len(thresholds) + 1)
        if LARGE_SPIKE <= own.spike < 1 and not np.isclose(shares.cumsum(), own.spike, atol=0.02).any():
            chooser.warn(
                f"{own.spike:.0%} of the declustered samples have the grade {own.grades[0]:g}, and share a class with "
                f"richer ones, so barren ground gets a grade. Add {own.grades[0]:g} to the thresholds."
            )
        if self.class_grades:
            self.warn_of_drift("class_grades", float(shares @ np.mean(self.class_grades, axis=1)), own, chooser)
        if not isinstance(models, list):
            median = thresholds[np.abs(shares.cumsum()[:-1] - 0.5).argmin()]
            if models != "each":
                chooser.note(f"The variogram of the indicator at {median:g}, nearest the median, serves them all.")
            fitted = thresholds if models == "each" else [median]
            models = auto.choose_indicator_variograms(fitted, self.variogram_of(0), samples, chooser)
        grades = self.class_grades or auto.choose_class_grades(thresholds, samples, chooser)
        return self.changed(thresholds=thresholds, indicator_variograms=models, class_grades=grades)

    @property
    def diagnostics(self) -> tuple[str, ...]:
        return (*super().diagnostics, "order_correction")

    @property
    def block_kriging(self) -> BlockIndicators:
        from orecast.estimation.recoverable.block_kriging import BlockIndicators

        return BlockIndicators.of(dict(self) | {"method": None})

    @property
    def pooled_columns(self) -> list[str]:
        return ["grade", *self.block_kriging.class_columns]

    def distributions(self, kriged: Columns, ratio: float) -> Floats:
        from orecast.estimation.recoverable.block_kriging import EXPLAINED
        from orecast.estimation.recoverable.distributions import of_classes, on_block_support

        shares = np.column_stack([kriged[name] for name in self.block_kriging.class_columns])
        samples = of_classes(shares, np.array(self.class_grades))
        return on_block_support(samples, kriged["grade"], kriged[EXPLAINED], ratio)

    def above(self, kriged: Columns, ratio: float) -> tuple[Floats, Floats]:
        """With no change of support, the classes give the answer exactly."""
        if ratio < 1:
            return super().above(kriged, ratio)
        grades = np.array(self.class_grades)
        classes = np.array([kriged[name] for name in self.block_kriging.class_columns])
        is_ore = grades >= np.array(self.rising_cutoffs)[:, None, None]
        shares, metal = (np.einsum("ck,kp->cp", each.mean(axis=2), classes) for each in (is_ore, is_ore * grades))
        return shares.clip(0, 1).T, metal.T

    def example(self) -> Self:
        keys = {"thresholds": [1.0], "indicator_variograms": [Variogram(nugget=1)], "class_grades": [[1.0], [2.0]]}
        return super().example().changed(**keys)

    def explain_from(self, found: Neighbourhoods, question: Question) -> Account:
        """The samples' weights are those of the middle threshold, and each counts as the mean of its class."""
        from orecast.estimation.accounts import Account, Sum, Term
        from orecast.estimation.recoverable.block_kriging import class_weights, classes_of, in_order

        own, count = self.block_kriging, len(found.samples)
        means, middle = np.mean(own.class_grades, axis=1), len(own.indicator_variograms) // 2
        weights, _ = class_weights(found, np.arange(count), count, own.indicator_variograms[middle], question.support)
        values = means[classes_of(found.samples.grades, own.thresholds)][:, None]
        kriged, _ = own.kriged_indicators(found, question.support)
        before, after = (np.diff(each[:, 0], prepend=0.0, append=1.0) for each in (kriged, in_order(kriged)))
        names = [*(f"Up to {each:g}" for each in own.thresholds), f"Above {own.thresholds[-1]:g}"]
        classes = zip(names, after, means, before, strict=True)
        sums = [
            Sum("first estimate", [Term("Samples", float(weights.sum()), None, float((weights * values).sum()))]),
            Sum("grade", [Term.of(name, share, mean, unmended=raw) for name, share, mean, raw in classes]),
        ]
        whose = f"the threshold {own.thresholds[middle]:g}, as each has its own" if middle else "every threshold"
        notes = [
            f"Each sample counts as the mean of its class. The weights that are shown are those of {whose}.",
            "The weight of the samples up to a threshold is the probability of a grade up to it. Those are put in "
            "order, and the grade is the sum of each class's probability times its mean.",
        ]
        return Account(sums, notes, found.samples, values, weights)

    def evidence(self, samples: DomainSamples, weights: Floats, support: Support) -> dict[str, Any]:
        from orecast.estimation.recoverable.block_kriging import classes_of

        own = self.block_kriging
        classes, count = classes_of(samples.own.grades, own.thresholds), len(own.class_grades)
        models = own.indicator_variograms * (1 if own.indicator_variograms[1:] else count - 1)
        found = {
            "thresholds": own.thresholds,
            "nugget_share": [each.nugget / each.sill for each in models],
            "samples": np.bincount(classes, minlength=count).tolist(),
            "share": (np.bincount(classes, weights, count) / weights.sum()).tolist(),
            "mean": np.mean(own.class_grades, axis=1).tolist(),
            "median": np.median(own.class_grades, axis=1).tolist(),
        }
        return super().evidence(samples, weights, support) | {"classes": found}
