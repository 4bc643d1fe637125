"""The keys of one estimate: its method, variogram and search."""

from collections.abc import Sequence
from math import prod
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    field_validator,
    model_serializer,
    model_validator,
)

from orecast.spec.base import Angles, Count, Length, Lengths, Number, Positive, Section, as_list, or_word
from orecast.spec.domains import Name
from orecast.spec.erratic import Detector, GivenTopCut
from orecast.spec.variogram import KINDS, MOST_VARIABLES, AnyVariogram, Coregionalisation, Factor, Variogram

AngleConvention = Literal["gslib", "leapfrog", "datamine"]
MethodName = Literal[
    "ordinary_kriging",
    "simple_kriging",
    "inverse_distance",
    "nearest_neighbour",
    "top_cut_kriging",
    "fuzzy",
    "modified_fuzzy",
    "ordinary_cokriging",
    "simple_cokriging",
    "maf_kriging",
    "pca_kriging",
]
Correction = Literal["keep", "shift", "clip"]

MOST_NEIGHBOURS = 1000
MOST_DISCRETISATION_POINTS = 1000

_KRIGING_KEYS = {"search", "variogram", "discretisation"}
_SCORE_KEYS = {"transform", "back_transform"}
_JOINT_KEYS = _KRIGING_KEYS | _SCORE_KEYS | {"top_cuts"}
_NOT_OF_SCORES = {"negative_weights", "mean"}
_OWN_KEYS: dict[MethodName, set[str]] = {
    "ordinary_kriging": _KRIGING_KEYS | _SCORE_KEYS | {"negative_weights"},
    "simple_kriging": _KRIGING_KEYS | _SCORE_KEYS | {"negative_weights", "mean"},
    "inverse_distance": {"search", "power"},
    "nearest_neighbour": {"search"},
    "top_cut_kriging": _KRIGING_KEYS | {"mean_above_cut"},
    "fuzzy": {"clusters", "sigma"},
    "modified_fuzzy": {"clusters", "sigma", "grade_classes"},
    "ordinary_cokriging": _JOINT_KEYS,
    "simple_cokriging": _JOINT_KEYS | {"mean"},
    "maf_kriging": _JOINT_KEYS | {"factors"},
    "pca_kriging": _JOINT_KEYS | {"factors"},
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
Means = Annotated[
    Annotated[Number, Tag(KINDS[0])] | Annotated[list[Number], Tag(KINDS[1])],
    Discriminator(lambda given: KINDS[isinstance(given, list | tuple)]),
]


class Parameters(Section):
    """The keys of an estimate that may differ by domain. A list of searches is successive passes."""

    method: MethodName = "ordinary_kriging"
    remove_outliers: Annotated[Detectors | None, or_word("none")] = None
    top_cut: GivenTopCut = None
    top_cuts: Annotated[dict[Name, GivenTopCut] | None, or_word("none")] = None
    transform: Annotated[Literal["normal_score"] | None, or_word("none")] = None
    back_transform: Literal["conditional_expectation", "direct"] | None = None
    mean_above_cut: Annotated[Positive | None, or_word("auto")] = None
    variogram: Annotated[AnyVariogram | None, or_word("auto")] = None
    factors: Annotated[list[Factor] | None, or_word("auto")] = None
    search: Annotated[Passes | None, or_word("auto")] = None
    discretisation: Discretisation | None = None
    negative_weights: Correction | None = None
    mean: Annotated[Means | None, or_word("auto")] = None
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
        own = _OWN_KEYS[self.method]
        return key in (own - _NOT_OF_SCORES if self.transform and "transform" in own else own - {"back_transform"})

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
    def is_joint(self) -> bool:
        """Whether the method takes several variables."""
        return self.uses("top_cuts")

    @property
    def is_simple(self) -> bool:
        """Whether it kriges about a known mean, which for normal scores is 0."""
        return "mean" in _OWN_KEYS[self.method]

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
        assert self.top_cut and self.top_cut.value and self.mean_above_cut, "several variables have no one variogram"
        return self.variogram.of_sum([1.0, self.mean_above_cut - self.top_cut.value])


class Overrides(Parameters):
    """What one domain does otherwise than its estimate."""

    @model_serializer(mode="wrap")
    def _only_what_was_given(self, dump: SerializerFunctionWrapHandler) -> Any:
        return {key: value for key, value in dump(self).items() if key in self.model_fields_set}


class _Subject(Section):
    variable: Annotated[str, Field(min_length=1)] | None = None
    variables: Annotated[list[Name], Field(min_length=2, max_length=MOST_VARIABLES)] | None = None


# Fields are written out from the last base to the first, so the variable comes first in resolved.yaml.
class Estimate(Parameters, _Subject):
    """How one `variable` is estimated, or several `variables` together. For those the default is cokriging."""

    by_domain: dict[Name, Overrides] = {}

    @model_validator(mode="before")
    @classmethod
    def _cokrige_several(cls, given: Any) -> Any:
        is_joint = isinstance(given, dict) and given.get("variables")
        return {"method": "ordinary_cokriging", **given} if is_joint else given

    @model_validator(mode="after")
    def _has_a_subject(self) -> Self:
        if bool(self.variable) == bool(self.variables):
            raise ValueError("needs either variable, or variables to estimate several together")
        if len({name.casefold() for name in self.variable_names}) < len(self.variable_names):
            raise ValueError("names a variable twice. Keep one")
        return self

    @property
    def variable_names(self) -> list[str]:
        return self.variables or [self.variable or ""]

    def of_variable(self, number: int) -> "Estimate":
        """As the totals and the columns of one of its variables see it."""
        if not self.variables:
            return self
        name = self.variables[number]
        cuts = {domain: (self.in_domain(domain).top_cuts or {}).get(name) for domain in self.by_domain}
        by_domain = {domain: own.model_copy(update={"top_cut": cuts[domain]}) for domain, own in self.by_domain.items()}
        keys = {"variable": name, "variables": None, "top_cut": (self.top_cuts or {}).get(name), "by_domain": by_domain}
        return self.model_copy(update=keys)

    def in_domain(self, domain: str | None) -> Parameters:
        own = self.by_domain.get(domain or "", Overrides())
        keys = {key: getattr(own if key in own.model_fields_set else self, key) for key in Parameters.model_fields}
        return Parameters.model_construct(**keys)

    @property
    def variants(self) -> list[Parameters]:
        return [self.in_domain(domain) for domain in (None, *self.by_domain)]

    @classmethod
    def from_domains(cls, variables: Sequence[str], domains: dict[str, Parameters]) -> "Estimate":
        """What every domain shares stands once."""
        first = next(iter(domains.values()))
        shared = {key: value for key, value in first if all(getattr(each, key) == value for each in domains.values())}
        own = {
            name: {key: value for key, value in each if key not in shared and value is not None}
            for name, each in domains.items()
        }
        overrides = {name: Overrides(**keys) for name, keys in own.items() if keys}
        subject = {"variables": list(variables)} if variables[1:] else {"variable": variables[0]}
        return cls(by_domain=overrides, **{"method": first.method, **subject, **shared})
