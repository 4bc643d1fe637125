"""The keys of a pit: a surface that is brought, or what the ultimate pit is optimised for."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from orecast.spec.base import Count, Name, Number, Positive, as_list
from orecast.spec.columns import Formula
from orecast.spec.shapes import Shape
from orecast.spec.sources import OneSource

_AMOUNTS = ("revenue", "processing_cost", "mining_cost")


class Pit(Shape):
    """The revenue and the costs are per tonne. Each is a number or a formula."""

    surface: OneSource | None = None
    revenue: Formula | None = None
    processing_cost: Formula | None = None
    mining_cost: Formula | None = None
    slope: Annotated[Number, Field(ge=5, le=89)] | None = None
    benches: Count | None = None
    revenue_factors: Annotated[list[Positive], BeforeValidator(as_list)] | None = None
    realisations: Name | None = None

    @model_validator(mode="after")
    def _is_brought_or_optimised(self) -> Self:
        self._refuse_mixture("surface", (*_AMOUNTS, "slope"))
        return self

    @property
    def is_brought(self) -> bool:
        return self.surface is not None

    @property
    def formulas(self) -> dict[str, str]:
        return {key: formula for key in _AMOUNTS if (formula := getattr(self, key))}
