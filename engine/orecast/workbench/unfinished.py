"""Reading a draft whose later sections are unfinished."""

from collections.abc import Callable
from enum import IntEnum
from functools import partial
from typing import Any, TypeVar

from orecast.errors import InputError, with_places
from orecast.spec.document import ProjectDocument
from orecast.spec.project import Project

T = TypeVar("T")

_AFTER_THE_CLASSES = ("pits", "stopes", "validation", "report", "statement", "rules", "solids")
"""The last three are keys of the classification."""
_AFTER_THE_FITS = ("simulations", "equivalents", "columns", "density")
_OF_THE_SAMPLES = ("variable", "variables", "remove_outliers", "weight", "declustering_cell")
_EARLIEST = ("data", "variables", "domains", "composite")
_ANY_BLOCKS = {"size": [1, 1]}


class Needs(IntEnum):
    """How much of a project some evidence rests on."""

    DATA = 0
    """The tables and their variables."""
    SAMPLES = 1
    """Also the domains, the composites, and which samples each estimate takes."""
    FITS = 2
    """The blocks and the estimates too."""
    CLASSES = 3
    """All but the pits, the stopes and what is reported."""
    ALL = 4


def from_enough_of(document: ProjectDocument, needs: Needs, work: Callable[[Project], T]) -> T:
    """Works on the whole project if it can, as a run would. After a faulty key it leaves out what is not needed."""
    kept = Needs.ALL
    while True:
        project = None
        try:
            with document.locating_errors():
                return work(project := document.parse(partial(_only, kept)))
        except InputError as error:
            if kept == needs or (project and not _blames_a_later_section(error)):
                raise
        kept = Needs(kept - 1)


def enough_of(document: ProjectDocument, needs: Needs) -> Project:
    return from_enough_of(document, needs, lambda project: project)


def _blames_a_later_section(error: InputError) -> bool:
    """Otherwise another try would read the tables again, only to fail again."""
    keys = (each["key"] for each in with_places(error))
    return any(isinstance(key, list) and key and key[0] not in _EARLIEST for key in keys)


def _only(kept: Needs, given: dict[str, Any]) -> dict[str, Any]:
    if kept <= Needs.CLASSES:
        given = _without(_AFTER_THE_CLASSES, given)
        if isinstance(classes := given.get("classification"), dict):
            # An empty one stays, as domains.overlaps may ask that there be one.
            given["classification"] = _without(_AFTER_THE_CLASSES, classes) if kept is Needs.CLASSES else {}
    if kept <= Needs.FITS:
        given = _without(_AFTER_THE_FITS, given)
    if kept <= Needs.SAMPLES and isinstance(estimates := given.get("estimates"), dict):
        given |= {"blocks": _ANY_BLOCKS, "estimates": {name: _sampling(each) for name, each in estimates.items()}}
    return _without(("domains", "composite"), given) if kept is Needs.DATA else given


def _without(keys: tuple[str, ...], given: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in given.items() if key not in keys}


def _sampling(estimate: Any) -> Any:
    """Returns the keys of an estimate, or of one of its domains, that say which samples it takes."""
    if not isinstance(estimate, dict):
        return estimate
    kept = {key: value for key, value in estimate.items() if key in _OF_THE_SAMPLES}
    if isinstance(by_domain := estimate.get("by_domain"), dict):
        kept["by_domain"] = {domain: _sampling(each) for domain, each in by_domain.items()}
    return kept
