"""The keys of a pit: a surface that is brought, or what the ultimate pit is optimised for."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, ValidationError, model_validator

from orecast.spec.base import Count, Name, Number, Positive, as_list
from orecast.spec.columns import Formula
from orecast.spec.shapes import Shape
from orecast.spec.sources import OneSource

AMOUNTS = ("revenue", "processing_cost", "mining_cost")
FLATTEST, STEEPEST = 5, 89
MOST_BENCHES = 64


def _degrees(given: Any, what: str, low: int, high: int) -> float:
    try:
        if low <= (degrees := TypeAdapter(Number).validate_python(given)) <= high:
            return float(degrees)
    except ValidationError:
        pass
    raise ValueError(f"needs {what} from {low} to {high} degrees, not {given}")


def _as_slope(given: Any) -> float | dict[float, float]:
    if not (isinstance(given, dict) and given):
        return _degrees(given, "an angle from the horizontal, or one for each azimuth,", FLATTEST, STEEPEST)
    found: dict[float, float] = {}
    for key, each in given.items():
        azimuth = _degrees(key, "an azimuth (a domain belongs under slope_by_domain)", 0, 360) % 360
        angle = _degrees(each, "an angle from the horizontal", FLATTEST, STEEPEST)
        if found.setdefault(azimuth, angle) != angle:
            raise ValueError(f"gives the azimuth {azimuth:g} two angles. Keep one")
    return dict(sorted(found.items()))


_Angle = Annotated[float, Field(ge=FLATTEST, le=STEEPEST)]
GivenSlope = Annotated[Any, PlainValidator(_as_slope, json_schema_input_type=_Angle | dict[str, _Angle])]
"""Degrees from the horizontal, or those for each azimuth from the pit's floor to its wall."""


class Pit(Shape):
    """The revenue and the costs are per tonne. Each is a number or a formula.

    Ground in which a condition of `keep_out` holds may not be mined. `realisations` is the revenue as a formula of
    simulated grades. `regroup` says how many blocks make a cell of the optimisation, along each axis.
    """

    surface: OneSource | None = None
    revenue: Formula | None = None
    processing_cost: Formula | None = None
    mining_cost: Formula | None = None
    slope: GivenSlope | None = None
    slope_by_domain: dict[Name, GivenSlope] | None = None
    benches: Annotated[Count, Field(le=MOST_BENCHES)] | None = None
    keep_out: Annotated[list[Formula], BeforeValidator(as_list), Field(max_length=20)] | None = None
    revenue_factors: Annotated[list[Positive], BeforeValidator(as_list), Field(max_length=100)] | None = None
    regroup: Annotated[list[Count], BeforeValidator(as_list), Field(min_length=3, max_length=3)] | None = None
    realisations: Formula | None = None

    @model_validator(mode="after")
    def _is_brought_or_optimised(self) -> Self:
        self._refuse_mixture("surface", (*AMOUNTS, "slope"))
        return self

    @property
    def is_brought(self) -> bool:
        return self.surface is not None

    @property
    def formulas(self) -> dict[str, str]:
        return {key: formula for key in (*AMOUNTS, "realisations") if (formula := getattr(self, key))} | self.conditions

    @property
    def conditions(self) -> dict[str, str]:
        """Those of `keep_out`, each by its key."""
        own = self.keep_out or []
        return {f"keep_out[{place}]" if own[1:] else "keep_out": each for place, each in enumerate(own, 1)}

    @property
    def slopes_in_words(self) -> str:
        by_domain = (f"{_in_words(slope)} in {name}" for name, slope in (self.slope_by_domain or {}).items())
        return "; ".join([_in_words(self.slope), *by_domain])


def _in_words(slope: Any) -> str:
    if not isinstance(slope, dict):
        return f"{slope:g}°"
    return ", ".join(f"{angle:g}° towards azimuth {azimuth:g}" for azimuth, angle in slope.items())


def chance_of(pit: str) -> str:
    """Returns the name of the column that has each row's chance of being in a realisation's own pit."""
    return f"{pit}_chance"
