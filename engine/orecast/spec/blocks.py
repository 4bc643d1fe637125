"""The keys that lay out the blocks."""

from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from orecast.spec.base import Count, Lengths, Number, Positive, Section, as_list
from orecast.spec.data import OneSource

_PER_AXIS = Field(min_length=2, max_length=3)


def _in_tonnes_per_cubic_metre(density: float) -> float:
    if not 0.2 <= density <= 25:
        raise ValueError(f"{density:g} is no rock's density. Give it in t/m3, such as 2.7, also in a project in feet")
    return density


Density = Annotated[Number, AfterValidator(_in_tonnes_per_cubic_metre)]


class Blocks(Section):
    """A grid, given or wrapped around the data; or centres from a `file`, which are points if they have no `size`."""

    origin: Annotated[list[Number], BeforeValidator(as_list), _PER_AXIS] | None = None
    size: Lengths | None = None
    count: Annotated[list[Count], BeforeValidator(as_list), _PER_AXIS] | None = None
    rotation: Annotated[Number, Field(ge=-360, le=360)] = 0.0
    file: OneSource | None = None
    thickness: Positive | None = None
    topography: OneSource | None = None

    @property
    def edges(self) -> list[float | None]:
        """dx, dy and dz of a resolved layout, as far as they are known."""
        return [*self.size, self.thickness][:3] if self.size else [None] * 3

    @model_validator(mode="after")
    def _is_one_layout(self) -> Self:
        if self.file and (self.origin or self.count):
            raise ValueError("has both a file and a grid. Remove file, or origin and count")
        if not (self.file or self.size):
            raise ValueError("needs size for a grid, or a file of centres")
        if (self.origin is None) != (self.count is None):
            raise ValueError("needs both origin and count. Leave both out to wrap the grid around the data")
        if not self.size and (self.thickness or self.rotation):
            raise ValueError("points have no thickness or rotation. Add size to make them blocks")
        return self
