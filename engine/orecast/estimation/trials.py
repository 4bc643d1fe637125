"""Kriging neighbourhood analysis: how well trial blocks between the samples are kriged, by sample count and size."""

from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.estimation.kriging import krige
from orecast.estimation.neighbours import Neighbourhoods, find_neighbourhoods
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.spec.estimate import AngleConvention, Search

COUNTS = (4, 8, 12, 16, 20, 24, 32, 40, 48, 64)
_SCALES = (0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0)
_TRIALS = 400
_SURROUNDING_HOLES = 3


class Quality(TypedDict):
    """Means over the trial blocks. `variance` is a share of the sill. A pure nugget has no slope or efficiency."""

    slope: float | None
    efficiency: float | None
    negative_weight: float
    variance: float


@dataclass(frozen=True)
class Gaps:
    """Places between a sample and its nearest other holes, spread evenly over the drilled ground."""

    centres: Floats
    spacings: Floats
    """The distance from each of those samples to the third of its holes, in units of the shape's radii."""

    @classmethod
    def among(cls, samples: Samples, weights: Floats, shape: Search, convention: AngleConvention) -> "Gaps":
        probes = _evenly(weights)
        if samples.hole_count < 2:
            return cls(samples.places[probes], np.zeros(len(probes)))
        stretch = 2 * float(np.linalg.norm(np.ptp(samples.places, axis=0))) / min(shape.radii)
        holes = min(_SURROUNDING_HOLES, samples.hole_count - 1)
        limits = {"radii": [stretch * each for each in shape.radii], "max_samples": holes, "max_per_hole": 1}
        search = shape.model_copy(update=limits | {"min_samples": holes, "max_per_octant": None})
        [found] = find_neighbourhoods(samples, samples.places[probes], search, convention, samples.holes[probes])
        order = np.argsort(found.rows)
        offsets = (samples.places[found.members] - found.centres[:, None])[order]
        shares = np.random.default_rng(0).dirichlet(np.ones(holes + 1), len(probes))[:, 1:]
        spacings = stretch * np.linalg.norm(offsets[:, -1] @ found.transform.T, axis=1)
        return cls(found.centres[order] + np.einsum("pn,pnc->pc", shares, offsets), spacings)


def _evenly(weights: Floats) -> Integers:
    """Samples drawn by their declustering weights, with no luck in it."""
    drawn: Integers = np.searchsorted(np.cumsum(weights), (np.arange(_TRIALS) + 0.5) / _TRIALS * weights.sum())
    return drawn


class Trials:
    """The neighbours come nearest first, so one search serves every count."""

    def __init__(self, samples: Samples, centres: Floats, search: Search, recipe: Recipe) -> None:
        self._recipe, self._count = recipe, search.max_samples
        self.counts = sorted({*(count for count in COUNTS if count >= search.min_samples), search.max_samples})
        widest = search.model_copy(update={"max_samples": self.counts[-1]})
        self._found = next(find_neighbourhoods(samples, centres, widest, recipe.angle_convention), None)

    def by_count(self) -> dict[int, Quality]:
        found = self._found
        tried = {count: _quality(found, count, self._recipe) for count in self.counts} if found else {}
        return {count: quality for count, quality in tried.items() if quality}

    def by_block_size(self) -> list[tuple[list[float], Quality]]:
        found, size = self._found, self._recipe.block_size
        if not (found and size):
            return []
        sizes = [[scale * edge for edge in size] for scale in _SCALES]
        tried = [_quality(found, self._count, self._recipe.model_copy(update={"block_size": each})) for each in sizes]
        return [(each, quality) for each, quality in zip(sizes, tried, strict=True) if quality]


def _quality(found: Neighbourhoods, count: int, recipe: Recipe) -> Quality | None:
    variogram = recipe.estimate.grade_variogram
    assert variogram is not None
    uncorrected = recipe.model_copy(
        update={"estimate": recipe.estimate.model_copy(update={"negative_weights": "keep"})}
    )
    columns = krige(replace(found, counts=np.minimum(found.counts, count)), uncorrected)
    if not (solved := np.isfinite(columns["grade"])).any():
        return None

    def mean(name: str) -> float | None:
        values = columns[name][solved & np.isfinite(columns[name])]
        return float(values.mean()) if len(values) and variogram.structures else None

    return Quality(
        slope=mean("slope"),
        efficiency=mean("efficiency"),
        negative_weight=float(columns["negative_weight"][solved].mean()),
        variance=float(columns["variance"][solved].mean()) / variogram.sill,
    )
