"""From a top cut as the user wrote it to a grade, and the samples of top-cut kriging."""

from dataclasses import replace

import numpy as np

from orecast.arrays import Floats
from orecast.errors import InputError
from orecast.estimation.sampling import DomainSamples
from orecast.ledger import Ledger
from orecast.outliers.ladder import climb
from orecast.spec.erratic import TopCut
from orecast.spec.estimate import Parameters
from orecast.spec.variogram import Coregionalisation


def resolve_quantile(label: str, grades: Floats, given: Parameters, ledger: Ledger) -> Parameters:
    """Of the domain's own composites, with equal weights."""
    if not (given.top_cut and (quantile := given.top_cut.quantile) and len(grades)):
        return given
    if (value := float(f"{np.quantile(grades, quantile):.6g}")) <= 0:
        raise InputError(
            f"{label}: the quantile {quantile:g} of the grades is {value:g}, which is no top cut. Raise it."
        )
    ledger.note(f"{label}: the top cut is {value:g}, the quantile {quantile:g} of {len(grades):,} composites.")
    return given.model_copy(update={"top_cut": TopCut(value=value, beyond=given.top_cut.beyond)})


def split_at_top_cut(
    label: str, samples: DomainSamples, basis_weights: Floats, given: Parameters, ledger: Ledger
) -> tuple[Parameters, DomainSamples]:
    """Fills in the threshold z and the mean m above it, and puts m in the place of each grade from z up.

    Without a threshold, or with no sample above it, the domain falls back to ordinary kriging.
    """
    assert given.top_cut
    basis, usable, threshold = samples.basis, samples.usable, given.top_cut.value
    if threshold is None:
        ladder = climb(basis.places, basis.grades, basis_weights)
        if (threshold := ladder.threshold) is None:
            ledger.warn(f"{label}: {ladder.verdict} The grades are kriged uncut. Give top_cut as a number.")
            return _uncut(given), samples
        (ledger.note if ladder.is_firm else ledger.warn)(f"{label}: {ladder.verdict}")
    mean, is_above = given.mean_above_cut, basis.grades >= threshold
    if mean is None and not is_above.any():
        ledger.warn(
            f"{label}: no sample of its own reaches the top cut, {threshold:g}, so the grades are kriged uncut."
        )
        return _uncut(given), samples
    if mean is None:
        mean = max(float(f"{np.average(basis.grades[is_above], weights=basis_weights[is_above]):.6g}"), threshold)
        ledger.note(
            f"{label}: the {is_above.sum():,} samples from {threshold:g} up have a declustered mean of {mean:g}."
        )
    elif mean < threshold:
        raise InputError(f"{label}: mean_above_cut is {mean:g}, below the top cut, {threshold:g}. Change one.")
    grades = np.where(usable.grades >= threshold, mean, usable.grades)
    ledger.add("estimates", label, samples_top_cut=(usable.grades >= threshold).sum())
    chosen = given.model_copy(update={"top_cut": TopCut(value=threshold), "mean_above_cut": mean})
    return chosen, replace(samples, usable=replace(usable, grades=grades, excess=usable.grades - grades))


def _uncut(given: Parameters) -> Parameters:
    """With nothing above the cut, the grade is the first variable of a coregionalisation."""
    variogram = (
        given.variogram.of_sum([1.0, 0.0]) if isinstance(given.variogram, Coregionalisation) else given.variogram
    )
    keys = {"method": "ordinary_kriging", "top_cut": None, "negative_weights": "keep", "variogram": variogram}
    return given.model_copy(update=keys)
