"""The share of each row and sub-block that lies inside a shape."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import world_halves
from orecast.blocks.domain_flagging import Flagger
from orecast.blocks.partition import Parts
from orecast.blocks.sub_blocks import SubBlocks
from orecast.blocks.tiles import ListedTile, Tile
from orecast.geometry.excavations import Excavation

_ROUND_OFF = 1e-9


@dataclass(frozen=True)
class Pieces:
    """A tile's rows as model.parquet has them: its sub-blocks if it has any. `rows` has the row of each."""

    centres: Floats
    sizes: Floats
    rotation: float
    domains: Integers
    proportions: Floats
    rows: Integers

    @classmethod
    def of(cls, tile: Tile, parts: Parts, sub_blocks: SubBlocks | None) -> "Pieces":
        if sub_blocks is None:
            centres = parts.centres(tile)
            sizes = np.broadcast_to(parts.pick(tile.sizes), centres.shape)
            return cls(centres, sizes, tile.rotation, parts.domains, parts.fullest, np.arange(len(parts)))
        centres, rows = sub_blocks.placed(tile, parts.blocks).centres, sub_blocks.rows
        return cls(centres, sub_blocks.sizes, tile.rotation, parts.domains[rows], sub_blocks.proportions, rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def volumes(self) -> Floats:
        volumes: Floats = self.sizes.prod(axis=1) * self.proportions
        return volumes

    def by_row(self, shares: Floats) -> Floats:
        """Returns the share of each row, from those of its pieces."""
        if not len(self) or self.rows[-1] == len(self) - 1:
            return shares
        return snapped(np.bincount(self.rows, self.volumes * shares) / np.bincount(self.rows, self.volumes))

    def listed_by_row(self, shares: Floats) -> pa.Array:
        starts = np.append(np.flatnonzero(np.diff(self.rows, prepend=-1)), len(self))
        return pa.ListArray.from_arrays(starts.astype(np.int32), shares)


def snapped(shares: Floats) -> Floats:
    return np.where(shares < _ROUND_OFF, 0.0, np.where(shares > 1 - _ROUND_OFF, 1.0, shares))


def shares_within(excavation: Excavation, pieces: Pieces, flagger: Flagger, is_split: bool) -> Floats:
    """Returns the share of each piece's rock that the excavation takes. `flagger` is the one that made the rows.

    Where the ground or a domain's wall cuts a block too, only the part that belongs to the row is measured. The
    sub-blocks of a split grid are wholly in their domain, and are measured under the ground.
    """
    if np.isnan(pieces.sizes).any():  # They are points.
        return excavation.takes(pieces.centres).astype(float)
    shares, near = np.zeros(len(pieces)), _near(excavation, pieces)
    if len(near):
        shares[near] = 1 - excavation.shares_left(pieces.centres[near], pieces.sizes[near], pieces.rotation).rest
    is_partial = (flagger.ground is not None) | ((pieces.proportions < 1) & (not is_split))
    if len(cut := np.flatnonzero((shares > 0) & (shares < 1) & is_partial)):
        tile = ListedTile(pieces.centres[cut], pieces.sizes[cut], pieces.rotation)
        flagger = replace(flagger, tile=tile, logged=None, codes=None, proportions=None)
        if is_split:
            flagger = replace(flagger, wireframes=None, solids=[], drawn=None)
        whole, left = (
            _rock(replace(flagger, excavation=each), pieces.domains[cut]) for each in (Excavation(), excavation)
        )
        # The rays may all miss a sliver, and then none of it is taken.
        shares[cut] = np.divide(whole - left, whole, out=np.zeros(len(cut)), where=whole > 0)
    return snapped(shares)


def with_voids(above: Floats, workings: Excavation, pieces: Pieces, flagger: Flagger, is_split: bool) -> Floats:
    """Returns each piece's mined share: that `above` the workings' floor, and what their solids take of the rest."""
    in_voids = shares_within(Excavation(workings.solids), pieces, flagger, is_split)
    if (is_cut := (above > 0) & (above < 1) & (in_voids > 0)).any():
        dug, both = (
            shares_within(each, pieces, flagger, is_split)[is_cut]
            for each in (Excavation((), workings.floor), workings)
        )
        in_voids[is_cut] = np.divide(both - dug, 1 - dug, out=np.zeros(len(dug)), where=dug < 1)
    return np.where(in_voids > 0, snapped(above + (1 - above) * in_voids), above)


def _near(excavation: Excavation, pieces: Pieces) -> Integers:
    bounds = [(solid.low, solid.high) for solid in excavation.solids]
    if floor := excavation.floor:
        bounds.append((floor.low, np.append(floor.high[:2], np.inf)))
    reach = world_halves(pieces.sizes.max(axis=0, initial=0) / 2, pieces.rotation)
    is_near = np.zeros(len(pieces), bool)
    for low, high in bounds:
        is_near |= ((pieces.centres > low - reach) & (pieces.centres < high + reach)).all(axis=1)
    return np.flatnonzero(is_near)


def _rock(flagger: Flagger, domains: Integers) -> Floats:
    """Returns the share of each of the flagger's blocks that is rock of its own domain."""
    parts, found = flagger.flag()[0], np.zeros(len(domains))
    is_own = parts.domains == domains[parts.blocks] if flagger.wireframes else np.ones(len(parts), bool)
    found[parts.blocks[is_own]] = parts.fullest[is_own]
    return found
