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

from orecast.spec.base import Angles, Count, Length, Lengths, Number, Positive, Section, as_list, or_word
from orecast.spec.domains import Name
from orecast.spec.erratic import Detector, GivenTopCut
from orecast.spec.variogram import AnyVariogram, Coregionalisation, Variogram

AngleConvention = Literal["gslib", "leapfrog", "datamine"]
MethodName = Literal[
    "ordinary_kriging",
    "simple_kriging",
    "inverse_distance",
    "nearest_neighbour",
    "top_cut_kriging",
    "fuzzy",
    "modified_fuzzy",
]
Correction = Literal["keep", "shift", "clip"]

MOST_NEIGHBOURS = 1000
MOST_DISCRETISATION_POINTS = 1000

_KRIGING_KEYS = {"search", "variogram", "discretisation"}
_OWN_KEYS: dict[MethodName, set[str]] = {
    "ordinary_kriging": _KRIGING_KEYS | {"negative_weights"},
    "simple_kriging": _KRIGING_KEYS | {"negative_weights", "mean"},
    "inverse_distance": {"search", "power"},
    "nearest_neighbour": {"search"},
    "top_cut_kriging": _KRIGING_KEYS | {"mean_above_cut"},
    "fuzzy": {"clusters", "sigma"},
    "modified_fuzzy": {"clusters", "sigma", "grade_classes"},
}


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
ClusterCounts = Annotated[
    list[Annotated[Count, Field(le=2000)]], BeforeValidator(as_list), Field(min_length=1, max_length=20)
]
Detectors = Annotated[list[Detector], BeforeValidator(as_list)]
GradeClasses = Annotated[list[Number], BeforeValidator(as_list), Field(max_length=19)]


class Parameters(Section):
    """The keys of an estimate that may differ by domain. A list of searches is successive passes."""

    method: MethodName = "ordinary_kriging"
    remove_outliers: Annotated[Detectors | None, or_word("none")] = None
    top_cut: GivenTopCut = None
    mean_above_cut: Annotated[Positive | None, or_word("auto")] = None
    variogram: Annotated[AnyVariogram | None, or_word("auto")] = None
    search: Annotated[Passes | None, or_word("auto")] = None
    discretisation: Discretisation | None = None
    negative_weights: Correction | None = None
    mean: Annotated[Number | None, or_word("auto")] = None
    power: Annotated[Number, Field(ge=0, le=20)] | None = None
    grade_classes: Annotated[GradeClasses | None, or_word("auto")] = None
    clusters: Annotated[ClusterCounts | None, or_word("auto")] = None
    sigma: Length | None = None
    declustering_cell: Annotated[Lengths | None, or_word("auto")] = None

    @field_validator("discretisation")
    @classmethod
    def _is_affordable(cls, counts: list[int] | None) -> list[int] | None:
        if counts and prod(counts * 3 if len(counts) == 1 else counts) > MOST_DISCRETISATION_POINTS:
            raise ValueError(f"makes over {MOST_DISCRETISATION_POINTS:,} points a block. About 4 per axis is enough")
        return counts

    @field_validator("grade_classes")
    @classmethod
    def _rise(cls, edges: list[float] | None) -> list[float] | None:
        if edges and edges != sorted(set(edges)):
            raise ValueError("must rise, as in [0.2, 1]")
        return edges

    def uses(self, key: str) -> bool:
        """Whether the method reads one of the keys that only some methods do."""
        return key in _OWN_KEYS[self.method]

    def lacks(self, key: str) -> bool:
        return self.uses(key) and getattr(self, key) is None

    @property
    def idle_keys(self) -> list[str]:
        """Keys that were given, and that the method does not read."""
        optional = sorted(set().union(*_OWN_KEYS.values()))
        return [key for key in optional if getattr(self, key) is not None and not self.uses(key)]

    @property
    def passes(self) -> list[Search]:
        """None at all in a fuzzy method, or where a domain has no samples to choose a search from."""
        return self.search or []

    @property
    def is_top_cut_kriging(self) -> bool:
        return self.method == "top_cut_kriging"

    @property
    def uncut_within(self) -> float | None:
        return self.top_cut.beyond if self.top_cut else None

    @property
    def is_plain_cap(self) -> bool:
        """Whether the samples' grades alone show all that the top cut does, if there is one."""
        return not (self.uncut_within or self.is_top_cut_kriging)

    @property
    def grade_variogram(self) -> Variogram | None:
        """In top-cut kriging, that of min(Z, z) + (m - z) I."""
        if not isinstance(self.variogram, Coregionalisation):
            return self.variogram
        assert self.top_cut and self.top_cut.value and self.mean_above_cut
        return self.variogram.of_sum([1.0, self.mean_above_cut - self.top_cut.value])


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
