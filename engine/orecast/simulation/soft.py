"""Soft data by local moment constraints: new values of the score at the control points, for each realisation.

A soft value is the cokriged score plus a draw of the cokriging's error. The draw is the error that the same weights
make in an unconditional field of the score and the indicators, so it has the error's covariance with no matrix of it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.lanes import WIDTH
from orecast.errors import InputError
from orecast.estimation.cokriging import kernel_variables
from orecast.estimation.kernels import cokriging
from orecast.estimation.kernels.gathering import Found
from orecast.estimation.kernels.kriging import Sums
from orecast.estimation.kriging import unit_model
from orecast.estimation.neighbours import find_neighbourhoods
from orecast.estimation.samples import Samples
from orecast.simulation.fields import Fields
from orecast.simulation.kernels.sums import add_weighted
from orecast.simulation.kernels.weights import weigh_variables
from orecast.simulation.streams import BATCH, Stream
from orecast.simulation.weights import nearest_in
from orecast.spec.base import AngleConvention
from orecast.spec.search import Search
from orecast.spec.simulation import SoftData

MOST_CONTROL_POINTS = 1_000_000
NEIGHBOURS = 32
"""A control point is cokriged from so many samples, and as many control points."""

_PER_HOLE, _AT_ONCE = 8, 8192


@dataclass(frozen=True)
class Rocks:
    """The rock indicators at the samples and at the control points. A sample with no rock code has NaN."""

    at_samples: Floats
    places: Floats
    at_places: Floats
    sampled: Integers
    """The numbers of the domains that have samples. The others get no grade."""


@dataclass(frozen=True)
class SoftValues:
    """Draws the scores at the control points for one batch.

    `samples` carry their scores less the mean, and `search` gives the shape of the neighbourhood.
    """

    samples: Samples
    rocks: Rocks
    settings: SoftData
    search: Search
    convention: AngleConvention
    stream: Stream

    def at(self, rows: Integers) -> Floats:
        """Returns the values by control point and realisation."""
        parts = np.split(rows, range(_AT_ONCE, len(rows), _AT_ONCE))
        return np.vstack([np.zeros((0, BATCH)), *(self._at(part) for part in parts if len(part))])

    @cached_property
    def _places(self) -> Floats:
        return np.vstack([self.samples.places, self.rocks.places])

    @cached_property
    def _known(self) -> Floats:
        """Returns the scores and the indicators less their means, at the samples and then at the control points."""
        scores = np.append(self.samples.grades, np.full(len(self.rocks.places), np.nan))
        indicators = np.vstack([self.rocks.at_samples, self.rocks.at_places]) - np.array(self.settings.proportions)
        return np.column_stack([scores, indicators])

    def _at(self, rows: Integers) -> Floats:
        members = self._neighbours(self.rocks.places[rows])
        weights, (used, positions) = self._weights(rows, members), np.unique(members, return_inverse=True)
        fields, count = self._fields(self._places[used]), self._known.shape[1]
        values = fields[np.searchsorted(used, rows + len(self.samples)), :1].copy()
        residuals = np.nan_to_num(self._known[used][:, :, None] - fields).reshape(-1, BATCH)
        entries = (positions.reshape(members.shape)[:, :, None] * count + np.arange(count)).reshape(len(rows), -1)
        add_weighted(
            weights[:, None],
            entries.astype(np.int32),
            np.full(len(rows), entries.shape[1], np.int32),
            residuals,
            values,
            np.arange(len(rows)),
        )
        return values[:, 0]

    def _neighbours(self, centres: Floats) -> Integers:
        """Returns each centre's nearest samples, and then its nearest control points, starting with itself."""
        controls = Samples.at(self.rocks.places)
        lists, first = [], 0
        for samples, per_hole in ((self.samples, _PER_HOLE), (controls, NEIGHBOURS)):
            limits = {"max_samples": NEIGHBOURS, "max_per_hole": per_hole, "max_per_octant": None}
            search = nearest_in(self.search, self._places).model_copy(update=limits)
            count = int(min(NEIGHBOURS, np.bincount(samples.holes).clip(max=per_hole).sum()))
            lists.append(members := np.empty((len(centres), count), np.int32))
            for found in find_neighbourhoods(samples, centres, search, self.convention):
                members[found.rows] = found.members[:, :count] + first
            first += len(samples)
        return np.hstack(lists)

    def _weights(self, rows: Integers, members: Integers) -> Floats:
        model = self.settings.variogram
        assert model is not None
        means = np.zeros(self._known.shape[1]) if self.settings.cokriging == "simple" else None
        variables, counts = (
            kernel_variables(self._known, model.sills, 1, means),
            np.full(len(rows), members.shape[1], np.int32),
        )
        found = Found(
            self._places, self._places.reshape(-1), np.zeros(0), -1.0, self.rocks.places[rows], members, counts
        )
        shapes = unit_model(model.structures, np.zeros((1, 3)), self.convention)
        sums = Sums(*np.zeros((len(Sums._fields), len(rows) + WIDTH)))
        weights = np.zeros((len(rows), members.shape[1] * len(variables.units)))
        weigh_variables(found, variables, shapes, cokriging.workspace(members.shape[1], variables, 1), sums, weights)
        if not sums.solved[: len(rows)].all():
            raise InputError("soft_data.variogram: makes the cokriging of control points singular. Add a nugget.")
        scaled: Floats = weights * np.tile(variables.units[0] / variables.units, members.shape[1])
        return scaled

    def _fields(self, places: Floats) -> Floats:
        """Returns the unconditional fields by place, variable and realisation."""
        total = np.zeros((len(places), self._known.shape[1], BATCH))
        for loadings, fields in self._parts:
            total += loadings[:, None] * fields.at(places)[:, None]
        return total

    @cached_property
    def _parts(self) -> list[tuple[Floats, Fields]]:
        """Returns independent fields of one structure each, with the loading of each field on every variable."""
        model = self.settings.variogram
        assert model is not None
        parts = []
        for number, (sills, alone) in enumerate(zip(model.sills, np.eye(len(model.sills)), strict=True)):
            scales, axes = np.linalg.eigh(sills)
            for column in np.flatnonzero(scales > 0).tolist():
                loadings = (
                    axes[:, column] * np.sqrt(scales[column]) * np.sign(axes[np.abs(axes[:, column]).argmax(), column])
                )
                parts.append(
                    (loadings, Fields(model.with_sills(alone), self.convention, self.stream.branch(number, column)))
                )
        return parts
