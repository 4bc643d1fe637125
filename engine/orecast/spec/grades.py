"""The grades of a model. An estimate gives one for each of its variables, and the rest of a project names them."""

from collections.abc import Mapping
from dataclasses import dataclass

from orecast.spec.estimate import Estimate


@dataclass(frozen=True)
class Grade:
    """Variable `number` of an estimate. `name` is its column, and `settings` are the estimate's as it sees them."""

    name: str
    estimate: str
    number: int
    settings: Estimate

    @property
    def variable(self) -> str:
        return self.settings.variable_names[0]


def grades_of(estimates: Mapping[str, Estimate]) -> list[Grade]:
    return [
        Grade(grade_name(name, variable) if estimate.variables else name, name, number, estimate.of_variable(number))
        for name, estimate in estimates.items()
        for number, variable in enumerate(estimate.variable_names)
    ]


def grade_name(estimate: str, variable: str) -> str:
    """In an estimate of several variables."""
    return f"{estimate}_{variable.lower()}"
