"""From a project's statement to its resolved keys, and their checks against the model's columns."""

from collections.abc import Sequence
from typing import Any

from orecast.blocks.layout import Layout
from orecast.columns.catalogue import Catalogue
from orecast.errors import SettingError, some_of
from orecast.ledger import Ledger
from orecast.spec.base import advise
from orecast.spec.domains import WHOLE_DEPOSIT, code_key, find_domain, is_named_waste
from orecast.spec.project import Project
from orecast.spec.statement import BENCH, Statement
from orecast.totals.statement import metal_scale

KEY = ("classification", "statement")


def of_metals(project: Project) -> list[str]:
    """Returns the first grade of each variable, but for density."""
    density = project.density and project.density.estimate and project.variable_of(project.density.estimate)
    firsts: dict[str, str] = {}
    for name in project.grades:
        firsts.setdefault(project.variable_of(name), name)
    return [name for variable, name in firsts.items() if variable != density]


def scale_of(project: Project, name: str) -> tuple[float, str]:
    """Returns the metal in a tonne at a grade of 1, and the unit in which the statement gives it."""
    assert project.classification
    return metal_scale(project.unit_of(name), project.classification.statement.units.get(name)) or (1.0, "")


def described(project: Project, name: str) -> dict[str, Any]:
    variable = name if name in project.calculated else project.variable_of(name)
    return {"variable": variable, "unit": project.unit_of(name), "metal_unit": scale_of(project, name)[1]}


def resolve_statement(
    project: Project, given: Statement, classified: str, domains: tuple[str, ...], dimensions: int, ledger: Ledger
) -> Statement:
    others = [each for each in of_metals(project) if project.variable_of(each) != project.variable_of(classified)]
    grades = list(dict.fromkeys(given.grades or [classified, *others]))
    for grade, unit in given.units.items():
        if grade not in grades:
            raise SettingError((*KEY, "units", grade), f"is no grade of the statement. {advise(grade, grades)}")
        if metal_scale(project.unit_of(grade), unit) is None:
            raise SettingError(
                (*KEY, "units", grade), "needs a grade in %, ppm, g/t or ppb. Give its unit under variables."
            )
    if given.has_survey and dimensions == 2:
        raise SettingError(
            (*KEY, "pit" if given.pit else "mined"), "needs a 3D project. Remove it, or give the samples a z."
        )
    if BENCH in given.by and dimensions == 2:
        raise SettingError((*KEY, "by"), "bench needs a 3D project. Remove it, or give the samples a z.")
    _check_parts(project, given)
    keys = {
        "grades": grades,
        "domains": _domains(given.domains, domains, ledger),
        "leave_out_mined": given.has_survey if given.leave_out_mined is None else given.leave_out_mined,
        "missing_grades": given.missing_grades or "zero",
        "by": list(dict.fromkeys(given.by)),
    }
    return given.model_copy(update=keys)


def _check_parts(project: Project, given: Statement) -> None:
    taken: dict[str, str] = {}
    for name, part in given.parts.items():
        key = (*KEY, "parts", name, "within")
        if part.within not in project.shapes:
            cure = advise(part.within, list(project.shapes)) if project.shapes else "Add it under pits or stopes."
            raise SettingError(key, f"{part.within} is no pit and no set of stopes. {cure}")
        if taken.setdefault(part.within, name) != name:
            raise SettingError(
                key,
                f"{part.within} is the shape of {taken[part.within]} too, which leaves nothing for this part. "
                "To see one shape at several cut-offs, list them under report.cutoffs.",
            )


def _domains(given: list[str] | None, domains: tuple[str, ...], ledger: Ledger) -> list[str] | None:
    """None stands for all of them, so that a frozen run also reports a domain that new drilling has found."""
    if given == [WHOLE_DEPOSIT] and WHOLE_DEPOSIT not in map(code_key, domains):
        return given
    if given:
        return list(dict.fromkeys(find_domain(name, domains, (*KEY, "domains")) for name in given))
    if not (waste := waste_among(domains)):
        return None
    ledger.note(
        f"The statement leaves out the domain {some_of(waste)}, which its name marks as waste. "
        "To report it, set classification.statement.domains: all."
    )
    return [name for name in domains if name not in waste]


def waste_among(domains: Sequence[str]) -> list[str]:
    """Returns the domains that a statement leaves out by default. That is never all of them."""
    waste = [name for name in domains if is_named_waste(name)]
    return waste if len(waste) < len(domains) else []


def check_statement(project: Project, catalogue: Catalogue, layout: Layout) -> None:
    if not project.classification:
        return
    statement = project.classification.statement
    for name in statement.grades or ():
        if (column := catalogue[name]).formula and (column.realisations or not column.has_totals):
            fault = "is simulated" if column.realisations else "holds text" if column.words else "rests on tonnes"
            raise SettingError(
                (*KEY, "grades"),
                f"{name} must be a grade or a value per tonne, and it {fault}. Name a formula of estimates.",
            )
    categories = [name for name in catalogue.in_model if _may_be_a_category(catalogue, name)]
    for name in statement.by:
        if name == BENCH and BENCH not in categories and not layout.usual_size:
            raise SettingError((*KEY, "by"), "bench needs blocks, and these are points. Give blocks.size.")
        if name not in (BENCH, *categories):
            cure = (
                "Make one from it with a formula under columns."
                if name in catalogue
                else advise(name, [BENCH, *categories])
            )
            raise SettingError((*KEY, "by"), f"{name} is no category of the model. {cure}")


def _may_be_a_category(catalogue: Catalogue, name: str) -> bool:
    """Rock codes are often numbers. Whether a column holds only whole ones is seen when it is added up."""
    column = catalogue[name]
    if column.kind == "category" or column.is_condition or (column.kind == "diagnostic" and column.type == "int32"):
        return True
    return column.kind == "value" and (column.made_by == "block file" or bool(column.formula and column.has_totals))
