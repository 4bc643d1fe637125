"""From kriged normal scores back to grades, point by point within each block."""

from collections.abc import Sequence

import numpy as np

from orecast.arrays import Columns, Floats
from orecast.compiled.lanes import WIDTH
from orecast.estimation.cokriging import kernel_variables
from orecast.estimation.factor_kriging import values_of, weighted_sum
from orecast.estimation.kernels import cokriging, points
from orecast.estimation.kernels.expectation import add_expectations
from orecast.estimation.kernels.points import Scores
from orecast.estimation.kriging import unit_model
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.recipe import Recipe
from orecast.spec.variogram import Coregionalisation, Variogram
from orecast.variography.factors import factors_of, loadings_of
from orecast.variography.scores import DEVIATION_STEP, SCORE_STEP, ScoreTable

_VALUES_AT_ONCE = 1 << 18
_ON_A_SAMPLE = 1e-10
"""A point with less variance than this."""


def to_grades(
    found: Neighbourhoods, recipe: Recipe, kriged: Sequence[Columns], tables: Sequence[ScoreTable]
) -> list[Columns]:
    """`found` carries the scores, and `kriged` has each variable's columns for them.

    A point's score is taken as normal about its estimate, with the variance that the estimate lacks of the sill. Over
    all points the scores are then as normal as the samples', and the mean grade is kept. The simple kriging variance
    would add metal to an ordinary estimate, which varies more than a simple one.

    A block's variance is that of its points' grades, times the share of their scores' variance that the block keeps.
    """
    count, targets = len(recipe.discretisation_points()), len(found.centres)
    totals, variances = np.zeros((len(tables), targets, 3)), np.zeros((len(tables), targets))
    step = max(_VALUES_AT_ONCE // (count * len(tables)), WIDTH)
    for start in range(0, targets, step):
        some = slice(start, start + step)
        for number, scores in enumerate(_at_points(found.subset(np.arange(targets)[some]), recipe)):
            if len(tables[number].scores):
                add_expectations(
                    tables[number].expectations, (DEVIATION_STEP, SCORE_STEP), scores, totals[number, some]
                )
                variances[number, some] = sum(scores.variances) / count
    parts = zip(kriged, tables, totals / count, variances, strict=True)
    return [_columns(*each, is_direct=recipe.estimate.back_transform == "direct") for each in parts]


@np.errstate(all="ignore")
def _columns(
    kriged: Columns, table: ScoreTable, expected: Floats, variance_of_scores: Floats, is_direct: bool
) -> Columns:
    if not len(table.scores):
        return kriged | {"grade": np.full(len(variance_of_scores), np.nan)}
    is_known, grade, removed = variance_of_scores < _ON_A_SAMPLE, table.grades.min() + expected[:, 0], expected[:, 2]
    at = is_known | is_direct
    grade[at], removed[at] = table.direct(kriged["grade"][at])
    variance = np.where(is_known, 0.0, expected[:, 1] * kriged["variance"] / variance_of_scores)
    return kriged | {
        "grade": np.where(np.isnan(kriged["grade"]), np.nan, grade),
        "removed": removed,
        "variance": variance,
        "relative_sd": np.sqrt(variance) / np.where(grade > 0, grade, np.nan),
    }


def _at_points(found: Neighbourhoods, recipe: Recipe) -> list[Scores]:
    estimate = recipe.estimate
    if not estimate.uses("factors"):
        assert estimate.variogram is not None
        return _cokriged(found, recipe, found.samples.grades, estimate.variogram)
    factors = factors_of(estimate)
    kriged = [_cokriged(found, recipe, values_of(each, found), each.variogram)[0] for each in factors]
    means, *squares = map(list, zip(*kriged, strict=True))
    return [
        Scores(weighted_sum(row, means), *(weighted_sum(row**2, each) for each in squares))
        for row in loadings_of(factors)
    ]


def _cokriged(
    found: Neighbourhoods, recipe: Recipe, values: Floats, model: Variogram | Coregionalisation
) -> list[Scores]:
    values, sills, offsets = values.reshape(len(values), -1), model.sills, recipe.discretisation_points()
    count, targets = values.shape[1], len(found.centres)
    variables = kernel_variables(values, sills, count, np.zeros(count) if recipe.estimate.is_simple else None)
    shapes = unit_model(model.structures, offsets, recipe.angle_convention)
    results = np.zeros((3, len(offsets), count, targets + WIDTH))
    work = cokriging.workspace(int(found.counts.max()), variables, points.SIDES)
    neighbours = found.carrying(values[:, 0]).for_kernel(recipe.estimate)
    points.krige_points(neighbours, variables, shapes, work, Scores(*results.reshape(3, -1)))
    return [Scores(*np.ascontiguousarray(results[:, :, number, :targets])) for number in range(count)]
