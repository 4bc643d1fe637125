"""The automatic choices of indicator kriging: the thresholds, the grades within each class, and the variograms."""

import numpy as np

from orecast.estimation.auto_parameters import Chooser
from orecast.estimation.recoverable.block_kriging import classes_of
from orecast.estimation.samples import Samples
from orecast.spec.variogram import Variogram
from orecast.variography.discrete_gaussian import Distribution
from orecast.variography.fitting import FEWEST_SAMPLES

_QUANTILES = np.array([0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.98, 0.99])
"""They close up towards the top, where most of the metal is."""

FEWEST_ABOVE = 10
_PARTS = 10


def choose_thresholds(basis: Samples, chooser: Chooser) -> list[float]:
    """Returns rounded quantiles that each leave a sample in their class, and enough samples above."""
    samples, found = Distribution.of(basis.grades, chooser.weights), list[float]()
    for quantile in samples.quantiles(_QUANTILES).tolist():
        trial = [*found, float(f"{quantile:.4g}")]
        *_, own, above = np.bincount(classes_of(basis.grades, trial), minlength=len(trial) + 1)
        if own and above >= FEWEST_ABOVE and trial[-1] not in found:
            found = trial
    found = found or [float(f"{samples.quantiles(np.array([0.5]))[0]:.4g}")]
    chooser.note(f"The thresholds are declustered quantiles of the samples: {', '.join(f'{t:g}' for t in found)}.")
    return found


def warn_of_few_above(thresholds: list[float], basis: Samples, chooser: Chooser) -> None:
    above = len(basis) - np.bincount(classes_of(basis.grades, thresholds), minlength=len(thresholds)).cumsum()
    if few := [
        f"{count} above {each:g}" for each, count in zip(thresholds, above, strict=False) if count < FEWEST_ABOVE
    ]:
        chooser.warn(
            f"too few samples lie above a threshold: {', '.join(few)}. The share and the grade of such a class are "
            f"little more than guesses. Lower the thresholds until each has {FEWEST_ABOVE} above it, or krige this "
            "domain by ordinary_kriging."
        )


def choose_class_grades(thresholds: list[float], basis: Samples, chooser: Chooser) -> list[list[float]]:
    """Returns the means of equal shares of each class's declustered samples. An empty class has its threshold."""
    classes, found = classes_of(basis.grades, thresholds), []
    for number in range(len(thresholds) + 1):
        grades = np.full(_PARTS, thresholds[max(number - 1, 0)], float)
        if (is_in := classes == number).any():
            own = Distribution.of(basis.grades[is_in], chooser.weights[is_in])
            grades = own.means_between(np.linspace(0, 1, _PARTS + 1))
        found.append([float(f"{grade:.6g}") for grade in grades])
    chooser.note(
        f"The top class, above {thresholds[-1]:g}, has {is_in.sum():,} samples, with a declustered mean of "
        f"{np.mean(found[-1]):.4g} and a median of {np.median(found[-1]):.4g}. The estimate uses the mean."
    )
    return found


def choose_indicator_variograms(
    thresholds: list[float], of_grades: Variogram, basis: Samples, chooser: Chooser
) -> list[Variogram]:
    """Fits each indicator as grades are. One with too few samples on a side takes the nearest that has enough."""
    classes, fitted = classes_of(basis.grades, thresholds), {}
    for number in range(len(thresholds)):
        if min((below := classes <= number).sum(), (~below).sum()) >= FEWEST_SAMPLES:
            fitted[number] = chooser.fit(basis.carrying(below * 1.0), chooser.weights).variogram
    if not fitted:
        chooser.warn(
            f"an indicator's variogram needs {FEWEST_SAMPLES} samples on each side of its threshold, and there are "
            "fewer. The grades' variogram serves every indicator."
        )
        return [of_grades]
    if borrowing := [f"{each:g}" for number, each in enumerate(thresholds) if number not in fitted]:
        chooser.note(
            f"These thresholds have under {FEWEST_SAMPLES} samples on one side, and take the variogram of the nearest "
            f"that has enough: {', '.join(borrowing)}."
        )
    return [fitted[min(fitted, key=lambda other: abs(other - number))] for number in range(len(thresholds))]
