"""Errors that the user can mend."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

Key = tuple[str | int, ...]


class Place:
    """Where a problem lies in a project file. A fault of syntax has no key."""

    def __init__(self, file: str, line: int, key: Key = ()) -> None:
        self.file, self.line, self.key = file, line, key

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class InputError(ValueError):
    """Bad input. Each of `problems` names the file, the place and the cure."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems
        self._keys: dict[str, Key] = {}
        """The project's key, for those of the problems that are about one."""
        self._places: dict[str, Place] = {}
        """The place of each problem that has been found in the project's text, and now begins with it."""
        self._in_a_form: dict[str, str] = {}
        """Other words for each problem whose cure is a key, for somebody who has a form and no keys."""

    def __str__(self) -> str:
        return "\n".join(self.problems)


class SettingError(InputError):
    """A key of the project that does not suit the data. Whoever holds the project's text adds the line."""

    def __init__(self, key: Key, message: str) -> None:
        super().__init__(f"{dotted(key)}: {message}")
        self.args = (key, message)
        self.key = key
        self._keys = {self.problems[0]: key}


class CannotTellError(InputError):
    """The samples do not allow a statistic or a test. A report gives the reason in place of the result."""


class OtherReleaseError(InputError):
    """A stored thing that is sound, and in a format that this release does not know."""

    def __init__(self, what: str, cure: str = "Upgrade.") -> None:
        super().__init__(f"{what}: another release of Orecast wrote this, in a format that this one lacks. {cure}")
        self.args = (what, cure)


class DataWarning(UserWarning):
    """Something in the data or the settings that deserves a look."""


def cured_by_keys(wordings: Mapping[str, str]) -> InputError:
    """Takes each problem, and the same for a batch of drilling that is sent from a form."""
    error = InputError(*wordings)
    error._in_a_form = dict(wordings)
    return error


def cured_by_key(fault: str, cure: str, cure_in_a_form: str = "Choose the right one under Columns.") -> InputError:
    return cured_by_keys({f"{fault} {cure}": f"{fault} {cure_in_a_form}"})


def in_a_form(error: InputError) -> list[str]:
    return [error._in_a_form.get(problem, problem) for problem in error.problems]


def with_places(error: InputError) -> list[dict[str, object]]:
    """Returns each problem's `message`, and apart from that its `line` and `key` in the project file if it has them."""
    places = ((problem, error._places.get(problem)) for problem in error.problems)
    return [
        {"line": place and place.line, "key": place and list(place.key), "message": problem.removeprefix(f"{place}: ")}
        for problem, place in places
    ]


class Problems:
    """Collects the faults of several steps, so that one pass reports them all."""

    def __init__(self) -> None:
        self._found: list[InputError] = []

    @contextmanager
    def collect(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._found.append(error)

    def raise_any(self) -> None:
        if len(self._found) == 1:
            raise self._found[0]
        if self._found:
            together = InputError(*dict.fromkeys(problem for error in self._found for problem in error.problems))
            together._keys = {problem: key for error in self._found for problem, key in error._keys.items()}
            together._in_a_form = {old: new for error in self._found for old, new in error._in_a_form.items()}
            raise together


def dotted(key: Key) -> str:
    """A key as the user reads it. Places in a list count from 1."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


def some_of(items: Sequence[object], limit: int = 5) -> str:
    """The first few items, and a count of the rest."""
    shown = ", ".join(str(item) for item in items[:limit])
    return shown if len(items) <= limit else f"{shown} and {len(items) - limit:,} more"
