"""Telling the collars of underground holes from those on the surface."""

import numpy as np
from scipy.spatial.distance import cdist

from orecast.arrays import Floats, Mask
from orecast.geometry.surfaces import Surface
from orecast.ledger import Ledger

_FEWEST_ABOVE = 3
"""One or two false elevations must not bury the collars around them."""

_MOST_COMPARED, _AT_ONCE = 5000, 500


def buried(places: Floats, depth: float) -> Mask:
    """Returns which points lie over `depth` under the surface of the others, and under several at more than 45 degrees.

    A hillside has no such points, however steep it is, and nor has a valley or a pit whose walls are flatter.
    """
    others = np.unique(places, axis=0)[:: len(places) // _MOST_COMPARED + 1]
    parts = np.array_split(places, len(places) // _AT_ONCE + 1)
    above = np.concatenate(
        [(others[:, 2] - own[:, 2:] > depth + cdist(own[:, :2], others[:, :2])).sum(1) for own in parts]
    )
    found: Mask = above >= _FEWEST_ABOVE
    if found.any():
        ground, low = Surface.of_points("the collars", places[~found], Ledger()), places[found]
        found[found] = ground.covers(low[:, :2]) & (ground.elevation(low[:, :2]) - low[:, 2] > depth)
    return found
