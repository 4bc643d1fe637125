"""Reading a draft whose later sections are unfinished."""

from collections.abc import Callable
from enum import IntEnum
from functools import partial
from typing import Any, TypeVar

from orecast.errors import InputError
from orecast.spec.document import ProjectDocument
from orecast.spec.project import Project

T = TypeVar("T")

_AFTER_THE_FITS = ("simulations", "equivalents", "columns", "pits", "stopes", "validation", "report", "density")
_OF_THE_SAMPLES = ("variable", "variables", "remove_outliers", "weight")
_ANY_BLOCKS = {"size": [1, 1]}


class Needs(IntEnum):
    """How much of a project some evidence rests on."""

    SAMPLES = 1
    """The data, the domains, the composites, and which samples each estimate takes."""
    FITS = 2
    """The blocks and the estimates too."""
    ALL = 3


def from_enough_of(document: ProjectDocument, needs: Needs, work: Callable[[Project], T]) -> T:
    """Works on the whole project if it can, as a run would. After a faulty key it leaves out what is not needed."""
    kept = Needs.ALL
    while True:
        try:
            with document.locating_errors():
                return work(document.parse(partial(_only, kept)))
        except InputError as error:
            if kept == needs or not error.is_in_the_project_file:
                raise
        kept = Needs(kept - 1)


def enough_of(document: ProjectDocument, needs: Needs) -> Project:
    return from_enough_of(document, needs, lambda project: project)


def _only(kept: Needs, given: dict[str, Any]) -> dict[str, Any]:
    if kept is Needs.ALL:
        return given
    given = {key: value for key, value in given.items() if key not in _AFTER_THE_FITS}
    if given.get("classification"):
        given["classification"] = {}  # domains.overlaps may ask that there be one
    if kept is Needs.SAMPLES and isinstance(estimates := given.get("estimates"), dict):
        given |= {"blocks": _ANY_BLOCKS, "estimates": {name: _sampling(each) for name, each in estimates.items()}}
    return given


def _sampling(estimate: Any) -> Any:
    """Returns the keys of an estimate, or of one of its domains, that say which samples it takes."""
    if not isinstance(estimate, dict):
        return estimate
    kept = {key: value for key, value in estimate.items() if key in _OF_THE_SAMPLES}
    if isinstance(by_domain := estimate.get("by_domain"), dict):
        kept["by_domain"] = {domain: _sampling(each) for domain, each in by_domain.items()}
    return kept
