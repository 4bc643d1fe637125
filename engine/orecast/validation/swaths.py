"""The model beside its nearest-neighbour twin and its samples: overall, and in swaths across each axis."""

from typing import Any

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.grid import Grid
from orecast.blocks.layout import Layout
from orecast.estimation.samples import Samples

_SWATHS = 25


class Swaths:
    """Of one domain, added up tile by tile. Blocks weigh by volume. The outer swaths take all that lies beyond."""

    def __init__(self, samples: Samples, weights: Floats, layout: Layout, dimensions: int) -> None:
        self._samples, self._weights = samples, weights
        self._bands = [_bands(samples.places[:, axis], layout, axis) for axis in range(dimensions)]
        self._sums = [np.zeros((3, count)) for _, _, count in self._bands]

    def add(self, centres: Floats, volumes: Floats, grades: Floats, neighbours: Floats) -> None:
        """Estimated blocks only."""
        for axis, sums in enumerate(self._sums):
            sums += self._summed(axis, centres, volumes, volumes * grades, volumes * neighbours)

    @property
    def volume(self) -> float:
        return float(self._sums[0][0].sum())

    def means(self) -> dict[str, float | None]:
        _, model, neighbour = (
            float(total / self.volume) if self.volume else None for total in self._sums[0].sum(axis=1)
        )
        grades = self._samples.grades
        declustered, naive = float(np.average(grades, weights=self._weights)), float(grades.mean())
        return {"model": model, "nearest_neighbour": neighbour, "declustered": declustered, "naive": naive}

    def to_json(self) -> dict[str, dict[str, list[Any]]]:
        tables, samples, weights = {}, self._samples, self._weights
        for axis, ((start, width, count), (volume, model, neighbour)) in enumerate(
            zip(self._bands, self._sums, strict=True)
        ):
            number, weight, metal = self._summed(axis, samples.places, None, weights, weights * samples.grades)
            tables["xyz"[axis]] = {
                "centre": (start + (np.arange(count) + 0.5) * width).tolist(),
                "samples": number.astype(int).tolist(),
                "declustered": ratios(metal, weight),
                "nearest_neighbour": ratios(neighbour, volume),
                "model": ratios(model, volume),
            }
        return tables

    def _summed(self, axis: int, places: Floats, *amounts: Floats | None) -> Floats:
        start, width, count = self._bands[axis]
        swaths: Integers = ((places[:, axis] - start) / width).astype(int).clip(0, count - 1)
        return np.array([np.bincount(swaths, amount, count) for amount in amounts], float)


def _bands(along: Floats, layout: Layout, axis: int) -> tuple[float, float, int]:
    """The start, width and count. Swaths are whole blocks wide, so that each holds as many layers of them."""
    low, span = float(along.min()), float(np.ptp(along))
    width = span / _SWATHS or 1.0
    if size := layout.usual_size:
        width = size[axis] * float(np.ceil(width / size[axis]))
        if isinstance(layout, Grid):
            low -= (low - layout.origin[axis]) % size[axis]
    return low, width, max(int(np.ceil((along.max() - low) / width - 1e-9)), 1)


def ratios(amounts: Floats | Integers, weights: Floats | Integers) -> list[float | None]:
    return [
        amount / weight if weight else None for amount, weight in zip(amounts.tolist(), weights.tolist(), strict=True)
    ]
