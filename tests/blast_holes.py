"""Invented blast holes on the top benches of a pit, and the true grades of the three benches below them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.fields import Field, random_axes

_SKEW = 0.7
_PATTERNS = ((6.0, 10.0), (8.0, 15.0), (4.0, 5.0))
"""The spacing of the holes, and the bench's height."""
_RATIOS = ((1, 1, 1), (1, 0.7, 0.25), (1, 0.4, 0.4), (1, 1, 0.15))


@dataclass(frozen=True)
class Pit:
    samples: pd.DataFrame
    blocks: dict
    """The keys of a grid of the three benches."""
    field: Field

    def true_grades(self, centres):
        points = (np.indices((3, 3, 3)).reshape(3, -1).T - 1) / 3 * self.blocks["size"]
        scores = self.field.smooth((np.asarray(centres)[:, None] + points).reshape(-1, 3)).reshape(len(centres), -1)
        return np.exp(_SKEW * scores + _SKEW**2 * self.field.nugget / 2).mean(axis=1)


def blasted(seed, side=36):
    """One to four benches of `side` x `side` holes, in ground that is level or dips, with a range of 200 to 600 m."""
    random = np.random.default_rng(seed)
    (spacing, bench), ratios, benches = _PATTERNS[seed % 3], _RATIOS[seed % 4], int(random.integers(1, 5))
    nugget, short = random.uniform(0.1, 0.4), random.uniform(0.2, 0.5)
    structures = [
        ("exponential", (1 - nugget) * short, random.uniform(30, 80)),
        ("spherical", (1 - nugget) * (1 - short), random.uniform(200, 600)),
    ]
    field = Field(random, nugget, structures, ratios, random_axes(random, int(random.choice([2, 3]))))
    places = (np.indices((side, side, benches)).reshape(3, -1).T + 0.5) * (spacing, spacing, bench)
    places += random.uniform(-1, 1, places.shape) * (0.15 * spacing, 0.15 * spacing, 0.3)
    samples = pd.DataFrame(places, columns=[*"xyz"]).assign(grade=np.exp(_SKEW * field(places))).round(4)
    count = int(side * spacing // bench)
    return Pit(samples, {"origin": [0, 0, -3 * bench], "size": [bench] * 3, "count": [count, count, 3]}, field)
