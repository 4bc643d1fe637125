"""Giving one tile's blocks their domains, and cutting them at wireframes and at the ground."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.drawn import Drawn
from orecast.blocks.kernels.nearest import nearest_labels
from orecast.blocks.logged import Logged
from orecast.blocks.partition import Parts
from orecast.blocks.tiles import Tile
from orecast.drillholes.domains import UNLOGGED
from orecast.geometry.excavations import Excavation
from orecast.geometry.shares import Shares, block_shares
from orecast.geometry.solids import Solid
from orecast.geometry.surfaces import Surface

_NUDGE = np.array([1, np.sqrt(2), -np.pi]) * 1e-6
"""Decides between samples that are equally near. Otherwise the rounding of their distances would."""


@dataclass(frozen=True)
class Wireframes:
    """The domain number of each wireframe and of the `rest` of the ground. There are `count` domains in all."""

    domains: list[int]
    rest: int
    count: int
    keeps_claims: bool
    """Whether ground in several wireframes is left for the classes to settle."""


@dataclass(frozen=True)
class FlagCounts:
    """What flagging found, in one tile or in many."""

    SUMS = ("blocks", "rows", "tile_rows", "held", "overlap", "cut_twice", "beyond_the_ground", "volumes")

    blocks: dict[str, int] = field(default_factory=dict)
    rows: dict[int, int] = field(default_factory=dict)
    """By the number of each domain that has any."""
    tile_rows: list[int] = field(default_factory=list)
    held: Floats | None = None
    """The volume of each wireframe that the blocks hold. With drawn domains, that of each domain follows."""
    overlap: float = 0.0
    cut_twice: int = 0
    beyond_the_ground: int = 0
    volumes: tuple[dict[int, float], dict[int, float]] | None = None
    """Where blocks are split, each domain's volume without sub-blocks and with them."""


@dataclass(frozen=True)
class Flagger:
    """Gives the blocks of one tile their domains.

    A block's domain comes from the wireframes, or else from its code, or else from the nearest `logged` place. `codes`
    and `proportions` are those that a block file gives the tile's blocks.
    """

    tile: Tile
    wireframes: Wireframes | None
    solids: list[Solid]
    ground: Surface | None
    logged: Logged | None
    codes: Integers | None
    proportions: Floats | None
    drawn: Drawn | None = None
    excavation: Excavation | None = None
    """Ground that is taken out first."""

    def flag(self) -> tuple[Parts, FlagCounts]:
        centres = self.tile.centres
        sizes = np.broadcast_to(self.tile.sizes, centres.shape)
        shares, volumes = self._shares(centres, sizes, self.solids), sizes.prod(axis=1)
        table = np.column_stack([shares.inside, shares.rest])
        is_buried, cut_twice, nearest = table.any(axis=1), 0, {}
        if self.proportions is not None:
            cut_twice = int(((self.proportions < 1) & is_buried & (table.max(axis=1) < 1 - 1e-9)).sum())
            table *= self.proportions[:, None]
        if self.wireframes:
            rivals = self._with_each_first(table, sizes, shares) if self.wireframes.keeps_claims else []
            parts = _by_wireframe([table, *rivals], self.wireframes)
        else:
            blocks = np.flatnonzero(table[:, 0])
            domains, count = self._domains(blocks)
            parts = Parts(blocks[domains >= 0], domains[domains >= 0], table[blocks[domains >= 0], 0])
            nearest = {"domain_from_nearest_sample": count} if count else {}
        kept, buried = parts.blocks[np.diff(parts.blocks, prepend=-1) > 0], int(is_buried.sum())
        counts = {"laid_out": len(centres), "kept": len(kept), "above_ground": len(centres) - buried}
        counts |= {"outside_every_domain": buried - len(kept), "rows": len(parts)}
        return parts, FlagCounts(
            nearest | counts | {"partial_rows": int((parts.proportions < 1).sum())},
            {domain: rows for domain, rows in enumerate(np.bincount(parts.domains).tolist()) if rows},
            [len(parts)],
            np.nansum(shares.inside * volumes[:, None], axis=0),
            float(np.nansum(shares.overlap * volumes)),
            cut_twice,
            int((~self.ground.covers(centres[kept, :2])).sum()) if self.ground else 0,
        )

    @property
    def _are_points(self) -> bool:
        return bool(np.isnan(self.tile.sizes[0, 0]))

    def _with_each_first(self, table: Floats, sizes: Floats, shares: Shares) -> list[Floats]:
        """Returns the table of shares as it would be with each later wireframe listed first."""
        rows = np.flatnonzero(shares.inside.any(axis=1) if self._are_points else shares.overlap)
        scales, tables = table[rows, :-1].sum(axis=1) / shares.inside[rows].sum(axis=1), []
        for first in range(1, len(self.solids)) if len(rows) else ():
            order = [first, *range(first), *range(first + 1, len(self.solids))]
            tables.append(own := table.copy())
            inside = self._shares(self.tile.centres[rows], sizes[rows], [self.solids[each] for each in order]).inside
            own[rows[:, None], order] = inside * scales[:, None]
        return tables

    def _shares(self, centres: Floats, sizes: Floats, solids: list[Solid]) -> Shares:
        measure = partial(self._shares_in, centres, sizes)
        return self.drawn.shares(measure, solids) if self.drawn else measure(solids)

    def _shares_in(self, centres: Floats, sizes: Floats, solids: list[Solid]) -> Shares:
        if self.excavation:
            return self.excavation.shares_left(centres, sizes, self.tile.rotation, solids, self.ground)
        none = np.zeros(len(centres))
        if not (solids or self.ground):
            return Shares(np.zeros((len(centres), 0)), none + 1, none)
        if not self._are_points:
            return block_shares(centres, sizes, self.tile.rotation, solids, self.ground)
        left = centres[:, 2] <= (self.ground.elevation(centres[:, :2]) if self.ground else np.inf)
        inside = np.zeros((len(centres), len(solids)))
        for column, solid in enumerate(solids):
            inside[:, column] = found = left & solid.contains(centres)
            left &= ~found
        return Shares(inside, left.astype(float), none)

    def _domains(self, blocks: Integers) -> tuple[Integers, int]:
        """Returns the blocks' domains, and how many of them come from the nearest logged place."""
        if self.logged is None:
            return np.zeros(len(blocks), int), 0
        domains = np.full(len(blocks), UNLOGGED) if self.codes is None else self.codes[blocks]
        if (unknown := domains == UNLOGGED).any():
            centres = np.take(self.tile.centres, blocks[unknown], axis=0) + _NUDGE
            domains[unknown] = nearest_labels(self.logged.places, self.logged.domains, centres)
        return domains, int(unknown.sum())


def _by_wireframe(tables: list[Floats], wireframes: Wireframes) -> Parts:
    """Returns a tile's rows from tables of its blocks' shares in each wireframe and in the rest.

    Columns of one domain are added up. The first table gives the proportions, and the others give the claims.
    """
    domains = np.array([*wireframes.domains, wireframes.rest])
    distinct = np.unique(domains[domains >= 0])
    summed = np.array(
        [np.column_stack([each[:, domains == domain].sum(axis=1) for domain in distinct]) for each in tables]
    )
    blocks, columns = np.nonzero(summed.any(axis=0))
    shares, claims = np.minimum(summed[:, blocks, columns], 1.0), None
    if tables[1:]:
        claims = np.repeat(shares[:1].T, wireframes.count, axis=1)
        claims[:, wireframes.domains] = shares.T
    return Parts(blocks, distinct[columns], shares[0], claims)
