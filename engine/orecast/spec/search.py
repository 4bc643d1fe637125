"""The keys of a search."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from orecast.spec.base import Angles, Count, Lengths, Section, as_list, or_word
from orecast.spec.like import SOURCES, Like

MOST_NEIGHBOURS = 1000

_GivenAngles = Annotated[
    Annotated[Angles, Tag(SOURCES[0])] | Annotated[Literal["variogram"], Tag(SOURCES[1])],
    Discriminator(lambda given: SOURCES[isinstance(given, str) and given[:1].isalpha()]),
]


class Search(Section):
    """One pass of the search ellipsoid. The samples that it takes must come from `min_holes` holes or more."""

    radii: Lengths
    angles: _GivenAngles = []
    min_samples: Count = 1
    max_samples: Annotated[Count, Field(le=MOST_NEIGHBOURS)] = 24
    max_per_hole: Count | None = None
    max_per_octant: Count | None = None
    min_holes: Count | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_like(cls, given: Any) -> Any:
        if isinstance(given, dict) and "like" in given:
            raise ValueError("like takes all the passes of another estimate. Write search: {like: NAME}, with no list")
        return given

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        for key, least in (("min_samples", self.min_samples), ("min_holes", self.min_holes or 1)):
            if least > self.max_samples:
                raise ValueError(f"{key} is {least}, above max_samples, {self.max_samples}. Change one")
        if self.min_holes and self.max_per_octant and self.min_holes > 8 * self.max_per_octant:
            raise ValueError(f"min_holes is {self.min_holes}, above what max_per_octant lets in. Change one")
        return self

    @property
    def follows_variogram(self) -> bool:
        return self.angles == "variogram"

    @property
    def fixed_angles(self) -> list[float]:
        """The angles as numbers, which they are once the estimate is fitted."""
        assert isinstance(self.angles, list)
        return self.angles


def _source(given: Any) -> str:
    return SOURCES[isinstance(given, Like) or (isinstance(given, dict) and "like" in given)]


Passes = Annotated[list[Search], BeforeValidator(as_list), Field(min_length=1, max_length=100)]
_PassesOrLike = Annotated[Annotated[Passes, Tag(SOURCES[0])] | Annotated[Like, Tag(SOURCES[1])], Discriminator(_source)]
GivenSearch = Annotated[_PassesOrLike | None, or_word("auto")]
