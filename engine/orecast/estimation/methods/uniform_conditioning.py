"""Localised uniform conditioning (LUC): the blocks of a kriged panel, by the discrete Gaussian model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import AfterValidator, Field

from orecast.errors import SettingError
from orecast.estimation.methods.base_recoverable import RecoverableMethod
from orecast.spec.base import Number, or_word

if TYPE_CHECKING:
    from orecast.arrays import Columns, Floats
    from orecast.estimation.auto_parameters import Chooser
    from orecast.estimation.samples import Samples
    from orecast.spec.resolving import Resolver

_STEPS = 64


def _never_falls(grades: list[float]) -> list[float]:
    if grades != sorted(grades):
        raise ValueError("must list its grades from the lowest up. Correct it, or remove it")
    return grades


_Anamorphosis = Annotated[list[Number], Field(min_length=2, max_length=200), AfterValidator(_never_falls)]


class UniformConditioning(RecoverableMethod):
    """A panel's kriged grade gives its normal score, and that gives the distribution of its blocks' scores.

    `anamorphosis` has the samples' mean grade in equal steps of normal score from -4 to 4.
    """

    method: str = "uniform_conditioning"
    anamorphosis: Annotated[_Anamorphosis | None, or_word("auto")] = None

    def resolve(self, resolver: Resolver) -> Self:
        if not self.panel:
            raise SettingError(
                resolver.key("method"),
                "uniform_conditioning needs panel, the blocks along each axis of a panel, such as [4, 4, 2]. Make a "
                "panel about as wide as the drill spacing.",
            )
        return super().resolve(resolver)

    def with_distribution(self, samples: Samples, chooser: Chooser) -> Self:
        import numpy as np

        from orecast.variography.diffusion import diffusion_test
        from orecast.variography.discrete_gaussian import LARGE_SPIKE, Distribution, ScoreCells

        own = Distribution.of(samples.grades, chooser.weights)
        if LARGE_SPIKE <= own.spike < 1:
            chooser.warn(
                f"{own.spike:.0%} of the declustered samples have the grade {own.grades[0]:g}. The Gaussian model of "
                "uniform conditioning describes such a spike poorly. Put the barren ground in a domain of its own, or "
                "use indicator_kriging."
            )
        elif (test := diffusion_test(samples.places, samples.grades)) and test["verdict"] == "mosaic":
            chooser.warn(
                "rich samples lie beside poor ones more often than the Gaussian model of uniform conditioning allows. "
                "indicator_kriging suits such a deposit better."
            )
        if given := self.anamorphosis:
            self.warn_of_drift("anamorphosis", float(ScoreCells(len(given)).mean(np.array(given))), own, chooser)
            return self
        return self.changed(anamorphosis=[float(f"{z:.6g}") for z in own.means_between(ScoreCells(_STEPS).reached)])

    def distributions(self, kriged: Columns, ratio: float) -> Floats:
        from orecast.estimation.recoverable.block_kriging import EXPLAINED
        from orecast.estimation.recoverable.distributions import conditioned

        assert self.anamorphosis
        return conditioned(tuple(self.anamorphosis), kriged["grade"], kriged[EXPLAINED], ratio)
