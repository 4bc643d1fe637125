"""What every section of the project file shares."""

from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, StringConstraints, model_validator
from pydantic_core import PydanticCustomError

LONGEST_NAME = 200
CONTROL = "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]"
"""The characters that no name may hold: a terminal would obey them, and a database refuses NUL."""


def _refuse_booleans(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def as_list(value: Any) -> Any:
    """Lets one item stand for a list of one."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    return value if isinstance(value, list | tuple) else [value]


@dataclass(frozen=True)
class Word:
    """A validator whose word the schema can read."""

    word: str

    def __call__(self, value: Any) -> Any:
        return None if isinstance(value, str) and value.strip().casefold() == self.word else value


def or_word(word: str) -> BeforeValidator:
    """Lets a word, such as auto, stand for a key that is left out."""
    return BeforeValidator(Word(word))


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=LONGEST_NAME)]
Number = Annotated[float, BeforeValidator(_refuse_booleans)]
Positive = Annotated[Number, Field(gt=0)]
Count = Annotated[int, BeforeValidator(_refuse_booleans), Field(ge=1)]
Length = Annotated[Number, Field(ge=1e-9, le=1e12)]
Lengths = Annotated[list[Length], BeforeValidator(as_list), Field(min_length=1, max_length=3)]
Discretisation = Annotated[list[Count], BeforeValidator(as_list), Field(min_length=1, max_length=3)]
Cutoffs = Annotated[list[Number], BeforeValidator(as_list), Field(min_length=1, max_length=100)]
Angles = Annotated[list[Annotated[Number, Field(ge=-360, le=360)]], BeforeValidator(as_list), Field(max_length=3)]


def cutoff_name(cutoff: float) -> str:
    """Returns a cut-off as a column's name has it: 0p5 for 0.5."""
    return np.format_float_positional(cutoff + 0.0, trim="-").replace(".", "p").replace("-", "m")


class Section(BaseModel):
    """A frozen part of the project that refuses keys it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = list(cls.model_fields)
        if unknown := {str(key): advise(str(key), known) for key in given if key not in known}:
            raise PydanticCustomError("unknown_keys", "unknown keys: {advice}", {"advice": unknown})
        return given


def advise(wrong: str, valid: list[str]) -> str:
    """Point to the nearest valid word, or list them all."""
    by_folded = {word.casefold(): word for word in valid}
    if nearest := get_close_matches(wrong.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[nearest[0]]}?"
    return f"Choose from: {', '.join(valid)}."


_Package = Literal["gslib", "leapfrog", "datamine", "vulcan", "surpac"]
_Axis = Literal[1, 2, 3]
_USUAL_AXES = (3, 1, 3)
_ORDERS = {tuple(map(str, axes)): axes for axes in product((1, 2, 3), repeat=3) if axes[0] != axes[1] != axes[2]}


class DatamineAxes(Section):
    """The axes of Datamine's three turns: 1 is X, 2 is Y and 3 is Z."""

    datamine: Annotated[tuple[_Axis, _Axis, _Axis], PlainSerializer(list)]


def _as_convention(given: Any) -> Any:
    match given:
        case DatamineAxes():
            return given
        case {"datamine": list() | tuple() as axes} if len(given) == 1:
            if (order := _ORDERS.get(tuple(map(str, axes)))) is None:
                raise ValueError(
                    "needs three axes, each 1 (X), 2 (Y) or 3 (Z), and none twice in a row, as in [3, 1, 2]. "
                    "For a turn that is not used, name an axis and give it the angle 0"
                )
            return "datamine" if order == _USUAL_AXES else {"datamine": order}
        case str() if given in get_args(_Package):
            return given
        case str():
            raise ValueError(f"{given} is not offered. {advise(given, list(get_args(_Package))).rstrip('.')}")
    raise ValueError(f"must be one of {', '.join(get_args(_Package))}, or written as {{datamine: [3, 1, 2]}}")


AngleConvention = Annotated[_Package | DatamineAxes, BeforeValidator(_as_convention)]


def is_datamine(convention: AngleConvention) -> bool:
    return convention == "datamine" or isinstance(convention, DatamineAxes)


def starts_with_azimuth(convention: AngleConvention) -> bool:
    """Returns whether the first angle is the azimuth of the first axis."""
    return convention in ("gslib", "vulcan", "surpac")
