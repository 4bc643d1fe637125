"""A drilled deposit with a known truth, for the tests of classification."""

from functools import cache

import numpy as np
import pandas as pd

from tests.fields import Field
from tests.projects import modelled

SHAPE = {"model": "spherical", "contribution": 0.2, "ranges": [120, 70, 40], "angles": [30, 10, 0]}
VARIOGRAM = {"nugget": 0.05, "structures": [SHAPE | {"contribution": 0.1, "ranges": [30, 30, 30]}, SHAPE]}
SEARCH = {"radii": [70, 60, 30], "angles": [20, 0, 0], "min_samples": 3, "max_samples": 16, "max_per_hole": 5}
ESTIMATE = {"variable": "CU", "variogram": VARIOGRAM, "search": SEARCH, "discretisation": [2, 2, 2]}
BLOCKS = {"origin": [1000, 2000, 100], "size": [20, 20, 10], "count": [16, 12, 5]}


def _grades(places, random):
    field = Field(np.random.default_rng(1), 0, [("spherical", 1, 110)])
    return np.exp(0.5 * field.smooth(places) + 0.2 * random.normal(size=len(places))).round(4)


@cache
def drilling():
    """40 holes, which leave the east of the blocks undrilled."""
    random = np.random.default_rng(0)
    collars = random.uniform(0, 1, (40, 3)) * (220, 240, 2) + (1000, 2000, 148)
    headings = random.normal(0, 0.15, (40, 3)) * (1, 1, 0) + (0, 0, -1)
    places = (collars[:, None] + headings[:, None] * np.arange(12)[:, None] * 4.0).reshape(-1, 3).round(3)
    table = pd.DataFrame(places, columns=[*"xyz"]).assign(hole=np.repeat([f"H{n}" for n in range(40)], 12))
    return table.assign(CU=_grades(places, random), rock=np.where(table["y"] > 2120, "north", "south"))


@cache
def blasting():
    """Four to a block, in the top two benches."""
    places = (np.indices((32, 24, 2)).reshape(3, -1).T + 0.5) * 10 + (1000, 2000, 130)
    return pd.DataFrame(places, columns=[*"xyz"]).assign(CU=_grades(places, np.random.default_rng(2)))


def classified(folder, classification=None, estimate=None, tile_shape=None, tables=None, **keys):
    project = {
        "data": {"points": "points.csv"},
        "variables": {"CU": {"unit": "%"}},
        "blocks": BLOCKS,
        "density": 2.5,
        "estimates": {"cu": {key: each for key, each in (ESTIMATE | (estimate or {})).items() if each is not None}},
        "classification": classification or {},
        "report": {"cutoffs": [0.8, 1.2]},
    }
    return modelled(folder, {"points": drilling(), "blast": blasting()} | (tables or {}), tile_shape, **project | keys)
