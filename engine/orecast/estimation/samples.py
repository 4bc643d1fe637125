"""The samples of an estimate, as every method reads them."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from orecast.analysis.declustering import cell_weights
from orecast.analysis.supports import naive_weights
from orecast.arrays import Floats, Integers, Mask
from orecast.estimation.local_axes import LocalAxes
from orecast.variography.anamorphosis import ScoreTable
from orecast.variography.model import COINCIDENT

_SPARSE = 8
_BY_VARIABLE = ("grades", "excess", "scores")
_BY_SAMPLE = ("places", "holes", "supports", "densities", *_BY_VARIABLE)
"""The fields with a row for each sample. With several variables, some of them also have a column for each."""


@dataclass(frozen=True)
class Samples:
    """Distinct places sorted by x, y and z, with holes numbered in order of appearance.

    Nothing in this form depends on the order of the rows in a file, or on a sample that is left out.
    """

    places: Floats
    grades: Floats
    """With several variables, a column for each, and NaN where a place lacks one."""
    holes: Integers
    excess: Floats
    """What the top cut took from each grade."""
    centres: Floats | None = None
    """x, y, z, grade and excess of each fuzzy cluster of these very samples."""
    scores: Floats | None = None
    """Where the grades are kriged as normal scores. `tables` then has each variable's way back."""
    tables: tuple[ScoreTable, ...] = ()
    supports: Floats | None = None
    """The share of a whole composite for which each counts in the statistics. None if the composites have none."""
    densities: Floats | None = None
    """Where the estimate is weighted by density."""
    axes: LocalAxes | None = None
    """The local orientation of the ground, which every search among these samples follows."""

    @classmethod
    def of(cls, places: Floats, grades: Floats, holes: Integers, excess: Floats | None = None) -> "Samples":
        """Makes samples from arrays that are sorted already."""
        numbers = pd.factorize(np.asarray(holes))[0].astype(np.int64, copy=False)
        excess = np.zeros(np.shape(grades)) if excess is None else np.array(excess, float, order="C")
        return cls(np.array(places, float, order="C"), np.array(grades, float, order="C"), numbers, excess)

    @classmethod
    def at(cls, places: Floats, holes: Integers | None = None) -> "Samples":
        """Makes samples with no grades, to search among. They may be in any order. Without `holes` they share one."""
        nothing = np.zeros(len(places))
        return cls(places, nothing, np.zeros(len(places), np.int64) if holes is None else holes, nothing)

    def __len__(self) -> int:
        return len(self.grades)

    def take(self, rows: Integers) -> "Samples":
        """Returns these rows, whose holes keep their numbers. The clusters' centres do not hold for a part."""
        taken = {name: each.take(rows, axis=0) for name in _BY_SAMPLE if (each := getattr(self, name)) is not None}
        return replace(self, centres=None, **taken)

    def subset(self, rows: Integers | Mask) -> "Samples":
        """Returns these rows, with their holes numbered anew."""
        kept = self.take(np.flatnonzero(rows) if rows.dtype == bool else np.asarray(rows))
        return replace(kept, holes=_renumbered(kept.holes))

    @property
    def variable_count(self) -> int:
        return int(np.prod(self.grades.shape[1:]))

    @cached_property
    def present(self) -> Mask:
        """Whether each sample has each variable."""
        return ~np.isnan(self.grades.reshape(len(self), self.variable_count))

    def carrying(self, values: Floats) -> "Samples":
        """Returns the same places with other values, and with no top cut and no densities."""
        values = np.ascontiguousarray(values)
        return Samples(self.places, values, self.holes, np.zeros(values.shape), supports=self.supports, axes=self.axes)

    def turns_at(self, places: Floats) -> Floats | None:
        """Returns, for each place, the turn from the world into its local axes. None without an orientation."""
        return self.axes.turns_at(places) if self.axes else None

    @property
    def naive_weights(self) -> Floats:
        return naive_weights(self.supports, len(self))

    def declustered(self, cell: Sequence[float]) -> Floats:
        """Returns the declustering weights, in which a short run counts by its length."""
        return cell_weights(self.places, cell, self.supports)

    @property
    def as_kriged(self) -> "Samples":
        """The samples with their scores in the place of their grades, if they have scores."""
        return self if self.scores is None else self.carrying(self.scores)

    def of_variable(self, number: int) -> "Samples":
        """Returns the samples that have one variable, with that variable alone."""
        if self.grades.ndim == 1:
            return self
        own = {name: each[:, number] for name in _BY_VARIABLE if (each := getattr(self, name)) is not None}
        return replace(self, tables=self.tables[number : number + 1], **own).subset(self.present[:, number])

    def rows_around(self, centre: Floats, east: float, north: float) -> Integers:
        """Returns the rows in a rectangle about the centre, whose half sides are `east` and `north`."""
        # NumPy's own search would first copy the column.
        first, last = (bisect_left(self.places[:, 0], centre[0] + side) for side in (-east, east))
        offsets = self.places[first:last, 1] - centre[1]
        rows: Integers = first + np.flatnonzero(np.abs(offsets, out=offsets) <= north)
        return rows

    def are_at(self, places: Floats) -> Mask:
        """Returns whether each sample lies at one of these places."""
        distances = KDTree(places, balanced_tree=False).query(self.places, distance_upper_bound=COINCIDENT)[0]
        found: Mask = np.isfinite(distances)
        return found

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.places, balanced_tree=False)

    @property
    def uncut(self) -> Floats:
        return self.grades + self.excess

    @property
    def hole_count(self) -> int:
        return int(self.holes.max(initial=-1)) + 1


def _renumbered(holes: Integers) -> Integers:
    """Numbers the holes in order of appearance. As they are small numbers already, they need no hashing."""
    if holes.max(initial=0) > _SPARSE * len(holes):
        return np.asarray(pd.factorize(holes)[0], np.int64)
    firsts = np.full(holes.max(initial=0) + 1, len(holes))
    np.minimum.at(firsts, holes, np.arange(len(holes)))
    numbers, firsts = np.empty_like(firsts), np.sort(firsts[firsts < len(holes)])
    numbers[holes[firsts]] = np.arange(len(firsts))
    return numbers.take(holes)
