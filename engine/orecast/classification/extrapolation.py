"""How far a block lies beyond the holes around it: its distance from the convex hull of the twelve nearest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_grid
from orecast.blocks.tiles import Box
from orecast.classification.kernels.hull import HOLES, ways_to_hull, workspace
from orecast.compiled.ordering import z_order

_MOST_ROUNDS = 8
"""Each round may double the stretches of a crooked hole."""


@dataclass(frozen=True)
class Traces:
    """The sampled parts of holes as straight stretches, hole after hole. A lone sample is a stretch of no length."""

    starts: Floats
    offsets: Floats
    holes: Integers

    @classmethod
    def of(cls, places: Floats, holes: Integers) -> "Traces":
        """Returns stretches that pass within half a sample's length of every sample. Each rests on its own hole."""
        by_hole = pd.DataFrame(places).groupby(holes)
        longest = (by_hole.transform("max") - by_hole.transform("min")).to_numpy().argmax(axis=1)
        order = np.lexsort([places[np.arange(len(places)), longest], holes])
        places, holes = places[order], holes[order]
        firsts, lasts = np.flatnonzero(np.diff(holes, prepend=-1)), np.flatnonzero(np.diff(holes, append=-1))
        gaps = pd.Series(np.linalg.norm(np.diff(places, axis=0), axis=1)).where(np.diff(holes) == 0)
        steps = gaps.groupby(holes[1:]).median().reindex(holes).fillna(0).to_numpy()
        joints = _joints(places, np.union1d(firsts, lasts), steps / 2)
        is_joined = holes[joints[:-1]] == holes[joints[1:]]
        lone = firsts[firsts == lasts]
        begin, end = (np.sort(np.concatenate([each[is_joined], lone])) for each in (joints[:-1], joints[1:]))
        offsets = places[end] - places[begin]
        # A hole's first and last samples stand for core on either side of their middles.
        half = offsets * (steps[begin] / 2 / np.linalg.norm(offsets, axis=1).clip(1e-300))[:, None]
        before, after = half * np.isin(begin, firsts)[:, None], half * np.isin(end, lasts)[:, None]
        return cls(places[begin] - before, offsets + before + after, holes[begin])

    def near(self, box: Box) -> "Traces":
        """Returns the stretches that can be among the nearest to a place in the box."""
        distances = _distances(box.centre - self.starts, self.offsets)
        if len(by_hole := np.minimum.reduceat(distances, np.flatnonzero(np.diff(self.holes, prepend=-1)))) <= HOLES:
            return self
        reach = np.partition(by_hole, HOLES - 1)[HOLES - 1] + 2 * np.linalg.norm(box.half)
        is_near = distances <= 1.001 * reach
        return Traces(self.starts[is_near], self.offsets[is_near], pd.factorize(self.holes[is_near])[0])

    def extrapolation(self, centres: Floats, leeway: Floats | None = None, rotation: float = 0.0) -> Floats:
        """Returns how far each centre is extrapolated, which is 0 where holes lie around it.

        The ground of a block that is only partly in the domain may lie towards the holes, by up to its `leeway` along
        each of the grid's axes. So a thin vein's blocks are not extrapolated for having their centres beside it.
        """
        squares = np.einsum("sc,sc->s", self.offsets, self.offsets)
        inverses = np.divide(1, squares, out=np.zeros(len(squares)), where=squares > 0)
        stretches, order = np.column_stack([self.starts, self.offsets, inverses]), z_order(centres)
        ways, distances = np.empty((len(centres), 3)), np.empty(len(centres))
        ways_to_hull(stretches, self.holes, centres.take(order, axis=0), workspace(len(squares)), ways)
        lengths = np.sqrt(np.einsum("tc,tc->t", ways, ways))
        if leeway is not None:
            nearer = np.einsum("tc,tc->t", np.abs(to_grid(ways, rotation)), leeway.take(order, axis=0))
            lengths = (lengths - nearer / lengths.clip(1e-300)).clip(0)
        distances[order] = lengths.round(3)
        return distances


def _joints(places: Floats, joints: Integers, tolerances: Floats) -> Integers:
    """Adds a joint at the sample that strays most from each stretch, until none strays too far."""
    for _ in range(_MOST_ROUNDS):
        before = np.searchsorted(joints, np.arange(len(places)), side="right") - 1
        starts, ends = places[joints[before]], places[joints[np.minimum(before + 1, len(joints) - 1)]]
        strays = _distances(places - starts, ends - starts)
        if not (is_far := strays > tolerances).any():
            break
        joints = np.union1d(joints, np.flatnonzero(is_far & (strays == np.maximum.reduceat(strays, joints)[before])))
    return joints


def _distances(places: Floats, offsets: Floats) -> Floats:
    """Returns the distance from each place to the stretch from the origin to its offset."""
    shares = np.einsum("sc,sc->s", places, offsets) / np.einsum("sc,sc->s", offsets, offsets).clip(1e-300)
    distances: Floats = np.linalg.norm(places - shares.clip(0, 1)[:, None] * offsets, axis=1)
    return distances
