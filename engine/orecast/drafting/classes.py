"""The classification of a first project, and the cut-offs of its statement."""

import numpy as np

from orecast.drafting.findings import Findings
from orecast.drafting.grades import Measured, lowest_ore_grade
from orecast.drafting.shells import main_metal
from orecast.drafting.text import comment, line, quoted

_CUTOFF_MULTIPLES = (1, 1.5, 2.5, 5)
"""Of the lowest grade that is mined."""

_RICH_SAMPLES = 0.99
"""Blocks hardly ever exceed this quantile of the samples, so a higher cut-off would give an empty row."""


def classification_lines(found: Findings, grades: list[Measured]) -> list[str]:
    if not grades:
        return []
    metal = main_metal(grades)
    choice = (
        f"The blocks are classed on {metal.variable}. A drill spacing study finds how close the holes must be for "
        "each class, and no block is classed above that."
    )
    if len(grades) > 1 and not metal.unit:
        choice += " With no units, the main metal is a guess: check classification.estimate."
    return [
        *comment(f"{found.choose(choice)} The classes are evidence for a Competent Person, who decides."),
        "classification:",
        f"  estimate: {quoted(metal.estimate)}",
        line("  # annual_tonnes: 2000000", "the ore that you plan to mine in a year; by default, Taylor's rule"),
    ]


def cutoff_lines(found: Findings, grades: list[Measured]) -> list[str]:
    """Returns the report section. Left to themselves the cut-offs follow the samples, of which most may be waste."""
    if not grades or not (lowest := lowest_ore_grade(metal := main_metal(grades))):
        return []
    highest = np.quantile(metal.values, _RICH_SAMPLES)
    cutoffs = [float(f"{lowest * multiple:.2g}") for multiple in _CUTOFF_MULTIPLES]
    if len(cutoffs := [each for each in cutoffs if each < highest]) < 2:
        return []
    texts = [np.format_float_positional(each, trim="-") for each in cutoffs]
    choice = f"The cut-offs on {metal.variable} start at {texts[0]}, which is about the lowest grade that is mined."
    return [
        *comment(f"{found.choose(choice)} They are no test of whether this deposit would pay."),
        "report:",
        f"  cutoffs: {{{quoted(metal.estimate)}: [{', '.join(texts)}]}}",
    ]
