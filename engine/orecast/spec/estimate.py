"""The keys of one estimate: its method, variogram and search."""

from math import prod
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from orecast.spec.base import Angles, Count, Lengths, Number, Positive, Section, as_list

AngleConvention = Literal["gslib", "leapfrog", "datamine"]
Shape = Literal["spherical", "exponential", "gaussian"]
MethodName = Literal["ordinary_kriging", "simple_kriging", "inverse_distance", "nearest_neighbour"]
Correction = Literal["keep", "shift", "clip"]

MOST_NEIGHBOURS = 1000
MOST_DISCRETISATION_POINTS = 1000

_KRIGING_KEYS = {"variogram", "discretisation", "negative_weights"}
_OWN_KEYS: dict[MethodName, set[str]] = {
    "ordinary_kriging": _KRIGING_KEYS,
    "simple_kriging": _KRIGING_KEYS | {"mean"},
    "inverse_distance": {"power"},
    "nearest_neighbour": set(),
}


class Structure(Section):
    """One nested structure. `ranges` are practical ranges, and `contribution` is the structure's own sill."""

    model: Shape
    contribution: Positive
    ranges: Lengths
    angles: Angles = []


class Variogram(Section):
    nugget: Annotated[Number, Field(ge=0)] = 0.0
    structures: Annotated[list[Structure], BeforeValidator(as_list)] = []

    @model_validator(mode="after")
    def _has_a_sill(self) -> Self:
        if self.sill <= 0:
            raise ValueError("has no sill. Give structures, each with a model, a contribution and ranges")
        return self

    @property
    def sill(self) -> float:
        return self.nugget + sum(structure.contribution for structure in self.structures)


class Search(Section):
    """One pass of the search ellipsoid."""

    radii: Lengths
    angles: Angles = []
    min_samples: Count = 1
    max_samples: Annotated[Count, Field(le=MOST_NEIGHBOURS)] = 24
    max_per_hole: Count | None = None
    max_per_octant: Count | None = None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min_samples > self.max_samples:
            raise ValueError(f"min_samples is {self.min_samples}, above max_samples, {self.max_samples}. Change one")
        return self


class Estimate(Section):
    """How one variable is estimated. A list of searches is successive passes."""

    variable: str = Field(min_length=1)
    method: MethodName = "ordinary_kriging"
    top_cut: Positive | None = None
    variogram: Variogram | None = None
    search: Annotated[list[Search], BeforeValidator(as_list), Field(min_length=1, max_length=100)]
    discretisation: Annotated[list[Count], BeforeValidator(as_list), Field(min_length=1, max_length=3)] | None = None
    negative_weights: Correction | None = None
    mean: Number | None = None
    power: Annotated[Number, Field(ge=0, le=20)] | None = None

    @field_validator("top_cut", mode="before")
    @classmethod
    def _none_is_no_cut(cls, value: Any) -> Any:
        return None if value == "none" else value

    @field_validator("discretisation")
    @classmethod
    def _is_affordable(cls, counts: list[int] | None) -> list[int] | None:
        if counts and prod(counts * 3 if len(counts) == 1 else counts) > MOST_DISCRETISATION_POINTS:
            raise ValueError(f"makes over {MOST_DISCRETISATION_POINTS:,} points a block. About 4 per axis is enough")
        return counts

    @model_validator(mode="after")
    def _suits_the_method(self) -> Self:
        for key in ("variogram", "mean"):
            if self.uses(key) and getattr(self, key) is None:
                raise ValueError(f"{self.method} needs a {key}. Add one, or choose another method")
        return self

    def uses(self, key: str) -> bool:
        """Whether the method reads one of the keys that only some methods do."""
        return key in _OWN_KEYS[self.method]

    @property
    def idle_keys(self) -> list[str]:
        """Keys that were given, and that the method does not read."""
        optional = sorted(set().union(*_OWN_KEYS.values()))
        return [key for key in optional if getattr(self, key) is not None and not self.uses(key)]
