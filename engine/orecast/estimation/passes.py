"""Estimating targets, pass by pass."""

import numpy as np

from orecast.arrays import Columns, Floats
from orecast.estimation.columns import Status, unestimated
from orecast.estimation.methods import METHODS
from orecast.estimation.neighbours import find_neighbourhoods
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples


def estimate_targets(samples: Samples, centres: Floats, recipe: Recipe) -> Columns:
    """Each pass takes the targets that the passes before it left without a grade."""
    columns = unestimated(recipe.estimate, len(centres))
    method = METHODS[recipe.estimate.method]
    for number, search in enumerate(recipe.estimate.search, start=1):
        waiting = np.flatnonzero(columns["status"] != Status.ESTIMATED)
        for found in find_neighbourhoods(samples, np.take(centres, waiting, axis=0), search, recipe.angle_convention):
            rows, values = waiting[found.rows], found.describe() | method.apply(found, recipe)
            solved = np.isfinite(values["grade"])
            if not solved.all():
                columns["status"][rows[~solved]] = Status.SINGULAR
                rows, values = rows[solved], {name: column[solved] for name, column in values.items()}
            for name, column in {**values, "status": Status.ESTIMATED, "pass": number}.items():
                columns[name][rows] = column
    return columns
