"""The keys of one estimate: its method, variogram and search."""

from math import prod
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from orecast.spec.base import Angles, Count, Lengths, Number, Positive, Section, as_list, or_word
from orecast.spec.domains import Name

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


Passes = Annotated[list[Search], BeforeValidator(as_list), Field(min_length=1, max_length=100)]
Discretisation = Annotated[list[Count], BeforeValidator(as_list), Field(min_length=1, max_length=3)]


class Parameters(Section):
    """The keys of an estimate that may differ by domain. A list of searches is successive passes."""

    method: MethodName = "ordinary_kriging"
    top_cut: Annotated[Positive | None, or_word("none")] = None
    variogram: Annotated[Variogram | None, or_word("auto")] = None
    search: Annotated[Passes | None, or_word("auto")] = None
    discretisation: Discretisation | None = None
    negative_weights: Correction | None = None
    mean: Annotated[Number | None, or_word("auto")] = None
    power: Annotated[Number, Field(ge=0, le=20)] | None = None
    declustering_cell: Annotated[Lengths | None, or_word("auto")] = None

    @field_validator("discretisation")
    @classmethod
    def _is_affordable(cls, counts: list[int] | None) -> list[int] | None:
        if counts and prod(counts * 3 if len(counts) == 1 else counts) > MOST_DISCRETISATION_POINTS:
            raise ValueError(f"makes over {MOST_DISCRETISATION_POINTS:,} points a block. About 4 per axis is enough")
        return counts

    def uses(self, key: str) -> bool:
        """Whether the method reads one of the keys that only some methods do."""
        return key in _OWN_KEYS[self.method]

    @property
    def idle_keys(self) -> list[str]:
        """Keys that were given, and that the method does not read."""
        optional = sorted(set().union(*_OWN_KEYS.values()))
        return [key for key in optional if getattr(self, key) is not None and not self.uses(key)]

    @property
    def passes(self) -> list[Search]:
        """None at all where a domain has no samples to choose a search from."""
        return self.search or []


class Overrides(Parameters):
    """What one domain does otherwise than its estimate."""

    @model_serializer(mode="wrap")
    def _only_what_was_given(self, dump: SerializerFunctionWrapHandler) -> Any:
        return {key: value for key, value in dump(self).items() if key in self.model_fields_set}


class _Subject(Section):
    variable: str = Field(min_length=1)


# Fields are written out from the last base to the first, so the variable comes first in resolved.yaml.
class Estimate(Parameters, _Subject):
    """How one variable is estimated."""

    by_domain: dict[Name, Overrides] = {}

    def in_domain(self, domain: str | None) -> Parameters:
        own = self.by_domain.get(domain or "", Overrides())
        keys = {key: getattr(own if key in own.model_fields_set else self, key) for key in Parameters.model_fields}
        return Parameters.model_construct(**keys)

    @property
    def variants(self) -> list[Parameters]:
        return [self.in_domain(domain) for domain in (None, *self.by_domain)]

    @classmethod
    def from_domains(cls, variable: str, domains: dict[str, Parameters]) -> "Estimate":
        """What every domain shares stands once."""
        first = next(iter(domains.values()))
        shared = {key: value for key, value in first if all(getattr(each, key) == value for each in domains.values())}
        own = {
            name: {key: value for key, value in each if key not in shared and value is not None}
            for name, each in domains.items()
        }
        overrides = {name: Overrides(**keys) for name, keys in own.items() if keys}
        return cls(variable=variable, by_domain=overrides, **{"method": first.method, **shared})
