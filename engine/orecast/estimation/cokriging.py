"""Cokriging, and top-cut kriging, which is a cokriging of two variables."""

import numpy as np

from orecast.arrays import Columns, Floats
from orecast.compiled.lanes import WIDTH
from orecast.estimation.kernels import cokriging
from orecast.estimation.kernels.kriging import Sums
from orecast.estimation.kriging import columns_of, krige, unit_model
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.recipe import Recipe
from orecast.spec.variogram import Coregionalisation
from orecast.variography.factors import model_in_use


def cokriging_of_all(found: Neighbourhoods, recipe: Recipe) -> list[Columns]:
    estimate, grades = recipe.estimate, found.samples.grades
    means = np.zeros(grades.shape[1]) + (estimate.mean or 0.0) if estimate.is_simple else None
    return cokrige(found.carrying(grades[:, 0]), recipe, grades, model_in_use(estimate), grades.shape[1], means)


def cokrige(
    found: Neighbourhoods,
    recipe: Recipe,
    values: Floats,
    model: Coregionalisation,
    wanted: int,
    means: Floats | None = None,
) -> list[Columns]:
    """Kriging's columns for each of the first `wanted` variables. It is simple about `means`, and ordinary without.

    `values` has a row for each sample, and NaN where a variable is missing.
    """
    variables, targets = kernel_variables(values, model.sills, wanted, means), len(found.centres)
    shapes = unit_model(model.structures, recipe.discretisation_points(), recipe.angle_convention)
    sums = np.zeros((len(Sums._fields), wanted, targets + WIDTH))
    work = cokriging.workspace(int(found.counts.max()), variables, wanted)
    cokriging.cokrige(found.for_kernel(recipe.estimate), variables, shapes, work, Sums(*sums.reshape(len(sums), -1)))
    return [
        columns_of(Sums(*sums[:, number, :targets]), model.of_sum(factors), recipe)
        for number, factors in enumerate(np.eye(values.shape[1])[:wanted].tolist())
    ]


def kernel_variables(values: Floats, sills: Floats, wanted: int, means: Floats | None) -> cokriging.Variables:
    units = np.sqrt(sills.sum(axis=0).diagonal())
    about = np.zeros(len(units)) if means is None else np.array(means, float)
    values = np.array(values, float, order="C")
    return cokriging.Variables(values, sills / units / units[:, None], about, units, means is None, wanted)


def top_cut_kriging(found: Neighbourhoods, recipe: Recipe) -> Columns:
    """The samples hold W = min(Z, z) + (m - z) I. Cokriging W beside I is cokriging both terms and adding them.

    A variogram of single numbers says that both terms vary alike, and then I has nothing to add.
    """
    estimate, grades = recipe.estimate, found.samples.grades
    if not isinstance(estimate.variogram, Coregionalisation):
        return krige(found, recipe)
    assert estimate.top_cut and estimate.top_cut.value and estimate.mean_above_cut
    model = estimate.variogram.of_sums([[1.0, estimate.mean_above_cut - estimate.top_cut.value], [0.0, 1.0]])
    return cokrige(found, recipe, np.column_stack([grades, grades >= estimate.top_cut.value]), model, wanted=1)[0]
