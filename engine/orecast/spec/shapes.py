"""What the keys of pits and of stopes share."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from orecast.errors import SettingError
from orecast.spec.base import Section, as_list


def _in_lower_case(given: Any) -> Any:
    return [each.strip().casefold() if isinstance(each, str) else each for each in as_list(given)]


Classes = Annotated[
    list[Literal["measured", "indicated", "inferred", "unclassified"]],
    BeforeValidator(_in_lower_case),
    Field(min_length=1),
]


class Shape(Section):
    """A pit or a set of stopes. It is brought as a file, or else it is optimised."""

    classes: Classes | None = None
    """Those that earn. By default they are Measured, Indicated and Inferred, or all blocks if there are no classes."""

    @property
    def is_brought(self) -> bool:
        raise NotImplementedError

    @property
    def formulas(self) -> dict[str, str]:
        """By key. Each gives the model a hidden column, which `column_of` names."""
        return {}

    @property
    def named_columns(self) -> dict[str, str]:
        """The columns that its keys name, by key."""
        return {}

    def _refuse_mixture(self, file_key: str, needed: tuple[str, ...], shared: tuple[str, ...] = ()) -> None:
        """A brought shape has only its file and the `shared` keys. One that is optimised has all the `needed` keys."""
        if self.is_brought:
            if extra := [key for key, value in self if value is not None and key not in (file_key, *shared)]:
                raise SettingError(
                    (extra[0],), f"is for optimising, and this shape is brought as {file_key}. Remove one."
                )
        elif missing := [key for key in needed if getattr(self, key) is None]:
            raise SettingError(
                (missing[0],), f"is missing. Give {', '.join(needed)} to optimise, or bring a file as {file_key}."
            )


def column_of(shape: str, key: str) -> str:
    """Returns the name of the hidden column that one of a shape's formulas gives."""
    return f"{key} of {shape}"
