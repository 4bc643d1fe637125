"""What each column of a model is: its unit, or its categories and their colours."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from orecast.classification.classes import WORDS
from orecast.classification.columns import class_columns
from orecast.estimation.columns import Status
from orecast.pipeline.assembling import titles_of
from orecast.reporting.charts import palette
from orecast.reporting.class_figures import COLOURS
from orecast.reporting.class_tables import title
from orecast.spec.project import Project

_IN_THE_GRADES_UNIT = ("grade", "mean", "p10", "p50", "p90")


@dataclass(frozen=True)
class Column:
    name: str
    group: str
    unit: str | None = None
    categories: dict[str, str] = field(default_factory=dict)
    """From each word to its colour. The column's values are their places here."""
    variable: str | None = None
    """The composites' column that shares its colours."""
    is_grade: bool = False
    """Whether a cut-off on it gives tonnes and metal."""
    realisations: int = 0


def columns_of(project: Project, domains: Sequence[str]) -> dict[str, Column]:
    """The grades first. A simulated grade's own name stands for its realisations."""
    columns = [each for name, titles in titles_of(project).items() for each in _of_grade(project, name, titles)]
    classes = {title(word): COLOURS[word] for word in WORDS}
    if settings := project.classification:
        for name in class_columns(settings):
            unit = project.unit_of(settings.estimate or "") if name == "true_grade" else None
            columns.append(Column(name, "Classification", unit, classes if name.startswith("class") else {}))
    columns.append(Column("domain", "Blocks", categories=_coloured(domains), variable="domain"))
    columns += [Column("proportion", "Blocks"), Column("density", "Blocks", "t/m3"), Column("tonnes", "Blocks", "t")]
    return {column.name: column for column in columns}


def _of_grade(project: Project, name: str, titles: dict[str, str]) -> list[Column]:
    unit, is_density = project.unit_of(name), bool(project.density and project.density.estimate == name)
    grade = Column(name, name, unit, {}, None if name in project.equivalents else project.variable_of(name), True)
    columns = []
    if simulated := project.simulated.get(name):
        columns.append(replace(grade, realisations=project.simulations[simulated.estimate].realisations))
    for suffix, own in titles.items():
        if suffix in _IN_THE_GRADES_UNIT:
            columns.append(replace(grade, name=own, is_grade=suffix in ("grade", "mean") and not is_density))
        elif suffix == "status":
            columns.append(Column(own, name, categories=_coloured([title(each.name.lower()) for each in Status])))
        else:
            columns.append(Column(own, name, project.length_unit if suffix == "nearest" else None))
    return columns


def _coloured(words: Sequence[str]) -> dict[str, str]:
    return {word: palette(number) for number, word in enumerate(words)}
