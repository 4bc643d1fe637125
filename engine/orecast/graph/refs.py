"""The two ways in which a step is given something large: by reference, or as a part picked out of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, is_dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar, cast

if TYPE_CHECKING:
    import pyarrow as pa

T = TypeVar("T", covariant=True)
Picked = TypeVar("Picked")
P = ParamSpec("P")


class Ref(Generic[T]):
    """A value that is stored apart, stands in a key as its digest, and is read only when it is asked for.

    Several steps may share the value, so none may change it.
    """

    is_ready = True
    """False for the result of a step that has still to run."""

    address: str | None = None
    """The value's form and digest, once they are known."""

    def __init__(self, value: T) -> None:
        self._value = value

    @property
    def value(self) -> T:
        return self._value

    def columns(self, names: Sequence[str]) -> "pa.Table | None":
        """Reads those of a table's columns that it has."""
        table: pa.Table | None = self.value
        return None if table is None else table.select([name for name in names if name in table.column_names])


NOTHING: Ref[Any] = Ref(None)
"""The result where there is no work, as in a tile that no sample reaches."""
NOTHING.address = ""


@dataclass(frozen=True, eq=False)
class Pick:
    function: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: dict[str, Any]


def pick(function: Callable[P, Picked], *args: P.args, **kwargs: P.kwargs) -> Picked:
    """Stands for what a quick function returns. The runner calls it just before the step, and keys the step by that.

    So a step that is given only the samples near its tile is reused when others change. A pick is never stored.
    """
    return cast(Picked, Pick(function, args, kwargs))


def as_result(ref: Ref[Picked]) -> Picked:
    """For a step whose result is a value that it was given. The value is neither read nor stored again."""
    return cast(Picked, ref)


def value_of(ref: Ref[Picked]) -> Picked:
    return ref.value


def with_picks_made(given: Any, made: dict[Pick, Any]) -> Any:
    """Replaces each pick by its value. `made` has those that are known already."""
    if isinstance(given, Pick):
        if given in made:
            return made[given]
        return given.function(*with_picks_made(given.args, made), **with_picks_made(given.kwargs, made))
    if type(given) in (list, tuple):
        return type(given)(with_picks_made(each, made) for each in given)
    if type(given) is dict:
        return {key: with_picks_made(each, made) for key, each in given.items()}
    if is_dataclass(given) and not isinstance(given, type) and holds_picks(given):
        return replace(given, **{name: with_picks_made(getattr(given, name), made) for name in _fields(given)})
    return given


def holds_picks(given: Any) -> bool:
    if isinstance(given, Pick):
        return True
    if type(given) in (list, tuple, dict):
        return any(map(holds_picks, given.values() if type(given) is dict else given))
    return any(holds_picks(getattr(given, name)) for name in _fields(given))


def _fields(given: Any) -> list[str]:
    return list(getattr(type(given), "__dataclass_fields__", ()))
