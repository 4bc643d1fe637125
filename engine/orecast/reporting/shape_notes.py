"""The note on one part of a statement: its shape, with the costs and slopes that made it, and its cut-off."""

import numpy as np

from orecast.arrays import Floats
from orecast.columns.catalogue import Catalogue
from orecast.reporting.statement_tables import Found
from orecast.reporting.wording import as_typed, file_name, rounded, with_unit
from orecast.spec.pits import Pit
from orecast.spec.project import Project
from orecast.spec.shapes import Shape, column_of
from orecast.spec.stopes import Stopes

_TRIAL_GRADES = np.append(0.0, np.geomspace(1e-6, 1e6, 2401))


def note_on_part(name: str, found: Found, project: Project, catalogue: Catalogue) -> str:
    part, grade = found["statement"]["parts"][name], found["statement"]["cutoff_grade"]
    within, cutoff, unit = part["within"], part["cutoff"], project.unit_of(grade)
    if cutoff is not None:
        taken = f"the blocks with {with_unit(f'{cutoff:g}', unit)} {grade} or more"
    else:
        taken = "all that lies" if within in project.stopes else "all classified ground, with no cut-off,"
    if stopes := project.stopes.get(within):
        whole = "" if cutoff is None else " A stope is mined whole, and its poorer blocks are not reported here."
        return f"{name} is {taken} within the set of stopes {within}, {_of_stopes(stopes, project)}.{whole}"
    pit = project.pits[within]
    if pit.surface:
        return f"{name} is {taken} within the pit {within}, from {file_name(pit.surface.file)}."
    return (
        f"{name} is {taken} within the pit {within}, {_of_pit(pit)}. {_of_break_even(within, grade, unit, catalogue)}"
    )


def _of_stopes(stopes: Stopes, project: Project) -> str:
    outside = f", outside the pit {stopes.outside}" if stopes.outside else ""
    if stopes.solids:
        return f"from {file_name(stopes.solids)}{outside}"
    size = f"{as_typed(stopes.size)} {project.length_unit}"
    return f"each of {size} and with {stopes.cutoff:g} {stopes.grade} or more as a whole{outside}{_of_classes(stopes)}"


def _of_pit(pit: Pit) -> str:
    barred = f", and kept out of ground where {' or '.join(pit.keep_out)}" if pit.keep_out else ""
    return (
        f"optimised for a revenue of {pit.revenue}, a processing cost of {pit.processing_cost} and a mining cost of "
        f"{pit.mining_cost}, each per tonne, with slopes of {pit.slopes_in_words}{barred}{_of_classes(pit)}"
    )


def _of_classes(shape: Shape) -> str:
    if not shape.classes:
        return ""
    *others, last = (each.capitalize() for each in shape.classes)
    return f". Only {', '.join(others)}{' and ' * bool(others)}{last} ground earns"


def _of_break_even(pit: str, grade: str, unit: str | None, catalogue: Catalogue) -> str:
    """Rock within the pit is mined in any case, so a block breaks even where it pays for its processing."""
    if (cutoff := break_even(pit, grade, catalogue)) is None:
        return f"A block breaks even where its revenue pays for its processing. That rests on more than {grade}."
    figure = with_unit(rounded(cutoff), unit)
    return f"The break-even cut-off, at which a block pays for its processing, is {figure} {grade}."


def break_even(pit: str, grade: str, catalogue: Catalogue) -> float | None:
    """Returns the lowest grade whose revenue covers the processing cost, if both rest on that grade alone."""

    def values(name: str, grades: Floats) -> Floats:
        if name == grade:
            return grades
        if not catalogue[name].formula:
            raise LookupError(name)
        return np.broadcast_to(catalogue.programs[name](lambda each: values(each, grades)), grades.shape)

    grades = _TRIAL_GRADES
    for _ in range(2):
        try:
            pays = values(column_of(pit, "revenue"), grades) >= values(column_of(pit, "processing_cost"), grades)
        except LookupError:
            return None
        if not pays.any() or pays[0]:
            return float(grades[0]) if pays[0] else None
        grades = np.linspace(grades[pays.argmax() - 1], grades[pays.argmax()], 10_001)
    return float(grades[-1])
