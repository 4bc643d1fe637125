"""The table of methods. A new one is a file, a line here, and its name and keys in spec/estimate.py."""

from collections.abc import Callable
from dataclasses import dataclass

from orecast.arrays import Columns
from orecast.estimation.inverse_distance import inverse_distance
from orecast.estimation.kriging import DIAGNOSTICS, krige
from orecast.estimation.nearest_neighbour import nearest_neighbour
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.recipe import Recipe
from orecast.spec.estimate import MethodName


@dataclass(frozen=True)
class Method:
    """`apply` gives "grade", NaN where it finds none, and each of `diagnostics`."""

    apply: Callable[[Neighbourhoods, Recipe], Columns]
    diagnostics: tuple[str, ...] = ()


METHODS: dict[MethodName, Method] = {
    "ordinary_kriging": Method(krige, DIAGNOSTICS),
    "simple_kriging": Method(krige, DIAGNOSTICS),
    "inverse_distance": Method(inverse_distance),
    "nearest_neighbour": Method(nearest_neighbour),
}
