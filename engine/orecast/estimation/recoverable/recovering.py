"""From kriged blocks to their recoverable grades: the part that uniform conditioning and indicator kriging share."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from orecast.arrays import Columns, Floats, Integers
from orecast.blocks.axes import to_world
from orecast.blocks.tiles import Box
from orecast.estimation.columns import Status, chunk_columns, unestimated
from orecast.estimation.local_axes import LocalAxes
from orecast.estimation.methods.base_kriging import DIAGNOSTICS
from orecast.estimation.methods.base_recoverable import RecoverableMethod
from orecast.estimation.recoverable.block_kriging import EXPLAINED
from orecast.estimation.recoverable.distributions import CELLS
from orecast.estimation.recoverable.panels import Panels
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Targets
from orecast.spec.base import AngleConvention
from orecast.spec.search import MOST_NEIGHBOURS, Search

_MOST_POINTS_PER_AXIS = 6


def recover(method: RecoverableMethod, samples: Samples, targets: Targets, kriged: Columns) -> Columns:
    """Returns the method's columns, from those that its `block_kriging` gave the targets."""
    names = chunk_columns([method])
    columns = unestimated([name for name in names if name not in kriged], len(targets))
    columns |= {name: kriged[name] for name in names if name in kriged}
    made = np.flatnonzero(kriged["status"] == Status.ESTIMATED)
    if method.panel and targets.cells is not None and len(made):
        for name, values in Localisation(method, samples, targets, kriged, made).columns().items():
            columns[name][made] = values
        return columns
    if method.panel and targets.support.size and len(made):
        # Blocks that belong to no grid, as those that the classes halve, each get the diagnostics of a panel about it.
        extents = np.tile([*method.panel, 1][:3], (len(made), 1))
        own = {name: values[made] for name, values in kriged.items()}
        for name, values in _panel_kriging(method, samples, targets, targets.centres[made], extents, own).items():
            kriged[name][made] = values
    if method.cutoffs and len(made):
        rows = made if len(made) < len(targets) else slice(None)
        own = {name: kriged[name][rows] for name in (EXPLAINED, *method.pooled_columns)}
        for name, values in _columns_above(method, *method.above(own, method.ratio_on(targets.support))).items():
            columns[name][rows] = values
    return columns


@dataclass(frozen=True)
class Localisation:
    """Of the targets that have a grade, which are `made`. A panel's estimate is the mean of its blocks'."""

    method: RecoverableMethod
    samples: Samples
    targets: Targets
    kriged: Columns
    made: Integers

    @cached_property
    def panels(self) -> Panels:
        cells, proportions = self.targets.cells, self.targets.proportions
        assert self.method.panel and cells is not None and proportions is not None
        return Panels.of(cells[self.made], proportions[self.made], self.method.panel)

    @cached_property
    def of_panels(self) -> Columns:
        """Each panel's estimate, and the diagnostics of kriging its part as one box."""
        panels, support, samples = self.panels, self.targets.support, self.samples
        names = (*self.method.pooled_columns, EXPLAINED, *DIAGNOSTICS)
        means = {name: panels.mean(self.kriged[name][self.made]) for name in names}
        middles, steps = panels.middles()
        blocks = self.targets.centres[self.made[middles]]
        centroids = blocks + to_world(steps * [*(support.size or ()), 0.0][:3], support.rotation)
        if samples.axes:
            samples = replace(samples, axes=_AxesOfMiddles(samples.axes, centroids, blocks, support.convention))
        return means | _panel_kriging(self.method, samples, self.targets, centroids, panels.extents(), means)

    @cached_property
    def distributions(self) -> Floats:
        return self.method.distributions(self.of_panels, self.method.ratio_on(self.targets.support))

    @cached_property
    def ranks(self) -> tuple[Floats, Floats]:
        return self.panels.ranks(self.kriged["grade"][self.made])

    def columns(self) -> Columns:
        of_panels = {name: self.of_panels[name] for name in DIAGNOSTICS} | {"panel_grade": self.of_panels["grade"]}
        of_panels |= _columns_above(self.method, *CELLS.above(self.distributions, np.array(self.method.rising_cutoffs)))
        return {name: values[self.panels.panels] for name, values in of_panels.items()} | {
            "unlocalised": self.kriged["grade"][self.made],
            "grade": self.panels.localised(self.distributions, self.ranks),
        }


def _panel_kriging(
    method: RecoverableMethod, samples: Samples, targets: Targets, centres: Floats, extents: Floats, of_blocks: Columns
) -> Columns:
    """Returns the diagnostics of boxes of so many blocks. One that the search does not reach keeps those `of_blocks`.

    It takes twice the samples of a block, since its blocks together draw on more than any one of them.
    """
    support = targets.support
    assert support.size and support.discretisation and method.panel
    counts = np.maximum(support.discretisation, np.minimum(method.panel, _MOST_POINTS_PER_AXIS)).tolist()
    kriging = method.grade_kriging.changed(search=list(map(_doubled, method.passes)))
    boxes = replace(support, discretisation=counts).at(centres, extents[:, : len(counts)] * support.size)
    [found] = kriging.predict(samples, boxes)
    is_made = found["status"] == Status.ESTIMATED
    return {name: np.where(is_made, found[name], of_blocks[name]) for name in (EXPLAINED, *DIAGNOSTICS)}


def _doubled(search: Search) -> Search:
    limits = {key: getattr(search, key) for key in ("max_samples", "max_per_hole", "max_per_octant")}
    return search.model_copy(update={key: min(2 * most, MOST_NEIGHBOURS) for key, most in limits.items() if most})


def _columns_above(method: RecoverableMethod, shares: Floats, metal: Floats) -> Columns:
    with np.errstate(all="ignore"):
        pairs = [(own, np.where(own > 0, each / own, np.nan)) for own, each in zip(shares.T, metal.T, strict=True)]
    return dict(zip(method.cutoff_columns, chain(*pairs), strict=True))


@dataclass(frozen=True)
class _AxesOfMiddles(LocalAxes):
    """A panel has the axes of its middle block. Its centroid is often as near to eight blocks."""

    of_blocks: LocalAxes
    centroids: Floats
    middles: Floats
    convention: AngleConvention

    @property
    def unturned(self) -> Floats:
        return self.of_blocks.unturned

    def axes_at(self, places: Floats) -> Floats:
        return self.of_blocks.axes_at(self.middles[KDTree(self.centroids).query(places)[1]])

    def near(self, box: Box) -> Self:
        return self
