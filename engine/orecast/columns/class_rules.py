"""Checking the Competent Person's rules against the model's columns."""

from collections.abc import Iterator

from orecast.columns.catalogue import Catalogue, Column
from orecast.errors import SettingError
from orecast.formulas.functions import Sort
from orecast.formulas.programs import Program, find_name
from orecast.spec.formula import FormulaError, names_in
from orecast.spec.project import Project


def rule_columns(project: Project, catalogue: Catalogue) -> list[str]:
    """Returns the columns that the rules name. It refuses a rule that cannot be worked out before the classes are."""
    rules, names = project.classification and project.classification.rules, list[str]()
    holdings = {name: column.holding for name, column in catalogue.items() if column.output != "none"}
    is_contended = bool(project.domains and project.domains.overlaps == "best")
    for word, text in rules.given.items() if rules else ():
        key = ("classification", "rules", word)
        try:
            sort, own = Program.of(text, holdings).gives.sort, [find_name(term, holdings) for term in names_in(text)]
        except FormulaError as error:
            raise SettingError(key, str(error)) from None
        if sort is not Sort.CONDITION:
            raise SettingError(key, f"must be a condition, and it gives {sort}. Compare it, as in cu_holes >= 3.")
        for name in own:
            if fault := _fault(catalogue, name, is_contended):
                raise SettingError(key, f"cannot use {name}, {fault}")
        names += own
    return list(dict.fromkeys(names))


def _fault(catalogue: Catalogue, name: str, is_contended: bool) -> str | None:
    if catalogue[name].output == "realisations":
        return f"which has a value in each realisation. Use a summary of them, such as {name}_mean."
    sources = {each.name: each for each in _sources(catalogue, name)}
    if {"class", "class_rules"} & {*sources}:
        return "which rests on the rules themselves. For the class that the criteria give, use class_computed."
    if any(each.made_by == "shape" for each in sources.values()):
        return "since pits and stopes are made after the classes. Use classification.solids."
    waits = is_contended or any(each.made_by == "classification" for each in sources.values())
    if waits and any(each.formula and each.realisations for each in sources.values()):
        return "whose realisations are summed up only once the classes are known. Use a column of the estimates."
    return None


def _sources(catalogue: Catalogue, name: str) -> Iterator[Column]:
    """Yields a column and all that it comes from, also through the summary of a simulated formula."""
    for column in catalogue.needed_for([name]).values():
        yield column
        if column.made_by == "formula" and column.chunk:
            yield from _sources(catalogue, column.group)
