"""The table of methods. A new one is a file, a line here, and its name and keys in spec/estimate.py."""

from collections.abc import Callable
from dataclasses import dataclass

from orecast.arrays import Columns
from orecast.estimation.cokriging import top_cut_kriging
from orecast.estimation.inverse_distance import inverse_distance
from orecast.estimation.kriging import DIAGNOSTICS, krige
from orecast.estimation.nearest_neighbour import nearest_neighbour
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.recipe import Recipe
from orecast.spec.estimate import MethodName


@dataclass(frozen=True)
class Method:
    """`apply` gives "grade", NaN where it finds none, the grade that the top cut "removed", and each of `diagnostics`.

    The fuzzy methods have no neighbourhoods to apply anything to: see fuzzy.py.
    """

    apply: Callable[[Neighbourhoods, Recipe], Columns] | None
    diagnostics: tuple[str, ...] = ()


METHODS: dict[MethodName, Method] = {
    "ordinary_kriging": Method(krige, DIAGNOSTICS),
    "simple_kriging": Method(krige, DIAGNOSTICS),
    "inverse_distance": Method(inverse_distance),
    "nearest_neighbour": Method(nearest_neighbour),
    "top_cut_kriging": Method(top_cut_kriging, DIAGNOSTICS),
    "fuzzy": Method(None, ("clusters",)),
    "modified_fuzzy": Method(None, ("clusters",)),
}
