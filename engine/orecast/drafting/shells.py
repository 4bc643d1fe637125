"""A grade shell for the main metal, which keeps rich holes from colouring the waste of a project with no domains."""

import numpy as np
import pandas as pd

from orecast.drafting.core import Core
from orecast.drafting.findings import Findings
from orecast.drafting.grades import HANDFUL, Measured, lowest_ore_grade, richness
from orecast.drafting.text import comment, line, quoted
from orecast.drafting.thresholds import KEPT_METAL, Threshold, choose_threshold
from orecast.files.analytes import ORE_GRADES

_FEWEST_HOLES = 5
_NEARLY_ALL = 0.75
_SAMPLES_IN_A_STRETCH = 10
_LEAST_BACKGROUND, _LEAST_CONTRAST = 0.05, 4


def shell_lines(found: Findings, grades: list[Measured], core: Core) -> list[str]:
    """Returns the domains section. Where the samples show no background to keep out, it is a comment."""
    if found.wireframes or len(found.axes) == 2 or not grades or (found.sheets["assay"] and core.assays is None):
        return []
    metal = main_metal(grades)
    samples = _samples_of(metal, core)
    if len(samples) < HANDFUL or samples["hole"].nunique() < _FEWEST_HOLES:
        return []
    lowest_ore = lowest_ore_grade(metal)
    if not (threshold := choose_threshold(samples["grade"].to_numpy(), samples["length"].to_numpy(), lowest_ore)):
        return []
    cutoff = np.format_float_positional(threshold.grade, trim="-")
    keys = f"mineralised: {{variable: {quoted(metal.variable)}, cutoff: {cutoff}}}"
    share = _background(samples, threshold.grade) if core.assays is not None else None
    if not (threshold.is_break if share is None else share >= _LEAST_BACKGROUND):
        reason = f"There is no grade shell, because the samples of {metal.variable} show no background to keep out."
        return [*comment(f"{found.choose(reason)} To draw one:"), f"#   domains: {{shells: {{{keys}}}, rest: waste}}"]
    advice = (
        "It is no cut-off for mining. A higher one flatters the grade, and the report says by how much. Every "
        "estimate keeps to the shell's wall. To estimate without it, remove this section."
    )
    return [
        *comment(f"{found.choose(_reason(metal, threshold, share))} {advice}"),
        "domains:",
        "  shells:",
        f"    {keys}",
        line("  rest: waste", "the ground outside the shell, estimated from its own samples"),
    ]


def main_metal(grades: list[Measured]) -> Measured:
    """Returns the richest of the metals that most samples have, or else the first variable that they have.

    Without a unit, nothing shows that a metal is rich, so nearly all samples must have it.
    """
    most = max(len(each.values) for each in grades)
    usual = [each for each in grades if len(each.values) >= most * (0.5 if each.unit else _NEARLY_ALL)]
    return max((each for each in usual if each.analyte in ORE_GRADES), key=richness, default=usual[0])


def _samples_of(metal: Measured, core: Core) -> pd.DataFrame:
    """Returns the hole, length and grade of each sample. A point is a hole of its own."""
    if core.assays is None:
        return pd.DataFrame({"grade": metal.values, "length": 1.0}).rename_axis("hole").reset_index()
    rows = core.assays.dropna(subset=metal.variable)
    return rows[["hole", "from", "to"]].assign(length=rows["to"] - rows["from"], grade=rows[metal.variable].clip(0))


def _background(samples: pd.DataFrame, threshold: float) -> float:
    """Returns the share of the core that has no assay, or is in long stretches under the threshold.

    Single low assays are no background, and nor is core that is nearly as rich as the rest.
    """
    stretch = samples["from"] // (_SAMPLES_IN_A_STRETCH * samples["length"].median())
    amounts = samples.assign(metal=samples["grade"] * samples["length"])
    sums = amounts.groupby(["hole", stretch])[["length", "metal"]].sum()
    inside = sums[sums["metal"] >= threshold * sums["length"]].sum()
    whole = samples.groupby("hole")["to"].max().sum()
    length, metal = whole - inside["length"], sums["metal"].sum() - inside["metal"]
    is_poor = _LEAST_CONTRAST * metal * inside["length"] <= inside["metal"] * length
    return float(length / whole) if is_poor else 0.0


def _reason(metal: Measured, threshold: Threshold, background: float | None) -> str:
    why = (
        "That is where the histogram parts the background from the mineralised samples."
        if threshold.is_break
        else f"The histogram shows no break, so that is a round grade low enough to keep {KEPT_METAL:.0%} of the metal."
    )
    outside = "" if background is None else f", and about {background:.0%} of the core is poorer or has no assay"
    return (
        f"A grade shell at {metal.variable} {threshold.grade:g} keeps rich samples from colouring the waste. {why} The "
        f"samples that reach it hold {threshold.metal_above:.0%} of the metal{outside}."
    )
