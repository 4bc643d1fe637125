"""Turning bands: an unconditional field, plus the kriging of what it misses at the samples."""

from collections.abc import Iterator, Sequence

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.estimation.neighbours import Neighbourhoods
from orecast.simulation.block_points import BlockPoints
from orecast.simulation.fields import Fields
from orecast.simulation.kernels.sums import add_weighted
from orecast.simulation.setting import Setting
from orecast.simulation.streams import BATCH
from orecast.simulation.weights import neighbourhoods, point_weights

Piece = tuple[int, Integers, list[Floats]]
"""The number of a set of targets, some of its rows, and each factor there by block, point and realisation."""

POINTS_AT_ONCE = 1 << 15
_WEIGHTS_AT_ONCE = 1 << 21
_LARGE = 0.25
"""A block is large if its points reach beyond this share of the way to its farthest neighbour."""


def turning_bands(setting: Setting, sets: Sequence[BlockPoints]) -> Iterator[Piece]:
    factors = [_Factor(setting, number) for number in range(len(setting.factors))]
    for number, targets in enumerate(sets):
        for found in setting.neighbourhoods(targets.centres):
            _learn(factors, found)
            order = np.argsort(targets.bricks[found.rows], kind="stable")
            step = max(min(POINTS_AT_ONCE, _WEIGHTS_AT_ONCE // found.members.shape[1]) // len(targets.offsets), 8)
            for start in range(0, len(order), step):
                some = found.subset(order[start : start + step])
                yield number, some.rows, _in_blocks(setting, factors, some, targets.subset(some.rows))


def _in_blocks(setting: Setting, factors: list["_Factor"], found: Neighbourhoods, blocks: BlockPoints) -> list[Floats]:
    """Returns each factor's conditioned values at the points of the blocks.

    A block's points share its neighbours, unless the block is so large that each point needs its own.
    """
    fields = [factor.fields.in_blocks(blocks) for factor in factors]
    if not (is_large := _are_large(found, blocks)).any():
        return [factor.conditioned(found, blocks.offsets, each) for factor, each in zip(factors, fields, strict=True)]
    small, large = np.flatnonzero(~is_large), np.flatnonzero(is_large)
    for factor, each in zip(factors, fields, strict=True):
        each[small] = factor.conditioned(found.subset(small), blocks.offsets, each[small])
    points, passes = blocks.subset(large).points, setting.parameters.passes
    for own in neighbourhoods(setting.data, points, passes, setting.convention, everywhere=True):
        _learn(factors, own)
        block, point = np.divmod(own.rows, len(blocks.offsets))
        for factor, each in zip(factors, fields, strict=True):
            each[large[block], point] = factor.conditioned(own, np.zeros((1, 3)), each[large[block], point, None])[:, 0]
    return fields


def _are_large(found: Neighbourhoods, blocks: BlockPoints) -> Mask:
    if not (found.counts.any() and blocks.offsets.any()):
        return np.zeros(len(blocks), bool)
    farthest = found.samples.places[found.members[np.arange(len(blocks)), found.counts - 1]]
    reach, corner = (
        np.linalg.norm(np.einsum("pc,ac->pa", each, found.transform), axis=1)
        for each in (farthest - found.centres, blocks.offsets)
    )
    is_large: Mask = corner.max() > _LARGE * reach
    return is_large


def _learn(factors: list["_Factor"], found: Neighbourhoods) -> None:
    used = np.flatnonzero(np.bincount(found.members[np.arange(found.members.shape[1]) < found.counts[:, None]]))
    for factor in factors:
        factor.learn(used)


class _Factor:
    """Conditions one factor's field. The field is computed only at the samples that some block uses, and only once."""

    def __init__(self, setting: Setting, number: int) -> None:
        self._setting, self._number, self._variogram = setting, number, setting.factors[number].variogram
        self.fields = Fields(self._variogram, setting.convention, setting.stream.branch("factor", number))
        self._values, self._residuals = np.zeros((2, len(setting.data), BATCH))
        self._is_known = np.zeros(len(setting.data), bool)

    def learn(self, used: Integers) -> None:
        if len(new := used[~self._is_known[used]]):
            self._values[new], self._is_known[new] = self._setting.values(self._number, new), True
            self._residuals[new] = self._values[new] - self.fields.at(self._setting.data.places[new])

    def conditioned(self, found: Neighbourhoods, offsets: Floats, values: Floats) -> Floats:
        """Conditions `values` to the samples in place, and returns them.

        They are indexed by target, point and realisation.
        """
        system = found.samples.places, found.centres, found.members, found.counts, offsets
        weights, variances = point_weights(*system, self._variogram, self._setting.convention)
        add_weighted(weights, found.members, found.counts, self._residuals, values, np.arange(len(values)))
        blocks, points = np.nonzero(variances == 0)
        values[blocks, points] = self._values[found.members[blocks, weights[blocks, points].argmax(axis=1)]]
        return values
