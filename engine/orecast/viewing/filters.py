"""The ground that the viewer shows and adds up, and the part that stands for a block which domains share."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.blocks.partition import Parts
from orecast.classification.classes import WORDS
from orecast.totals.reported import PartTerms, Terms, shares_of_parts
from orecast.viewing.scene import Layer, Scene

_ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Filter:
    """By default it takes all the ground. `shape` is a pit or a set of stopes."""

    domain: str | None = None
    classes: tuple[str, ...] | None = None
    shape: str | None = None
    is_outside: bool = False
    is_unmined: bool = False

    def shares(self, scene: Scene, tile: int, parts: Parts) -> Floats:
        """Returns the share of each row that it takes. A shape and the mined ground overlap as in the statement."""
        if self == Filter():
            return np.broadcast_to(1.0, len(parts))
        numbers = partial(scene.numbers, tile)
        mined = numbers("mined") if self.is_unmined else np.zeros(len(parts))
        shares = 1 - mined
        if self.shape is not None:
            pit = scene.project.stopes[self.shape].outside if self.shape in scene.project.stopes else None
            terms = Terms([], parts={self.shape: PartTerms(within=self.shape, outside=pit)})
            inside = shares_of_parts(terms, numbers, mined)[self.shape]
            shares = shares - inside if self.is_outside else inside
        is_taken = shares > _ROUND_OFF
        if self.domain is not None:
            is_taken &= parts.domains == scene.partition.domains.index(self.domain)
        if self.classes is not None:
            is_taken &= np.isin(numbers("class"), [WORDS.index(word) for word in self.classes])
        return np.where(is_taken, shares, 0.0)

    def proportions(self, scene: Scene, tile: int, parts: Parts) -> Floats:
        """Returns, for each row, how much of its whole block is taken."""
        return parts.proportions * self.shares(scene, tile, parts)


@dataclass(frozen=True)
class Body:
    """What 3D draws: the rows that have a value, and that are at or above a cut-off on a grade if there is one."""

    layer: Layer
    cutoff: tuple[Layer, float] | None = None

    def holds(self, scene: Scene, tile: int) -> Mask:
        is_held: Mask = ~np.isnan(scene.values(self.layer, tile))
        if self.cutoff:
            grades = scene.values(self.cutoff[0], tile)
            is_held &= grades >= grades.dtype.type(self.cutoff[1])
        return is_held


def largest_parts(blocks: Integers, proportions: Floats) -> tuple[Integers, Integers]:
    """Returns the place among these rows of each block's largest, and how many of them the block has."""
    at = np.flatnonzero(proportions > 0)
    at = at[np.lexsort([-proportions[at], blocks[at]])]
    firsts = np.flatnonzero(np.diff(blocks[at], prepend=-1))
    return at[firsts], np.diff(firsts, append=len(at))


def domain_drawn_at(scene: Scene, place: Floats, taken: Filter, body: Body | None) -> str | None:
    """Returns the domain of the part that is drawn at a place in the frame, or None if nothing is drawn there."""
    frame = scene.frame
    for tile in sorted(set.intersection(*({*frame.tiles_near(place, normal)} for normal in np.eye(3)))):
        rows = scene.rows(tile)
        proportions = taken.proportions(scene, tile, rows.parts) * (body.holds(scene, tile) if body else 1)
        for axis in range(3):
            low, high = frame.faces(rows.tile, rows.parts.blocks, axis)
            proportions *= (low <= place[axis]) & (place[axis] < high)
        if proportions.any():
            return scene.partition.domains[int(rows.parts.domains[proportions.argmax()])]
    return None
