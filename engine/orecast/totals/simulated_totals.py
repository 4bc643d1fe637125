"""Tonnes, grade and metal above cut-offs in each whole realisation, added up tile by tile."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.simulation.summaries import PERCENTILES
from orecast.totals.grade_tonnage import metal_unit

Spread = dict[str, float] | None


class SimulatedTotals:
    """Without tonnes, the grades are still weighted, as by volume."""

    SUMS = ("_sums",)

    def __init__(
        self, cutoffs: Sequence[float], realisations: int, domains: int, unit: str | None, has_tonnes: bool
    ) -> None:
        self._cutoffs, self._has_tonnes, self._metal_per_tonne = np.unique(cutoffs), has_tonnes, metal_unit(unit)[0]
        self._sums = np.zeros((3, realisations, domains, len(self._cutoffs) + 1))

    def add(self, first: int, grades: Floats, weights: Floats, domains: Integers) -> None:
        """`grades` are by realisation, from `first` on, and by row. So may the `weights` be. A null adds nothing."""
        edges, shape = self._cutoffs.astype(grades.dtype), self._sums.shape[2:]
        starts = domains * shape[1]
        realisations = self._sums.swapaxes(0, 1)[first:], grades, np.broadcast_to(weights, grades.shape)
        for sums, own, weighed in zip(*realisations, strict=False):
            cells = np.searchsorted(edges, own, side="right") + starts
            if (is_null := np.isnan(own)).any():
                cells, own, weighed = cells[~is_null], own[~is_null], weighed[~is_null]
            for total, amounts in zip(sums, (None, weighed, weighed * own), strict=True):
                total += np.bincount(cells, amounts, total.size).reshape(shape)

    def rows(
        self, cutoffs: Sequence[float] | None = None, domain: int | Sequence[int] | None = None
    ) -> list[dict[str, Any]]:
        """That of all simulated blocks, and one for each cut-off. A grade is of the realisations that have any ore."""
        sums = self._sums.sum(axis=2) if domain is None else self._sums[:, :, np.atleast_1d(domain)].sum(axis=2)
        above = sums[..., ::-1].cumsum(axis=-1)[..., ::-1].transpose(2, 0, 1)
        return [
            {
                "cutoff": cutoff,
                "blocks": spread_of(blocks),
                "tonnes": spread_of(weight) if self._has_tonnes else None,
                "grade": spread_of(content[weight > 0] / weight[weight > 0]),
                "metal": spread_of(content * self._metal_per_tonne) if self._has_tonnes else None,
            }
            for cutoff, (blocks, weight, content) in zip([None, *self._cutoffs.tolist()], above, strict=True)
            if cutoffs is None or cutoff is None or cutoff in cutoffs
        ]


def spread_of(values: Floats) -> Spread:
    if not len(values):
        return None
    found = zip(PERCENTILES, np.percentile(values, PERCENTILES).tolist(), strict=True)
    return {"mean": float(values.mean()), **{f"p{each}": value for each, value in found}}
