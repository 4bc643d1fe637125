"""The keys of the resource statement."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from orecast.spec.base import Name, Section, as_list
from orecast.spec.sources import OneSource

MetalUnit = Literal["t", "kg", "lb", "oz"]


class Statement(Section):
    """Cut-offs apply to the first of `grades`. Mined ground lies above the `pit`, or else has blast holes."""

    grades: Annotated[list[Name], BeforeValidator(as_list), Field(min_length=1, max_length=50)] | None = None
    units: dict[Name, MetalUnit] = {}
    pit: OneSource | None = None
    leave_out_mined: bool | None = None
