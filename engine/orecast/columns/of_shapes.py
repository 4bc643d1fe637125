"""The columns of pits and stopes, and the check that no shape rests on itself."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from orecast.columns.catalogue import Column
from orecast.errors import Key, SettingError
from orecast.spec.base import advise
from orecast.spec.pits import chance_of
from orecast.spec.project import Project
from orecast.spec.shapes import column_of

SHARE = "share"
"""In a shape's chunk, the share of each row that lies inside."""

OF_SUB_BLOCKS = "shares of sub-blocks"
"""Beside it, a list for each row with the share of each of its sub-blocks. Without it they have their row's."""


def of_shapes(project: Project) -> Iterator[tuple[Key, Column]]:
    """Each shape is a chunk of its own name. Where a tile has no such chunk, nothing is inside."""
    for name in project.shapes:
        column = Column(name=name, kind="share", made_by="shape", group="Pits and stopes", chunk=name, stored=SHARE)
        yield project.key_of_shape(name), column.model_copy(update={"blank": 0.0})
        if name in project.pits and project.pits[name].realisations:
            own = {"name": chance_of(name), "chunk": chance_of(name), "blank": 0.0}
            yield project.key_of_shape(name), column.model_copy(update=own)


def check_shapes(project: Project, columns: Mapping[str, Column]) -> None:
    for name, stopes in project.stopes.items():
        if stopes.grade:
            _check_grade(("stopes", name, "grade"), stopes.grade, columns)
    for name in project.shapes:
        _refuse_circle(project, columns, [name], set())


def _check_grade(key: Key, grade: str, columns: Mapping[str, Column]) -> None:
    grades = [name for name, each in columns.items() if each.has_totals and each.output == "model"]
    if grade in columns and columns[grade].realisations and f"{grade}_mean" in grades:
        raise SettingError(key, f"{grade} is simulated. Name its mean, {grade}_mean, or an estimate.")
    if grade not in grades:
        raise SettingError(key, f"{grade} is no grade and no value per tonne. {advise(grade, grades)}")


def _refuse_circle(project: Project, columns: Mapping[str, Column], path: list[str], seen: set[str]) -> None:
    for name in [*_sources(project, columns[path[-1]]), *_stated_grades(project, path[-1])]:
        if name == path[0]:
            is_stated = any(after in _stated_grades(project, before) for before, after in pairwise(path))
            cure = "A shape earns only on what the statement reports, so name other grades there"
            raise SettingError(
                project.key_of_shape(name),
                f"goes round in a circle: {' needs '.join([*path, name])}. "
                f"{cure if is_stated else 'Change one of those formulas'}.",
            )
        if name in columns and name not in seen:
            seen.add(name)
            _refuse_circle(project, columns, [*path, name], seen)


def _stated_grades(project: Project, name: str) -> list[str]:
    """Returns the statement's grades that say where an optimised shape may earn, if that is what the name is."""
    if not (project.classification and name in project.shapes) or project.shapes[name].is_brought:
        return []
    statement = project.classification.statement
    return (statement.grades or [])[: None if statement.missing_grades == "exclude" else 1]


def resting_on(project: Project, columns: Mapping[str, Column], shape: str) -> set[str]:
    """Returns a shape's column, and all the columns that it comes from."""
    found, waiting = set[str](), [shape]
    while waiting:
        if (name := waiting.pop()) in columns and name not in found:
            found.add(name)
            waiting += _sources(project, columns[name])
    return found


def _sources(project: Project, column: Column) -> list[str]:
    if column.made_by == "shape" and column.chunk:
        if column.chunk not in project.shapes:
            return [name for name in project.pits if chance_of(name) == column.chunk]
        shape = project.shapes[column.chunk]
        own = [*shape.named_columns.values(), *(column_of(column.chunk, key) for key in shape.formulas)]
        return own if shape.is_brought else [*own, "tonnes"]
    is_summary = column.made_by == "formula" and column.chunk
    return [column.group] if is_summary else list(column.inputs)
