"""Deposits whose true blocks are known, on which kriging and the localised methods are tried with all automatic."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

import orecast
from tests import fields

METHODS = ("ordinary_kriging", "uniform_conditioning", "indicator_kriging")
_QUANTILES = (0.3, 0.5, 0.7, 0.8, 0.9)


@dataclass(frozen=True)
class Known:
    samples: pd.DataFrame
    blocks: orecast.BlockLayout
    truths: np.ndarray
    """In the order of block_id."""
    panel: list
    cutoffs: np.ndarray

    def estimated(self, method, **keys):
        own = {} if method == "ordinary_kriging" else {"panel": self.panel}
        with warnings.catch_warnings(action="ignore", category=orecast.DataWarning):
            return orecast.estimate(self.samples, self.blocks, variable="AU", method=method, **own | keys)

    def errors(self, grades):
        """Returns the error in tonnes at each cut-off, as a share of the truth, and the RMSE of a block."""
        grades, truths = grades[has := ~np.isnan(grades)], self.truths[has]
        found, true = ((each >= self.cutoffs[:, None]).sum(axis=1) for each in (grades, truths))
        return found / true - 1, float(np.sqrt(np.mean((grades - truths) ** 2)))


def walker_lake(folder):
    """Blocks of 5 in panels of 20."""
    samples, everywhere = (
        pd.read_csv(folder / f"{name}.csv").rename(columns=str.lower) for name in ("samples", "exhaustive")
    )
    truths = everywhere.groupby([(everywhere["y"] - 1) // 5, (everywhere["x"] - 1) // 5])["v"].mean().to_numpy()
    blocks = orecast.block_grid([5, 5], origin=[0.5, 0.5], count=[52, 60])
    return Known(samples[[*"xyv"]].rename(columns={"v": "AU"}), blocks, truths, [4, 4], np.arange(200.0, 700, 100))


def skewed(seed, skew):
    """Lognormal grades with a random nugget and ranges. Holes are 40 by 62 m apart, with infill in the richest ground.

    Blocks are of 10 m, in panels of 40 x 40 x 20 m. The cut-offs leave 70, 50, 30, 20 and 10% of the true blocks.
    """
    random = np.random.default_rng(seed)
    field = fields.random_field(random, 3, (1, 0.7, 0.4))
    holes = fields.drilled(random, field, skew=skew, style="vertical")
    samples = pd.DataFrame(holes.places, columns=[*"xyz"]).assign(AU=holes.grades, hole=holes.holes.astype(str))
    blocks = orecast.block_grid([10, 10, 10], origin=[0, 0, -190], count=[28, 44, 18])
    centres, steps = blocks.to_frame()[[*"xyz"]].to_numpy(), (np.indices((3, 3, 3)).reshape(3, -1).T - 1) * 10 / 3
    truths = np.mean([np.exp(skew * field.smooth(centres + step)) for step in steps], axis=0)
    truths = truths.astype(float) * np.exp(skew**2 * field.nugget / 2)
    return Known(samples, blocks, truths, [4, 4, 2], np.quantile(truths, _QUANTILES))
