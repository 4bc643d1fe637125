"""A sample of the pairs, of bounded size, that is as rich in short lags as in long ones.

A sample is paired with its nearest neighbours among all samples, then among a quarter of them, a sixteenth, and so on.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from orecast.arrays import Floats, Integers, Mask

MOST_HEADS = 5000
_THINNING, _PAIRS_PER_ROUND = 4, 80_000
_FARTHEST_SHARE = 0.4
"""A sample is paired with no more than the nearest so many of the others: longer lags only join opposite edges."""


@dataclass(frozen=True)
class Pairs:
    """Pairs of samples. Each has the rows of its two samples, and its weight in a fit."""

    heads: Integers
    tails: Integers
    weights: Floats

    def subset(self, wanted: Mask) -> "Pairs":
        rows = np.flatnonzero(wanted)  # NumPy takes rows several times faster than it applies a mask
        return Pairs(self.heads[rows], self.tails[rows], self.weights[rows])

    def lags(self, places: Floats, turns: Floats | None = None) -> Floats:
        """Returns the offset from head to tail of each pair, with a row for each axis.

        With `turns`, it is in the head's local axes, as kriging measures from a block in the block's.
        """
        lags = np.array([axis[self.tails] - axis[self.heads] for axis in np.ascontiguousarray(places.T)])
        return lags if turns is None else np.einsum("pac,cp->ap", turns[self.heads, : len(lags), : len(lags)], lags)


def near_pairs(places: Floats, crowd: float) -> Pairs:
    """Returns a weighted sample of the distinct pairs of `places`, which must be in random order.

    A sample's r-th nearest neighbour weighs 1 / (crowd + r)^2, so half the weight is on its nearest `crowd`.
    """
    heads, tails, weights = [], [], []
    for found, ranks, groups in _rounds(places):
        heads.append(np.repeat(np.arange(len(found)), len(ranks)))
        tails.append(found.ravel())
        weights.append(np.tile(groups / (crowd + ranks * groups) ** 2, len(found)))
    return _distinct(places, np.concatenate(heads), np.concatenate(tails), np.concatenate(weights))


def near_pairs_within(places: Floats, stretch: Floats, turns: Floats | None, crowd: float) -> Pairs:
    """Returns `near_pairs`, where nearness is the length of lag @ `stretch`.

    With `turns` the lags are in local axes, which no one tree can hold. So each head's neighbours are drawn by plain
    distance, and ranked again. One that was drawn from a quarter of the samples stands for four.
    """
    if turns is None:
        return near_pairs(places @ stretch, crowd)
    rounds, size = list(_rounds(places)), places.shape[1]
    tails = np.hstack([found for found, _, _ in rounds])
    stands_for = np.concatenate([np.full(len(ranks), groups) for _, ranks, groups in rounds])
    lags = (places[tails] - places[: len(tails), None]) @ turns[: len(tails), :size, :size].transpose(0, 2, 1)
    order = np.argsort(np.linalg.norm(lags @ stretch, axis=2), axis=1, kind="stable")
    weights = stands_for[order] / (crowd + stands_for[order].cumsum(axis=1)) ** 2
    heads = np.repeat(np.arange(len(tails)), tails.shape[1])
    return _distinct(places, heads, np.take_along_axis(tails, order, axis=1).ravel(), weights.ravel())


def _distinct(places: Floats, heads: Integers, tails: Integers, weights: Floats) -> Pairs:
    keys, pair = np.unique(np.minimum(heads, tails) * len(places) + np.maximum(heads, tails), return_inverse=True)
    pairs = Pairs(keys // len(places), keys % len(places), np.bincount(pair, weights).astype(float))
    return pairs.subset(np.count_nonzero(pairs.lags(places), axis=0) > 0)


def _rounds(places: Floats) -> Iterator[tuple[Integers, Integers, int]]:
    """Yields each head's tails, their ranks within its group, and the number of groups."""
    heads = np.arange(min(len(places), MOST_HEADS))
    farthest, groups, reached = max(int(_FARTHEST_SHARE * len(places)), 1), 1, 0
    while (last := min(_PAIRS_PER_ROUND // len(heads), farthest // groups)) > reached // groups:
        ranks = np.arange(reached // groups, last) + 1
        yield _neighbours_in_group(places, len(heads), groups, ranks), ranks, groups
        groups, reached = groups * _THINNING, last * groups


def _neighbours_in_group(places: Floats, heads: int, groups: int, ranks: Integers) -> Integers:
    """Returns the neighbours of the given `ranks` for the first `heads` rows, each within its own group.

    The rows are cut into equal groups, and a further coordinate puts each out of the others' reach.
    """
    group = np.arange(len(places)) * groups // len(places)
    wanted = group <= group[heads - 1]
    apart = np.column_stack([places[wanted], group[wanted] * 4 * np.abs(places).max()])
    tails: Integers = KDTree(apart, balanced_tree=False).query(apart[:heads], k=ranks + 1)[1]
    return tails
