"""The whole project file."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from orecast.spec.base import Number, Section, as_list
from orecast.spec.blocks import Blocks, Density
from orecast.spec.data import Composite, Data, LengthUnit, Source, Variable
from orecast.spec.estimate import AngleConvention, Estimate

Cutoffs = Annotated[list[Number], BeforeValidator(as_list), Field(min_length=1, max_length=100)]


class Report(Section):
    """`cutoffs` by estimate. A plain list in the file serves every estimate."""

    cutoffs: dict[str, Cutoffs] = {}


class Project(Section):
    format: Annotated[Literal[1], BeforeValidator(lambda given: 1 if given == "1" else given)] = 1
    name: str = Field(min_length=1, max_length=200)
    length_unit: LengthUnit = "m"
    angle_convention: AngleConvention = "gslib"
    data: Data
    variables: dict[str, Annotated[Variable, BeforeValidator(lambda given: given or {})]] = {}
    composite: Composite | None = None
    blocks: Blocks
    density: Density | None = None
    estimates: dict[str, Estimate] = Field(min_length=1, max_length=200)
    report: Report = Report()

    @model_validator(mode="before")
    @classmethod
    def _share_cutoffs(cls, given: Any) -> Any:
        match given:
            case {"report": {"cutoffs": list() | float() | int() as cutoffs} as report, "estimates": dict() as names}:
                return {**given, "report": {**report, "cutoffs": dict.fromkeys(names, cutoffs)}}
        return given

    @field_validator("variables")
    @classmethod
    def _differ_by_more_than_case(cls, variables: dict[str, Variable]) -> dict[str, Variable]:
        if len({name.casefold() for name in variables}) < len(variables):
            raise ValueError("names one variable twice, in different letter case. Keep one")
        return variables

    @model_validator(mode="after")
    def _cutoffs_name_estimates(self) -> Self:
        if strangers := [name for name in self.report.cutoffs if name not in self.estimates]:
            raise ValueError(f"report.cutoffs names {strangers[0]}, which is no estimate. Correct the name")
        return self

    @property
    def all_variables(self) -> dict[str, Variable]:
        """The declared variables, and those that only an estimate names."""
        variables = dict(self.variables)
        for estimate in self.estimates.values():
            if estimate.variable.casefold() not in map(str.casefold, variables):
                variables[estimate.variable] = Variable()
        return variables

    def variable_of(self, estimate: str) -> str:
        """An estimate's variable, as `all_variables` spells it."""
        wanted = self.estimates[estimate].variable.casefold()
        return next(name for name in self.all_variables if name.casefold() == wanted)

    @property
    def sources(self) -> list[Source]:
        return self.data.sources + ([self.blocks.file] if self.blocks.file else [])

    def with_paths(self, rewrite: Callable[[str], str]) -> "Project":
        """The same project with every file's path rewritten."""

        def moved(source: Source) -> Source:
            return source.model_copy(update={"file": rewrite(source.file)})

        roles = ("collar", "survey", "assay", "points")
        data = self.data.model_copy(update={role: list(map(moved, getattr(self.data, role))) for role in roles})
        blocks = self.blocks.model_copy(update={"file": self.blocks.file and moved(self.blocks.file)})
        return self.model_copy(update={"data": data, "blocks": blocks})
