"""The nearest neighbour."""

from dataclasses import replace

import numpy as np

from orecast.arrays import Columns
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.recipe import Recipe


def nearest_neighbour(found: Neighbourhoods, recipe: Recipe) -> Columns:
    """The grade of the nearest sample in the search ellipsoid's metric, which is then the only sample used."""
    only_nearest = replace(found, counts=np.ones_like(found.counts))
    return found.nearest_sample(recipe.estimate) | only_nearest.describe()
