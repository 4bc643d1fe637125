"""The keys of a set of stopes: solids that are brought, or the size and the cut-off that they are optimised for."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from orecast.spec.base import Count, Lengths, Name, Number
from orecast.spec.shapes import Shape


class Stopes(Shape):
    """`size` runs along the grid's axes. `outside` names a pit. A group of fewer than `min_group` is isolated."""

    solids: Annotated[str, Field(min_length=1)] | None = None
    grade: Name | None = None
    cutoff: Annotated[Number, Field(gt=0)] | None = None
    size: Lengths | None = None
    min_group: Count | None = None
    outside: Name | None = None

    @model_validator(mode="after")
    def _are_brought_or_optimised(self) -> Self:
        self._refuse_mixture("solids", ("grade", "cutoff", "size"), ("outside",))
        return self

    @property
    def is_brought(self) -> bool:
        return self.solids is not None

    @property
    def named_columns(self) -> dict[str, str]:
        return {key: name for key, name in {"grade": self.grade, "outside": self.outside}.items() if name}
