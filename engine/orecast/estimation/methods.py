"""The table of methods. A new one is a file, a line here, and its name and keys in spec/estimate.py."""

from collections.abc import Callable
from dataclasses import dataclass

from orecast.arrays import Columns
from orecast.estimation.back_transform import to_grades
from orecast.estimation.cokriging import cokriging_of_all, top_cut_kriging
from orecast.estimation.factor_kriging import factor_kriging
from orecast.estimation.inverse_distance import inverse_distance
from orecast.estimation.kriging import CRITERIA, DIAGNOSTICS, krige
from orecast.estimation.nearest_neighbour import nearest_neighbour
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.recipe import Recipe
from orecast.spec.estimate import MethodName, Parameters

Apply = Callable[[Neighbourhoods, Recipe], list[Columns]]


@dataclass(frozen=True)
class Method:
    """For each variable, `apply` gives "grade", NaN where it finds none, and each of `diagnostics`.

    A method of one variable also gives the grade that the top cut "removed". The fuzzy methods have no neighbourhoods
    to apply anything to: see fuzzy.py.
    """

    apply: Apply | None
    diagnostics: tuple[str, ...] = ()


def _alone(method: Callable[[Neighbourhoods, Recipe], Columns]) -> Apply:
    return lambda found, recipe: [method(found, recipe)]


METHODS: dict[MethodName, Method] = {
    "ordinary_kriging": Method(_alone(krige), DIAGNOSTICS),
    "simple_kriging": Method(_alone(krige), DIAGNOSTICS),
    "inverse_distance": Method(_alone(inverse_distance)),
    "nearest_neighbour": Method(_alone(nearest_neighbour)),
    "top_cut_kriging": Method(_alone(top_cut_kriging), DIAGNOSTICS),
    "fuzzy": Method(None, ("clusters",)),
    "modified_fuzzy": Method(None, ("clusters",)),
    "ordinary_cokriging": Method(cokriging_of_all, DIAGNOSTICS),
    "simple_cokriging": Method(cokriging_of_all, DIAGNOSTICS),
    "maf_kriging": Method(factor_kriging, CRITERIA),
    "pca_kriging": Method(factor_kriging, CRITERIA),
}


def diagnostics_of(estimate: Parameters) -> tuple[str, ...]:
    return CRITERIA if estimate.uses("back_transform") else METHODS[estimate.method].diagnostics


def apply_method(found: Neighbourhoods, recipe: Recipe) -> list[Columns]:
    apply, samples = METHODS[recipe.estimate.method].apply, found.samples
    assert apply is not None
    if samples.scores is not None:
        scored = found.carrying(samples.scores)
        return to_grades(scored, recipe, apply(scored, recipe), samples.tables)
    variables = apply(found, recipe)
    if recipe.estimate.top_cuts:
        uncut = apply(found.carrying(samples.uncut), recipe) if samples.excess.any() else variables
        return [cut | {"removed": each["grade"] - cut["grade"]} for cut, each in zip(variables, uncut, strict=True)]
    return variables
