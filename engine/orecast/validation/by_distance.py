"""Cross-validation at the distances at which the blocks lie from their samples.

Leaving out a hole tests the estimate at one drill spacing, and blocks lie nearer than that, or much further. So the
blocks are counted in bands of distance, and samples are predicted with all others within a band's distance hidden.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.validation.predictions import Predictions

_BANDS, _SHORTEST = 32, 10 * 2.0**-16
"""Each band is about a distance that is twice the last one's, such as 10, 20 and 40."""
_LEAST_SHARE = 0.02


class BlockDistances:
    """How far one grade's blocks lie from their nearest sample."""

    SUMS = ("_sums",)

    def __init__(self, domain_count: int) -> None:
        self._sums = np.zeros((2, domain_count * _BANDS))

    def add(self, nearest: Floats, volumes: Floats, domains: Integers) -> None:
        known = np.flatnonzero(~np.isnan(nearest))
        bands = np.rint(np.log2((nearest[known] / _SHORTEST).clip(1, 2.0 ** (_BANDS - 1)))).astype(np.int64)
        cells = domains[known].astype(np.int64) * _BANDS + bands
        amounts = volumes[known], volumes[known] * nearest[known]
        self._sums += [np.bincount(cells, each, self._sums.shape[1]) for each in amounts]

    def shares(self, domain: int) -> dict[float, float]:
        """Returns the share of a domain's volume in each band that has a fair one, by the band's mean distance."""
        volumes, moments = self._sums[:, domain * _BANDS : (domain + 1) * _BANDS]
        shares: dict[float, float] = {}
        for band in np.flatnonzero(volumes > _LEAST_SHARE * volumes.sum()):
            distance = float(f"{round(moments[band] / volumes[band], 9):.2g}")
            shares[distance] = shares.get(distance, 0.0) + float(volumes[band] / volumes.sum())
        return shares


def scores_by_distance(predictions: list[Predictions], shares: dict[float, float]) -> dict[str, Any]:
    """Returns the scores at each distance, and those of all the distances in the blocks' own proportions."""
    rows, weighted = [], []
    for made, (distance, share) in zip(predictions, shares.items(), strict=True):
        rows.append({"distance": distance, "share_of_blocks": share, **made.scores()})
        reached = made.weights[~np.isnan(made.estimates)].sum()
        weighted.append(replace(made, weights=made.weights * share / (reached or 1.0)))
    whole = Predictions.joined(weighted).scores() | {"samples": rows[0]["samples"]}
    covered = sum(share for row, share in zip(rows, shares.values(), strict=True) if row["estimated"])
    return {"distances": rows, "all": {"share_of_blocks": covered, **whole}}
