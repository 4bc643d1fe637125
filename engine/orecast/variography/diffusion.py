"""The test of a diffusion model, in which the grade passes through middling values on its way from poor to rich.

Take pairs of near samples of which one is poor and the other is not. If rich ground lies within middling ground, as
the Gaussian model has it, the other is seldom rich. In a mosaic, it is rich as often as any sample that is not poor.
The share that is rich is the ratio of the two indicators' cross variogram to the lower one's variogram.
"""

from typing import Literal, TypedDict

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri

from orecast.arrays import Floats
from orecast.variography.discrete_gaussian import ScoreCells

_MOST_SAMPLES, _NEIGHBOURS, _FEWEST_PAIRS = 20_000, 2, 30
_POOR, _RICH_OF_THE_REST = 0.5, 0.4
_CORRELATIONS = np.linspace(0, 0.999, 100)
_CELLS = ScoreCells(200)
_CLEAR = 3.0
"""The two models must differ by so many standard errors."""


class Diffusion(TypedDict):
    """Poor is up to `low`, and rich is above `high`. The shares are of the pairs that cross `low`."""

    low: float
    high: float
    distance: float
    pairs: int
    found: float
    gaussian: float
    mosaic: float
    verdict: Literal["diffusion", "mosaic", "unclear"]


def diffusion_test(places: Floats, grades: Floats) -> Diffusion | None:
    """Returns None where too few pairs can be had. Shares are the pairs' own, so clustering does not matter."""
    if len(grades) < _FEWEST_PAIRS:
        return None
    rows = np.arange(len(grades))[:: -(-len(grades) // _MOST_SAMPLES)]
    distances, others = KDTree(places, balanced_tree=False).query(places[rows], range(2, 2 + _NEIGHBOURS))
    first, second = np.sort([rows.repeat(_NEIGHBOURS), others.ravel()], axis=0)
    pairs = np.array(np.divmod(pd.unique(first * len(grades) + second), len(grades)))
    poorer, richer = values = np.sort(grades[pairs], axis=0)
    low = float(np.quantile(values, _POOR, method="lower"))
    if (crosses := (poorer <= low) & (richer > low)).sum() < _FEWEST_PAIRS:
        return None
    high = float(np.quantile(values[values > low], 1 - _RICH_OF_THE_REST, method="lower"))
    if not (rich := float((values > high).mean())):
        return None
    poor, count = float((values <= low).mean()), int(crosses.sum())
    crossing = _poor_beside(poor, 1 - poor)
    gaussian = float(np.interp(crosses.mean() / 2, crossing[::-1], (_poor_beside(poor, rich) / crossing)[::-1]))
    found, mosaic = float((richer[crosses] > high).mean()), rich / (1 - poor)
    is_clear = mosaic - gaussian > _CLEAR * np.sqrt(mosaic * (1 - mosaic) / count)
    return Diffusion(
        low=low,
        high=high,
        distance=float(np.median(distances)),
        pairs=count,
        found=found,
        gaussian=gaussian,
        mosaic=mosaic,
        verdict="unclear" if not is_clear else "diffusion" if found < (gaussian + mosaic) / 2 else "mosaic",
    )


def _poor_beside(poor: float, top: float) -> Floats:
    """Returns the chance, at each correlation, that one score is in the lowest share and the other in the top."""
    scores = ndtri(1 - top * (1 - (_CELLS.reached[1:] + _CELLS.reached[:-1]) / 2))
    rho = _CORRELATIONS[:, None]
    return top * _CELLS.mean(ndtr((ndtri(poor) - rho * scores) / np.sqrt(1 - rho**2)))
