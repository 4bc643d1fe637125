"""Simulated gold: lognormal and continuous up to a planted threshold, and above it independent of its place."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

import orecast
from tests.fields import Field

SIDE, BLOCK, _POINTS = 1000, 25, 5


@dataclass
class Gold:
    """Above the threshold, a grade is the threshold times 1 + a lognormal draw of mean 2. `share_above` may be 0."""

    seed: int
    share_above: float = 0.1
    scale: float = 1.0

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)
        self.field = Field(self.random, 0.1, [("spherical", 0.9, 100)])
        self.threshold = self.scale * np.exp(ndtri(1 - self.share_above))

    def grades(self, places):
        continuous = self.scale * np.exp(self.field(np.pad(places, ((0, 0), (0, 1)))))
        erratic = self.threshold * (1 + 2 * self.random.lognormal(-(1.2**2) / 2, 1.2, len(places)))
        return np.where(continuous < self.threshold, continuous, erratic)

    def samples(self, count):
        places = self.random.uniform(0, SIDE, (count, 2))
        return pd.DataFrame(places, columns=["x", "y"]).assign(AU=self.grades(places))

    @property
    def blocks(self):
        return orecast.block_grid([BLOCK] * 2, origin=[0, 0], count=[SIDE // BLOCK] * 2)

    def true_blocks(self):
        """The mean of each block's points, in the order of block_id."""
        across = SIDE // BLOCK
        places = (np.indices((across * _POINTS,) * 2).reshape(2, -1).T[:, ::-1] + 0.5) * BLOCK / _POINTS
        return self.grades(places).reshape(across, _POINTS, across, _POINTS).mean(axis=(1, 3)).ravel()

    def trial(self, count):
        """The mean over the true one, and the block RMSE, of each way to treat the high grades."""
        samples, truth = self.samples(count), self.true_blocks()
        ways = {
            "uncut": {},
            "capped": {"top_cut": self.threshold},
            "capped at the 99th percentile": {"top_cut": {"quantile": 0.99}},
            "top-cut kriging": {"method": "top_cut_kriging", "top_cut": self.threshold},
            "top-cut kriging, auto": {"method": "top_cut_kriging"},
        }
        models = {
            way: orecast.estimate(samples, self.blocks, variable="AU", **keys)["au"] for way, keys in ways.items()
        }
        return {
            way: (grades.mean() / truth[grades.notna()].mean(), np.sqrt(((grades - truth) ** 2).mean()))
            for way, grades in models.items()
        }
