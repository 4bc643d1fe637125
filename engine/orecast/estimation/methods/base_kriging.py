"""What the kriging methods share: a variogram and a discretised block, and for most of them normal scores."""

from __future__ import annotations

from abc import abstractmethod
from math import prod
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator

from orecast.errors import SettingError
from orecast.estimation.methods.base_search import SearchMethod
from orecast.spec.base import Discretisation, or_word
from orecast.spec.like import Like
from orecast.spec.variogram import AnyVariogram, Coregionalisation, Steering, Variogram

if TYPE_CHECKING:
    from orecast.arrays import Columns
    from orecast.estimation.accounts import Account, Question
    from orecast.estimation.kernels.points import Scores
    from orecast.estimation.leads import Leads
    from orecast.estimation.methods.base import Method
    from orecast.estimation.neighbours import Neighbourhoods
    from orecast.estimation.sampler import Sampler
    from orecast.estimation.targets import Support
    from orecast.spec.resolving import Resolver

CRITERIA = ("variance", "efficiency", "slope", "correlation", "clark", "relative_sd")
"""The diagnostics that need no weights on the samples' own grades."""

DIAGNOSTICS = (
    "variance",
    "efficiency",
    "slope",
    "correlation",
    "weight_of_mean",
    "clark",
    "relative_sd",
    "rvi",
    "interpolation_variance",
    "negative_weight",
)
FIXED_IN_AN_LMC = dict.fromkeys(("fit", "lag", "like"), "its matrices of sills have a fit of their own")
_MOST_POINTS = 1000
_USUAL_DISCRETISATION = {2: [4, 4], 3: [4, 4, 2]}


def _is_affordable(counts: list[int] | None) -> list[int] | None:
    if counts and prod(counts * 3 if len(counts) == 1 else counts) > _MOST_POINTS:
        raise ValueError(f"makes over {_MOST_POINTS:,} points a block. About 4 per axis is enough")
    return counts


class KrigingMethod(SearchMethod):
    variogram: Annotated[AnyVariogram | None, or_word("auto")] = None
    discretisation: Annotated[Discretisation | None, AfterValidator(_is_affordable)] = None

    has_variogram: ClassVar[bool] = True
    cannot_steer: ClassVar[dict[str, str]] = {}
    """The keys that steer a variogram, `like` among them, that it cannot follow. Each has its reason."""

    def resolve(self, resolver: Resolver) -> Self:
        resolved = super().resolve(resolver)
        return resolved.changed(variogram=self._variogram(resolver), discretisation=self._discretisation(resolver))

    def _variogram(self, resolver: Resolver) -> AnyVariogram | None:
        if not isinstance(model := self.variogram, Steering | Like):
            return model and resolver.variogram(model, resolver.key("variogram"))
        for key in (given := [key for key, value in model if value]):
            if reason := self.cannot_steer.get(key):
                fault = f"does not go with {self.method}, since {reason}. Remove it, or type the model."
                raise SettingError(resolver.key("variogram", key), fault)
        if isinstance(model, Like):
            return model
        return resolver.steering(model) if given else None

    def why_not_like(self, key: str, other: Method) -> str | None:
        if key != "variogram":
            return None
        if self.takes_several_variables or other.takes_several_variables:
            return "a variogram can be like another only between estimates of one variable each"
        if self.kriges_scores != other.kriges_scores:
            return "one kriges normal scores and the other grades, and the variograms of those differ in shape"
        return None

    @property
    def variogram_to_lend(self) -> Variogram | None:
        if isinstance(model := self.variogram, Coregionalisation):
            return model.with_sills(model.sills[:, 0, 0])
        return model if isinstance(model, Variogram) else None

    def following(self, leads: Leads, sampler: Sampler) -> Self:
        """A variogram that is like another becomes `auto`, and the chooser scales the other's to the samples."""
        followed = super().following(leads, sampler)
        return followed.changed(variogram=None) if isinstance(self.variogram, Like) else followed

    @property
    def steering(self) -> Steering | None:
        return self.variogram if isinstance(self.variogram, Steering) else None

    def _discretisation(self, resolver: Resolver) -> list[int] | None:
        if resolver.has_size:
            counts = self.discretisation or _USUAL_DISCRETISATION[resolver.dimensions]
            return resolver.per_axis(counts, "discretisation")
        if max(self.discretisation or [1]) > 1:
            raise SettingError(
                resolver.key("discretisation"),
                "the targets are points. Give blocks.size to make them blocks, or remove this key.",
            )
        return None

    @property
    def points_per_axis(self) -> list[int] | None:
        return self.discretisation

    @property
    def diagnostics(self) -> tuple[str, ...]:
        return DIAGNOSTICS

    def example(self) -> Self:
        return super().example().changed(variogram=Variogram(nugget=1))


class TransformableKriging(KrigingMethod):
    """Kriges the grades, or else their normal scores, which it then transforms back (multi-Gaussian kriging)."""

    transform: Annotated[Literal["normal_score"] | None, or_word("none")] = None
    back_transform: Literal["conditional_expectation", "direct"] | None = None

    @abstractmethod
    def krige(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        """Returns each variable's columns for the values that `found` carries, be they grades or scores."""

    @abstractmethod
    def krige_points(self, found: Neighbourhoods, support: Support) -> list[Scores]:
        """Returns each variable's score at each point of the blocks."""

    @abstractmethod
    def explain_kriging(self, found: Neighbourhoods, question: Question) -> Account:
        """Returns the arithmetic behind the kriged grade or score."""

    @property
    def kriges_scores(self) -> bool:
        return self.transform is not None

    @property
    def title(self) -> str:
        return f"{self.method} of normal scores" if self.transform else self.method

    @property
    def keys_in_use(self) -> set[str]:
        return super().keys_in_use - ({"negative_weights", "mean"} if self.transform else {"back_transform"})

    def advice_on(self, unused: list[str]) -> str:
        return " It needs transform: normal_score." if unused == ["back_transform"] else ""

    @property
    def can_cap_by_distance(self) -> bool:
        return not self.transform

    def resolve(self, resolver: Resolver) -> Self:
        way_back = self.back_transform or "conditional_expectation" if self.transform else None
        return super().resolve(resolver).changed(back_transform=way_back)

    @property
    def diagnostics(self) -> tuple[str, ...]:
        return CRITERIA if self.transform else DIAGNOSTICS

    def estimate(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        from orecast.estimation.back_transform import to_grades

        if found.samples.scores is None:
            return self.krige(found, support)
        kriged = self.krige(found.carrying(found.samples.scores), support)
        return to_grades(found, support, kriged, self.krige_points, is_direct=self.back_transform == "direct")

    def explain_from(self, found: Neighbourhoods, question: Question) -> Account:
        from orecast.estimation.back_transform import with_way_back

        account = self.explain_kriging(found, question)
        if found.samples.scores is None:
            return account
        points = self.krige_points(found.carrying(found.samples.scores), question.support)[question.variable]
        return with_way_back(account, points, found.samples.tables[question.variable], self.back_transform == "direct")

    @property
    def summary(self) -> dict[str, str]:
        return {"back_transform": self.back_transform} if self.back_transform else {}
