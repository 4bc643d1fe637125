"""MAF and PCA kriging: each factor alone from one search, and the variables back from the factors."""

import numpy as np

from orecast.arrays import Columns, Floats
from orecast.estimation.kernels.kriging import Sums
from orecast.estimation.kriging import columns_of, kriging_sums
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.recipe import Recipe
from orecast.spec.variogram import Factor
from orecast.variography.factors import blended, factors_of, loadings_of


def factor_kriging(found: Neighbourhoods, recipe: Recipe) -> list[Columns]:
    """The factors are unrelated, so a variable's covariances are theirs, weighted by the squares of its loadings."""
    factors = factors_of(recipe.estimate)
    loadings = loadings_of(factors)
    model, unused = blended(factors, loadings), np.full(len(found.centres), np.nan)
    kriged = [kriging_sums(found.carrying(values_of(each, found)), recipe, each.variogram) for each in factors]
    blank = Sums(*[unused] * len(Sums._fields))._replace(solved=np.min([each.solved for each in kriged], axis=0))
    columns = []
    for row, alone in zip(loadings, np.eye(len(factors)).tolist(), strict=True):
        shares = row**2 * [factor.variogram.sill for factor in factors]
        sums = blank._replace(
            grade=weighted_sum(row, [each.grade for each in kriged]),
            with_block=weighted_sum(shares / shares.sum(), [each.with_block for each in kriged]),
            with_self=weighted_sum(shares / shares.sum(), [each.with_self for each in kriged]),
        )
        columns.append(columns_of(sums, model.of_sum(alone), recipe))
    return columns


def values_of(factor: Factor, found: Neighbourhoods) -> Floats:
    return weighted_sum(np.array(factor.weights), list(found.samples.grades.T))


def weighted_sum(weights: Floats, arrays: list[Floats]) -> Floats:
    """Term by term, since the round-off of a matrix product depends on the size of the tile."""
    total: Floats = weights[0] * arrays[0]
    for weight, each in zip(weights[1:], arrays[1:], strict=True):
        total += weight * each
    return total
