"""Kriging neighbourhood analysis (KNA): how well trial blocks between the holes are kriged, by samples and size."""

from dataclasses import dataclass, replace
from typing import Any, TypedDict

import numpy as np

from orecast.arrays import Columns, Floats, Integers
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.kriging import krige
from orecast.estimation.neighbours import find_neighbourhoods
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Support
from orecast.spec.base import AngleConvention
from orecast.spec.search import Search
from orecast.spec.variogram import Variogram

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
        search = shape.model_copy(update=limits | {"min_samples": holes, "max_per_octant": None, "min_holes": None})
        [found] = find_neighbourhoods(samples, samples.places[probes], search, convention, samples.holes[probes])
        order = np.argsort(found.rows)
        offsets = (samples.places[found.members] - found.centres[:, None])[order]
        shares = np.random.default_rng(0).dirichlet(np.ones(holes + 1), len(probes))[:, 1:]
        farthest = offsets[:, -1]
        if found.turns is not None:
            farthest = np.einsum("pac,pc->pa", found.turns[order], farthest)
        spacings = stretch * np.linalg.norm(farthest @ found.transform.T, axis=1)
        return cls(found.centres[order] + np.einsum("pn,pnc->pc", shares, offsets), spacings)


def _evenly(weights: Floats) -> Integers:
    """Returns rows at equal steps of the cumulative declustering weight."""
    drawn: Integers = np.searchsorted(np.cumsum(weights), (np.arange(_TRIALS) + 0.5) / _TRIALS * weights.sum())
    return drawn


class Trials:
    """Kriges the trial blocks with several numbers of samples, and at several sizes. A `mean` makes it simple kriging.

    The neighbours come nearest first, so one search serves every number.
    """

    def __init__(
        self,
        samples: Samples,
        centres: Floats,
        search: Search,
        variogram: Variogram,
        support: Support,
        mean: float | None = None,
    ) -> None:
        self._variogram, self._support, self._mean, self._count = variogram, support, mean, search.max_samples
        self.counts = sorted({*(count for count in COUNTS if count >= search.min_samples), search.max_samples})
        widest = search.model_copy(update={"max_samples": self.counts[-1]})
        self._found = next(find_neighbourhoods(samples, centres, widest, support.convention), None)

    def by_count(self) -> dict[int, Quality]:
        return {count: quality for count in self.counts if (quality := self._try(count, self._support))}

    def by_block_size(self) -> list[tuple[list[float], Quality]]:
        sizes = [[scale * edge for edge in size] for scale in _SCALES] if (size := self._support.size) else []
        return [(each, quality) for each in sizes if (quality := self._try(self._count, self._support.of_size(each)))]

    def _try(self, count: int, support: Support) -> Quality | None:
        if self._found is None:
            return None
        nearest = replace(self._found, counts=np.minimum(self._found.counts, count))
        return _quality(krige(nearest, self._variogram, support, self._mean), self._variogram)


def analyse(
    samples: DomainSamples,
    own_weights: Floats,
    cell: list[float],
    search: Search,
    variogram: Variogram,
    support: Support,
    mean: float | None = None,
) -> dict[str, Any]:
    """Returns the KNA of one pass of a search, as the report shows it."""
    usable = samples.usable
    weights = own_weights if usable is samples.own else usable.declustered(cell)
    trials = Trials(
        usable, Gaps.among(usable, weights, search, support.convention).centres, search, variogram, support, mean
    )
    return {
        "max_samples": search.max_samples,
        "block_size": support.size,
        "by_count": [{"max_samples": count, **quality} for count, quality in trials.by_count().items()],
        "by_block_size": [{"block_size": size, **quality} for size, quality in trials.by_block_size()],
    }


def _quality(columns: Columns, variogram: Variogram) -> Quality | None:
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
