"""Listing the columns that a project gives its model, and refusing two of one name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from orecast.blocks.rows import BLOCK_COLUMNS
from orecast.classification.classes import WORDS
from orecast.classification.columns import CLASSES, class_columns
from orecast.columns.calculated import Calculations
from orecast.columns.catalogue import Catalogue, Column
from orecast.columns.of_grades import of_estimate, of_realisations
from orecast.columns.of_shapes import check_shapes, of_shapes
from orecast.errors import Key, SettingError
from orecast.spec.classification import Classification
from orecast.spec.project import Project
from orecast.spec.simulation import is_safe_as_array_name

Kept = Mapping[str, Sequence[str] | None]
"""The columns that are carried from a block file, with the words of each that holds text."""

Owned = tuple[Key, Column]
"""A column, and the key of the project that asks for it."""


def catalogue_of(
    project: Project, domains: Sequence[str], kept: Kept | None = None, is_of_first_release: bool = False
) -> Catalogue:
    """The project's variables and its classification must be resolved.

    A model of release 0.1.0 keeps its equivalents as they were then: plain sums, which need every metal.
    """
    variables = {name.casefold(): (name, each.unit) for name, each in project.all_variables.items()}
    blocks: list[Owned] = [((), column) for column in _of_blocks(project, domains)]
    blocks += [(("blocks", "keep"), _kept(name, words)) for name, words in (kept or {}).items()]
    estimates: list[Owned] = [
        (("estimates", grade.estimate), column)
        for grade in project.grades.values()
        for column in of_estimate(grade, *variables[grade.variable.casefold()], project)
    ]
    simulations: list[Owned] = []
    for name, grade in project.simulated.items():
        (variable, unit), simulation = variables[grade.variable.casefold()], project.simulations[grade.estimate]
        stored: dict[str, Any] = {"chunk": grade.estimate, "stored": grade.number, "has_totals": True}
        own = Column(name=name, kind="grade", made_by="simulation", group=name, unit=unit, variable=variable, **stored)
        columns = of_realisations(own, simulation.realisations, project.cutoffs_of(name))
        simulations += [(("simulations", grade.estimate), column) for column in columns]
    classes = list(_of_classes(project, project.classification)) if project.classification else []
    shapes = list(of_shapes(project))
    _refuse_clashes(project, [*blocks, *classes, *estimates, *simulations, *shapes])

    others = [column for _, column in (*blocks, *estimates, *simulations, *classes, *shapes)]
    found = Calculations(project, others, is_of_first_release)
    equivalents, formulas = found.under("equivalents"), [*found.under("columns"), *found.under("density")]
    formulas += [*found.under("pits"), *found.under("stopes")]
    _refuse_clashes(project, [*blocks, *classes, *estimates, *simulations, *equivalents, *formulas, *shapes])
    check_shapes(project, found.columns)
    in_order = (*blocks, *estimates, *equivalents, *simulations, *classes, *formulas, *shapes)
    return Catalogue(found.columns[column.name] for _, column in in_order)


def catalogue_in(summary: Mapping[str, Any], project: Project) -> Catalogue:
    """Returns that of a finished model. One from release 0.1.0 kept none, and has only what its project says."""
    if "columns" in summary:
        return Catalogue.from_json(summary["columns"])
    totals = (each for kind in ("estimates", "simulations") for each in summary.get(kind, {}).values())
    domains = list(dict.fromkeys(name for each in totals for name in each["domains"]))
    return catalogue_of(project, domains, is_of_first_release=True)


def _of_blocks(project: Project, domains: Sequence[str]) -> Iterator[Column]:
    rule = project.density
    own: dict[str, dict[str, Any]] = {
        "domain": {"kind": "category", "words": domains, "type": "string", "variable": "domain"},
        "proportion": {"kind": "share"},
        "density": {"kind": "value", "unit": "t/m3", "inputs": [rule.estimate] if rule and rule.estimate else []},
        "tonnes": {"kind": "value", "unit": "t", "inputs": ["density"]},
    }
    for name in BLOCK_COLUMNS:
        yield Column(name=name, made_by="blocks", group="Blocks", **own.get(name, {"kind": "place"}))


def _kept(name: str, words: Sequence[str] | None) -> Column:
    keys: dict[str, Any] = (
        {"kind": "value"} if words is None else {"kind": "category", "words": words, "type": "string"}
    )
    return Column(name=name, made_by="block file", group="Blocks", **keys)


def _of_classes(project: Project, settings: Classification) -> Iterator[Owned]:
    """Where a tile has no classes, nothing is classified and nothing is mined."""
    own: dict[str, dict[str, Any]] = {
        "true_grade": {"kind": "grade", "unit": project.unit_of(settings.estimate or "")},
        "mined": {"kind": "share", "blank": 0},
    }
    a_class: dict[str, Any] = {"kind": "category", "words": WORDS, "type": "dictionary", "blank": 0}
    for name in class_columns(settings):
        keys = a_class if name.startswith("class") else own.get(name, {"kind": "diagnostic"})
        column = Column(name=name, made_by="classification", group="Classification", chunk=CLASSES, stored=name, **keys)
        yield ("classification",), column


def _refuse_clashes(project: Project, columns: list[Owned]) -> None:
    """The name of an estimate of several variables is taken too, as it stands for them all under report.cutoffs."""
    estimates, simulations, taken = project.estimates, project.simulations, {""}
    if project.classification and CLASSES in {*estimates, *simulations}:
        raise SettingError(("classification",), f"needs the name {CLASSES} for itself. Rename what has it.")
    joint = {name for name, estimate in estimates.items() if estimate.variables}
    for key, column in columns:
        name, is_calculated = column.name, column.formula is not None
        if (name == column.group and name in joint) or (key[:1] == ("simulations",) and key[1] in estimates):
            raise SettingError(key, f"gives a column {name}, which is the name of another estimate. Rename one.")
        if column.made_by == "shape" and name in (*estimates, *simulations):
            raise SettingError(key, f"gives a column {name}, which names an estimate or a simulation. Rename it.")
        if is_calculated and name in (*simulations, CLASSES):
            raise SettingError(key, f"gives a column {name}, which names a simulation or the classes. Rename it.")
        if column.output == "realisations" and not is_safe_as_array_name(name):
            raise SettingError(key, f"{name} cannot name an array of realisations. Use letters, digits and _.")
        if name.strip().casefold() in taken:
            raise SettingError(key, f"gives a column {name}, which the model has. Rename it.")
        taken.add(name.strip().casefold())
