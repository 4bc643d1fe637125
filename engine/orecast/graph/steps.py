"""Steps, the planners that add them to a job, and the graph that both runners offer to a planner."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Concatenate, Generic, Literal, ParamSpec, TypeVar

from orecast.graph.refs import NOTHING, Pick, Ref, with_picks_made

P = ParamSpec("P")
T = TypeVar("T")

Scope = Literal["model", "domain", "group", "tile", "batch"]
"""What one run of a step covers. A tile's number comes last in the place of a step of that scope."""


class Activity(StrEnum):
    """What a job is doing, in the order of a job and in the words that its user sees."""

    READING = "Reading and compositing"
    FLAGGING = "Flagging the blocks' domains"
    FITTING = "Fitting"
    PLANNING = "Planning the tiles"
    ESTIMATING = "Estimating"
    SIMULATING = "Simulating"
    CLASSIFYING = "Classifying"
    OPTIMISING = "Finding the pits and stopes"
    VALIDATING = "Validating"
    TOTALLING = "Adding up the totals"
    REPORTING = "Writing the report"


class Kind(StrEnum):
    PLAIN = "plain"
    CHUNK = "chunk"
    """It does a job's main work, and so counts in its progress."""
    PLANNER = "planner"
    """It adds steps. It runs in every job, and has no key."""
    VERIFIER = "verifier"
    """It returns what the model will refer to. It runs in every job, and the runner checks those blobs."""


@dataclass(frozen=True)
class Step(Generic[P, T]):
    """A function of its inputs alone. Whoever changes what it returns must raise its `version`."""

    compute: Callable[P, T]
    version: int
    scope: Scope
    activity: Activity
    kind: Kind

    @property
    def name(self) -> str:
        return self.compute.__name__

    @property
    def has_key(self) -> bool:
        return self.kind in (Kind.PLAIN, Kind.CHUNK)

    def name_at(self, place: tuple[str | int, ...]) -> str:
        """Names one run of the step in a job, as in `estimate_tile["cu", 17]`."""
        return self.name + (json.dumps(place, ensure_ascii=False) if place else "")


def step(
    activity: Activity, scope: Scope, *, version: int, kind: Kind = Kind.PLAIN
) -> Callable[[Callable[P, T]], Step[P, T]]:
    return lambda compute: Step(compute, version, scope, activity, kind)


def planner(activity: Activity, scope: Scope) -> Callable[[Callable[Concatenate["Graph", P], T]], Step[P, T]]:
    """The runner passes the graph as the function's first argument."""
    return lambda plan: Step(plan, 0, scope, activity, Kind.PLANNER)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Call:
    """One run of a step, with its inputs."""

    step: Step[..., Any]
    place: tuple[str | int, ...]
    args: tuple[Any, ...]
    kwargs: dict[str, Any]

    @property
    def name(self) -> str:
        return self.step.name_at(self.place)


class Graph(ABC):
    """A step waits for the results that are among its inputs. A planner may read the values of its own inputs."""

    def __init__(self) -> None:
        self._peeked: dict[Pick, Any] = {}

    def add(self, step: Step[P, T], *place: str | int) -> Callable[P, Ref[T]]:
        """Returns a function that takes the step's inputs. `place` tells this run of the step from its others."""
        return lambda *args, **kwargs: self._add(Call(step, place, args, kwargs))

    def result(self, step: Step[..., T], *place: str | int) -> Ref[T]:
        """Refers to a step that any planner of the job adds, before or after this one."""
        return self._result(step.name_at(place))

    def give(self, step: Step[..., T], *place: str | int, result: Ref[T] = NOTHING) -> Ref[T]:
        """Says what a step's result is without running it. By default there is nothing to do in that place."""
        self._give(step.name_at(place), result)
        return result

    def peek(self, picked: T) -> T:
        """Returns a pick's value, so that a planner can see whether its step has work."""
        assert isinstance(picked, Pick)
        value: T = with_picks_made(picked, {})
        self._peeked = {picked: value}
        return value

    @abstractmethod
    def _add(self, call: Call) -> Ref[Any]: ...

    @abstractmethod
    def _result(self, name: str) -> Ref[Any]: ...

    @abstractmethod
    def _give(self, name: str, result: Ref[Any]) -> None: ...
