"""Inverse distance weighting."""

import numpy as np

from orecast.arrays import Columns
from orecast.estimation.kernels.weighting import weigh_by_distance
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.recipe import Recipe
from orecast.variography.model import COINCIDENT


def inverse_distance(found: Neighbourhoods, recipe: Recipe) -> Columns:
    """Weights 1 / d^power, with d from the block's centre in the search ellipsoid's metric."""
    power, (grades, removed) = recipe.estimate.power, np.empty((2, len(found.centres)))
    assert power is not None
    weigh_by_distance(found.for_kernel(recipe.estimate), found.transform, power, COINCIDENT, grades, removed)
    return {"grade": grades, "removed": removed}
