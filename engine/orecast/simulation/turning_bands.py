"""Turning bands: an unconditional field, plus the kriging of what it misses at the samples."""

from collections.abc import Iterator, Sequence

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.estimation.neighbours import Neighbourhoods
from orecast.simulation.fields import Fields
from orecast.simulation.kernels.sums import add_weighted
from orecast.simulation.setting import Setting
from orecast.simulation.streams import BATCH
from orecast.simulation.targets import Targets
from orecast.simulation.weights import point_weights

Piece = tuple[int, Integers, list[Floats]]
"""The number of a set of targets, some of its rows, and each factor there by block, point and realisation."""

POINTS_AT_ONCE = 1 << 15
_WEIGHTS_AT_ONCE = 1 << 21


def turning_bands(setting: Setting, sets: Sequence[Targets]) -> Iterator[Piece]:
    factors = [_Factor(setting, number) for number in range(len(setting.factors))]
    for number, targets in enumerate(sets):
        for found in setting.neighbourhoods(targets.centres):
            used = np.flatnonzero(np.bincount(found.members[np.arange(found.members.shape[1]) < found.counts[:, None]]))
            for factor in factors:
                factor.learn(used)
            order = np.argsort(targets.bricks[found.rows], kind="stable")
            step = max(min(POINTS_AT_ONCE, _WEIGHTS_AT_ONCE // found.members.shape[1]) // len(targets.offsets), 8)
            for start in range(0, len(order), step):
                some = found.subset(order[start : start + step])
                blocks = targets.subset(some.rows)
                yield number, some.rows, [factor.conditioned(some, blocks) for factor in factors]


class _Factor:
    """The field is worked out only at the samples that some block uses, and only once."""

    def __init__(self, setting: Setting, number: int) -> None:
        self._setting, self._number, self._variogram = setting, number, setting.factors[number].variogram
        self._fields = Fields(self._variogram, setting.convention, setting.stream.branch("factor", number))
        self._values, self._residuals = np.zeros((2, len(setting.data), BATCH))
        self._is_known = np.zeros(len(setting.data), bool)

    def learn(self, used: Integers) -> None:
        if len(new := used[~self._is_known[used]]):
            self._values[new], self._is_known[new] = self._setting.values(self._number, new), True
            self._residuals[new] = self._values[new] - self._fields.at(self._setting.data.places[new])

    def conditioned(self, found: Neighbourhoods, targets: Targets) -> Floats:
        system = found.samples.places, found.centres, found.members, found.counts, targets.offsets
        weights, variances = point_weights(*system, self._variogram, self._setting.convention)
        values = self._fields.in_blocks(targets)
        add_weighted(weights, found.members, found.counts, self._residuals, values)
        blocks, points = np.nonzero(variances == 0)
        values[blocks, points] = self._values[found.members[blocks, weights[blocks, points].argmax(axis=1)]]
        return values
