"""The keys of one simulation."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from orecast.spec.base import Count, Cutoffs, Discretisation, Lengths, Name, Number, Section, as_list, or_word
from orecast.spec.domains import code_key
from orecast.spec.erratic import Detectors, GivenTopCut
from orecast.spec.estimate import Estimate, Overrides
from orecast.spec.search import GivenSearch
from orecast.spec.sources import OneSource
from orecast.spec.variogram import KINDS, MOST_VARIABLES, AnyVariogram, Coregionalisation, Factor, Means

MOST_REALISATIONS, MOST_INDICATORS = 10_000, 5
BY_DOMAIN = (
    "remove_outliers",
    "top_cut",
    "top_cuts",
    "variogram",
    "factors",
    "search",
    "discretisation",
    "mean",
    "declustering_cell",
)

_CutoffsOfAny = Annotated[
    Annotated[Cutoffs, Tag(KINDS[0])] | Annotated[dict[Name, Cutoffs], Tag(KINDS[1])],
    Discriminator(lambda given: KINDS[isinstance(given, dict)]),
]
_Codes = Annotated[list[Name], BeforeValidator(as_list), Field(min_length=1, max_length=MOST_INDICATORS)]
_Shares = Annotated[list[Annotated[Number, Field(gt=0, lt=1)]], BeforeValidator(as_list)]


class SoftData(Section):
    """Rock types at control points: a `file` with their `column`, or the blocks' domains at a `spacing`.

    The `variogram` is of the score and then the `indicators`, whose means are the `proportions`.
    """

    file: OneSource | None = None
    column: Name | None = None
    spacing: Lengths | None = None
    indicators: Annotated[_Codes | None, or_word("auto")] = None
    proportions: Annotated[_Shares | None, or_word("auto")] = None
    variogram: Annotated[Coregionalisation | None, or_word("auto")] = None
    cokriging: Literal["simple", "ordinary"] = "simple"

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if bool(self.file) == bool(self.spacing) or bool(self.file) != bool(self.column):
            raise ValueError("needs either a file and its column of rock codes, or a spacing")
        count = len(self.indicators or ())
        if len({*map(code_key, self.indicators or ())}) < count:
            raise ValueError("names an indicator twice. Keep one")
        if self.proportions is not None and (len(self.proportions) != count or sum(self.proportions) >= 1):
            raise ValueError("needs one proportion for each of the indicators, with a sum under 1")
        if self.variogram and self.variogram.sills.shape[1] != count + 1:
            raise ValueError("needs its indicators named, and matrices with a row for the score and for each of them")
        return self


class Simulation(Section):
    """Realisations of one `variable`, or of several `variables` through MAF. Most keys are those of an estimate."""

    variable: Annotated[str, Field(min_length=1)] | None = None
    variables: Annotated[list[Name], Field(min_length=2, max_length=MOST_VARIABLES)] | None = None
    method: Literal["turning_bands", "sequential", "lu"] = "turning_bands"
    realisations: Annotated[Count, Field(le=MOST_REALISATIONS)] = 100
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    transform: Literal["normal_score", "none"] = "normal_score"
    cutoffs: Annotated[_CutoffsOfAny | None, or_word("auto")] = None
    beyond_search: Literal["blank", "simulate"] = "blank"
    remove_outliers: Annotated[Detectors | None, or_word("none")] = None
    top_cut: GivenTopCut = None
    top_cuts: Annotated[dict[Name, GivenTopCut] | None, or_word("none")] = None
    variogram: Annotated[AnyVariogram | None, or_word("auto")] = None
    factors: Annotated[list[Factor] | None, or_word("auto")] = None
    search: GivenSearch = None
    discretisation: Discretisation | None = None
    mean: Annotated[Means | None, or_word("auto")] = None
    declustering_cell: Annotated[Lengths | None, or_word("auto")] = None
    by_domain: dict[Name, Overrides] = {}
    soft_data: SoftData | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_orientation(cls, given: Any) -> Any:
        domains = given.get("by_domain") if isinstance(given, dict) else None
        sections = [given, *(domains.values() if isinstance(domains, dict) else ())]
        if any(isinstance(each, dict) and "orientation" in each for each in sections):
            raise ValueError(
                f"{given.get('method', 'turning_bands')} simulation cannot follow a local orientation, since its "
                "realisations need one variogram for the whole domain. Remove orientation, or cut the fold into "
                "domains that each have their own angles"
            )
        return given

    @field_validator("by_domain")
    @classmethod
    def _vary_only_what_may(cls, domains: dict[str, Overrides]) -> dict[str, Overrides]:
        if odd := sorted({key for each in domains.values() for key in each.model_fields_set} - {*BY_DOMAIN}):
            raise ValueError(f"{odd[0]} cannot differ by domain in a simulation. Remove it")
        return domains

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        names = self.variable_names
        if bool(self.variable) == bool(self.variables) or len({*map(str.casefold, names)}) < len(names):
            raise ValueError("needs either variable, or several different variables")
        if isinstance(self.cutoffs, dict) and (odd := {*map(str.casefold, self.cutoffs)} - {*map(str.casefold, names)}):
            raise ValueError(f"has cutoffs for {min(odd)}, which is none of its variables. Correct the name")
        if self.soft_data and self.variables:
            raise ValueError("takes soft_data for one variable only")
        if self.soft_data and self.by_domain:
            raise ValueError("simulates all rock types together with soft_data, so it takes no by_domain")
        if any(each.top_cut and (each.top_cut.beyond or each.top_cut.is_auto) for each in self.as_estimate.variants):
            raise ValueError("takes a top_cut only as a grade or a quantile")
        return self

    @property
    def variable_names(self) -> list[str]:
        return self.variables or [self.variable or ""]

    @property
    def as_estimate(self) -> Estimate:
        """The kriging that conditions it."""
        keys = {key: getattr(self, key) for key in (*BY_DOMAIN, "variable", "variables", "by_domain")}
        keys["transform"] = None if self.transform == "none" else self.transform
        return Estimate.model_construct(method="maf_kriging" if self.variables else "simple_kriging", **keys)

    def following(self, estimate: Estimate) -> "Simulation":
        """With the choices that were made for its kriging."""
        keys: dict[str, Any] = {key: getattr(estimate, key) for key in (*BY_DOMAIN, "variable", "variables")}
        return self.model_copy(update=keys | {"by_domain": estimate.by_domain})

    def cutoffs_of(self, variable: str) -> list[float]:
        if not isinstance(self.cutoffs, dict):
            return sorted({*(self.cutoffs or ())})
        return sorted(
            {cut for name, own in self.cutoffs.items() if name.casefold() == variable.casefold() for cut in own}
        )


def is_safe_as_array_name(name: str) -> bool:
    """An array of realisations.zarr is a folder, and lies beside the dimensions."""
    return not re.search(r'^[. ]|^__|^block$|realisation$|[. ]$|[\\/:*?"<>|\x00-\x1f]', name)
