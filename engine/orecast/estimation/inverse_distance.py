"""Inverse distance weighting."""

import numpy as np

from orecast.arrays import Columns
from orecast.estimation.kernels.weighting import weigh_by_distance
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.recipe import Recipe
from orecast.variography.model import COINCIDENT


def inverse_distance(found: Neighbourhoods, recipe: Recipe) -> Columns:
    """Weights 1 / d^power, with d from the block's centre in the search ellipsoid's metric."""
    power, samples = recipe.estimate.power, found.samples
    assert power is not None
    grades = np.empty(len(found.centres))
    weigh_by_distance(
        samples.places,
        samples.grades,
        found.centres,
        found.members,
        found.counts,
        found.transform,
        power,
        COINCIDENT,
        grades,
    )
    return {"grade": grades}
