"""The keys of the resource statement."""

from math import isfinite
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from orecast.spec.base import Name, Number, Section, as_list
from orecast.spec.sources import OneSource, Sources

MetalUnit = Literal["t", "kg", "lb", "oz"]
MissingGrades = Literal["zero", "exclude", "error"]
BENCH = "bench"
"""Under `by`, it stands for the elevation of a block's floor."""

_Names = Annotated[list[Name], BeforeValidator(as_list), Field(min_length=1)]


def _as_cutoff(given: Any) -> Any:
    if given is None or (isinstance(given, str) and given.strip().casefold() == "none"):
        return "none"
    try:
        if not isinstance(given, bool) and isfinite(number := float(given)):
            return number
    except (TypeError, ValueError):
        pass
    raise ValueError("must be a number, or none")


class Part(Section):
    """The ground `within` a pit or a set of stopes, at or above a `cutoff` on the statement's first grade."""

    within: Name
    cutoff: Annotated[Number | Literal["none"], BeforeValidator(_as_cutoff)]


class Statement(Section):
    """Cut-offs apply to the first of `grades`. Mined ground lies above the `pit` or in the `mined` solids.

    With neither, it is the ground that has blast holes. `by` names further breakdowns. The `parts` take their ground
    in the order given.
    """

    grades: Annotated[_Names, Field(max_length=50)] | None = None
    units: dict[Name, MetalUnit] = {}
    domains: _Names | None = None
    pit: OneSource | None = None
    mined: Annotated[Sources, Field(max_length=100)] = []
    leave_out_mined: bool | None = None
    missing_grades: MissingGrades | None = None
    by: Annotated[list[Name], BeforeValidator(as_list), Field(max_length=10)] = []
    parts: Annotated[dict[Name, Part], Field(max_length=10)] = {}

    @property
    def has_survey(self) -> bool:
        """Whether a surface or solids say what is mined."""
        return bool(self.pit or self.mined)
