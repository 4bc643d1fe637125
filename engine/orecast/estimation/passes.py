"""Estimating targets, pass by pass."""

from collections.abc import Iterable, Iterator

import numpy as np

from orecast.arrays import Columns, Floats, Integers
from orecast.estimation.columns import Status, unestimated
from orecast.estimation.fuzzy import estimate_from_clusters
from orecast.estimation.methods import METHODS
from orecast.estimation.neighbours import Neighbourhoods, find_neighbourhoods
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.spec.estimate import MethodName, Parameters


def estimate_targets(
    samples: Samples, centres: Floats, recipe: Recipe, sizes: Floats | None = None, left_out: Integers | None = None
) -> Columns:
    """Each pass takes the targets that the passes before it left without a grade.

    Targets may each have their own `sizes`, and a hole `left_out`.
    """
    columns = unestimated([recipe.estimate], len(centres))
    if recipe.estimate.uses("clusters"):
        assert left_out is None
        found_by_clusters = estimate_from_clusters(samples, centres, recipe.estimate)
        return {name: found_by_clusters.get(name, empty) for name, empty in columns.items()}
    for number, search in enumerate(recipe.estimate.passes, start=1):
        waiting = np.flatnonzero(columns["status"] != Status.ESTIMATED)
        barred = None if left_out is None else left_out[waiting]
        targets = np.take(centres, waiting, axis=0)
        for batch in find_neighbourhoods(samples, targets, search, recipe.angle_convention, barred):
            for found, sized in [(batch, recipe)] if sizes is None else _by_size(batch, recipe, sizes[waiting]):
                _fill(columns, waiting[found.rows], found, sized, number)
    return columns


def _by_size(found: Neighbourhoods, recipe: Recipe, sizes: Floats) -> Iterator[tuple[Neighbourhoods, Recipe]]:
    distinct, kinds, counts = np.unique(sizes[found.rows], axis=0, return_inverse=True, return_counts=True)
    for size, targets in zip(distinct, np.split(np.argsort(kinds, kind="stable"), np.cumsum(counts)), strict=False):
        yield found.subset(targets), recipe.model_copy(update={"block_size": size.tolist()})


def _fill(columns: Columns, rows: Integers, found: Neighbourhoods, recipe: Recipe, number: int) -> None:
    apply = METHODS[recipe.estimate.method].apply
    assert apply is not None
    values = found.describe() | apply(found, recipe) | {"neighbour": found.nearest_sample(recipe.estimate)["grade"]}
    values = {name: column for name, column in values.items() if name in columns}
    solved = np.isfinite(values["grade"])
    if not solved.all():
        columns["status"][rows[~solved]] = Status.SINGULAR
        rows, values = rows[solved], {name: column[solved] for name, column in values.items()}
    for name, column in {**values, "status": Status.ESTIMATED, "pass": number}.items():
        columns[name][rows] = column


def load_kernels(methods: Iterable[MethodName] = METHODS) -> None:
    """Loads or compiles what these methods will call, by estimating two samples at their own places."""
    two = Samples.of(np.eye(3)[1::-1], np.ones(2), np.arange(2))
    keys = {"variogram": {"nugget": 1}, "search": {"radii": 1}, "mean": 0, "power": 2, "clusters": 2, "sigma": 1}
    of_two = {"variogram": {"nugget": [[1, 0], [0, 1]]}, "top_cut": 1, "mean_above_cut": 1}
    for method in methods:
        given = keys | {"method": method} | (of_two if method == "top_cut_kriging" else {})
        estimate_targets(two, two.places, Recipe(estimate=Parameters.model_validate(given)))
