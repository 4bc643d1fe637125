"""The samples of one variable, as every method reads them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from orecast.arrays import Floats, Integers, Mask, digest_of
from orecast.variography.model import COINCIDENT


@dataclass(frozen=True)
class Samples:
    """Distinct places sorted by x, y and z, with holes numbered in order of appearance.

    Nothing in this form depends on the order of the rows in a file, or on a sample that is left out.
    """

    places: Floats
    grades: Floats
    holes: Integers
    excess: Floats
    """What the top cut took from each grade."""
    centres: Floats | None = None
    """x, y, z, grade and excess of each fuzzy cluster of these very samples."""

    @classmethod
    def of(cls, places: Floats, grades: Floats, holes: Integers, excess: Floats | None = None) -> "Samples":
        """From arrays that are sorted already."""
        _, first_seen, codes = np.unique(holes, return_index=True, return_inverse=True)
        numbers = np.argsort(np.argsort(first_seen))[codes].astype(np.int64)
        excess = np.zeros(len(grades)) if excess is None else np.array(excess, float)
        return cls(np.array(places, float, order="C"), np.array(grades, float), numbers, excess)

    def __len__(self) -> int:
        return len(self.grades)

    def subset(self, rows: Integers | Mask) -> "Samples":
        return Samples.of(self.places[rows], self.grades[rows], self.holes[rows], self.excess[rows])

    def are_at(self, places: Floats) -> Mask:
        """Which samples lie at one of these places."""
        distances = KDTree(places, balanced_tree=False).query(self.places, distance_upper_bound=COINCIDENT)[0]
        found: Mask = np.isfinite(distances)
        return found

    @cached_property
    def digest(self) -> bytes:
        centres = b"" if self.centres is None else self.centres
        return digest_of(self.places, self.grades, self.holes, self.excess, centres)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.places, balanced_tree=False)

    @property
    def uncut(self) -> Floats:
        return self.grades + self.excess

    @property
    def hole_count(self) -> int:
        return int(self.holes.max(initial=-1)) + 1
