"""Estimating targets, pass by pass."""

from collections.abc import Iterable

import numpy as np

from orecast.arrays import Columns, Floats
from orecast.estimation.columns import Status, unestimated
from orecast.estimation.methods import METHODS
from orecast.estimation.neighbours import find_neighbourhoods
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.spec.estimate import Estimate, MethodName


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


def load_kernels(methods: Iterable[MethodName] = METHODS) -> None:
    """Loads or compiles what these methods will call, by estimating from one sample at its own place."""
    one = Samples.of(np.zeros((1, 3)), np.ones(1), np.zeros(1, int))
    keys = {"variable": "any", "variogram": {"nugget": 1}, "search": {"radii": 1}, "mean": 0, "power": 2}
    for method in methods:
        estimate_targets(one, one.places, Recipe(estimate=Estimate.model_validate({**keys, "method": method})))
