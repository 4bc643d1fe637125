"""A simulated deposit of two lognormal metals, whose true block grades are known."""

from functools import cached_property

import numpy as np
import pandas as pd

from tests.fields import Field, random_axes

SKEWS, NUGGET = np.array([0.7, 1.0]), 0.25
_SHARES = np.array([[0.95, 0.31], [0.6, 0.8]])
"""Of a long and a short field in each metal. Their scores have a correlation of about 0.8."""


class Metals:
    """64 vertical holes, 40 m apart, with 20 composites each of A and B."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        axes = random_axes(random, 3)
        self.fields = [Field(random, 0, [("spherical", 1, reach)], (1, 0.7, 0.4), axes) for reach in (250, 110)]
        cells = random.permutation(np.indices((30, 30, 6)).reshape(3, -1).T)[:400]
        self.centres = pd.DataFrame(cells * 10.0 + 15, columns=list("xyz"))

    def _scores(self, places):
        return np.column_stack([each.smooth(places) for each in self.fields]) @ _SHARES.T * np.sqrt(1 - NUGGET)

    @cached_property
    def samples(self):
        collars = (np.indices((8, 8)).reshape(2, -1).T + self.random.uniform(0.2, 0.8, (64, 2))) * 40
        hole, step = np.divmod(np.arange(64 * 20), 20)
        places = np.column_stack([collars[hole], (step + 0.5) * 4])
        noise = self.random.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], len(places)) * np.sqrt(NUGGET)
        table = pd.DataFrame(np.hstack([places, np.exp(SKEWS * (self._scores(places) + noise))]), columns=list("xyzAB"))
        return table.assign(hole=[f"H{number}" for number in hole])

    def with_sparse_b(self):
        """B is assayed in a quarter of the holes."""
        holes = self.samples["hole"]
        return self.samples.assign(B=self.samples["B"].where(holes.isin(self.random.permutation(holes.unique())[:16])))

    @cached_property
    def truth(self):
        """Of the 10 m blocks about `centres`."""
        points = self.centres.to_numpy()[:, None] + (np.indices((3, 3, 3)).reshape(3, -1).T - 1) * 10 / 3
        grades = np.exp(SKEWS * self._scores(points.reshape(-1, 3)) + SKEWS**2 * NUGGET / 2)
        return grades.reshape(len(points), -1, 2).mean(axis=1)
