"""Giving blocks their domains, and cutting them at wireframes and at the ground."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from orecast.arrays import Floats, Integers
from orecast.blocks.layout import Layout
from orecast.blocks.partition import Partition, Parts
from orecast.drillholes.domains import UNLOGGED, Scheme
from orecast.errors import SettingError, some_of
from orecast.geometry.shares import Shares, block_shares
from orecast.geometry.solids import Solid
from orecast.geometry.surfaces import Surface
from orecast.ledger import Ledger
from orecast.spec.domains import WHOLE_DEPOSIT, find_domain

_NOTABLE_LOSS = 0.02
_NUDGE = np.array([1, np.sqrt(2), -np.pi]) * 1e-6
"""Decides between samples that are equally near. The tree's own choice would rest on holes far away."""
_THREADS = 4
"""For the search of each block's nearest sample, for which all the chunks wait."""
_SLIVER = 0.005
"""Wireframes that share a wall always overlap a little. This share of the smallest one needs no question."""


@dataclass
class Divider:
    """A block's domain comes from the wireframes, or else from its code, or else from the nearest `logged` place.

    `codes` and `proportions` are those of a block file, by block id.
    """

    layout: Layout
    scheme: Scheme | None
    ground: Surface | None
    logged: pd.DataFrame
    ledger: Ledger
    codes: Integers | None = None
    proportions: Floats | None = None
    _tree: KDTree | None = field(default=None, init=False)
    _held: Floats = field(default_factory=lambda: np.zeros(1), init=False)
    _overlap: float = field(default=0.0, init=False)
    _cut_twice: int = field(default=0, init=False)

    def divide(self) -> Partition:
        if not (self.scheme or self.ground) and self.proportions is None:
            return Partition(self.layout)
        names = self.scheme.names if self.scheme else [WHOLE_DEPOSIT]
        packed, rows = [], np.zeros(len(names), int)
        for tile in range(self.layout.tile_count):
            parts = self.parts(tile)
            packed.append(parts.to_bytes())
            rows += np.bincount(parts.domains, minlength=len(names))
        self._account(names, rows)
        return Partition(self.layout, tuple(names), packed.__getitem__)

    def parts(self, tile: int) -> Parts:
        centres, ids = self.layout.centres(tile), self.layout.identities(tile)[0]
        sizes = np.broadcast_to(self.layout.sizes(tile), centres.shape)
        shares = self._shares(centres, sizes, self.scheme.solids if self.scheme else [])
        self._held = self._held + np.nansum(shares.inside * sizes.prod(axis=1)[:, None], axis=0)
        self._overlap += float(np.nansum(shares.overlap * sizes.prod(axis=1)))
        table = np.column_stack([shares.inside, shares.rest])
        is_buried = table.any(axis=1)
        if self.proportions is not None:
            self._cut_twice += int(((self.proportions[ids] < 1) & is_buried & (table.max(axis=1) < 1 - 1e-9)).sum())
            table *= self.proportions[ids, None]
        if self.scheme and self.scheme.solids:
            rivals = self._with_each_first(table, centres, sizes, shares) if self.scheme.spec.overlaps == "best" else []
            parts = _by_wireframe([table, *rivals], self.scheme)
        else:
            blocks = np.flatnonzero(table[:, 0])
            domains = self._domains(centres[blocks], ids[blocks])
            parts = Parts(blocks[domains >= 0], domains[domains >= 0], table[blocks[domains >= 0], 0])
        kept = parts.blocks[np.diff(parts.blocks, prepend=-1) > 0]
        if self.ground:
            self.ledger.add("topography", blocks_beyond_its_edge=(~self.ground.covers(centres[kept, :2])).sum())
        self.ledger.add("blocks", laid_out=len(ids), kept=len(kept), above_ground=(~is_buried).sum())
        self.ledger.add("blocks", outside_every_domain=is_buried.sum() - len(kept), rows=len(parts))
        self.ledger.add("blocks", partial_rows=(parts.proportions < 1).sum())
        return parts

    def _with_each_first(self, table: Floats, centres: Floats, sizes: Floats, shares: Shares) -> list[Floats]:
        """The table as it would be with each later wireframe listed first."""
        assert self.scheme
        rows, solids = (
            np.flatnonzero(shares.overlap if self.layout.usual_size else shares.inside.any(axis=1)),
            self.scheme.solids,
        )
        scales, tables = table[rows, :-1].sum(axis=1) / shares.inside[rows].sum(axis=1), []
        for first in range(1, len(solids)) if len(rows) else ():
            order = [first, *range(first), *range(first + 1, len(solids))]
            tables.append(own := table.copy())
            inside = self._shares(centres[rows], sizes[rows], [solids[each] for each in order]).inside
            own[rows[:, None], order] = inside * scales[:, None]
        return tables

    def _shares(self, centres: Floats, sizes: Floats, solids: list[Solid]) -> Shares:
        none = np.zeros(len(centres))
        if not (solids or self.ground):
            return Shares(np.zeros((len(centres), 0)), none + 1, none)
        if self.layout.usual_size:
            return block_shares(centres, sizes, self.layout.spec.rotation, solids, self.ground)
        left = centres[:, 2] <= (self.ground.elevation(centres[:, :2]) if self.ground else np.inf)
        inside = np.zeros((len(centres), len(solids)))
        for column, solid in enumerate(solids):
            inside[:, column] = found = left & solid.contains(centres)
            left &= ~found
        return Shares(inside, left.astype(float), none)

    def _domains(self, centres: Floats, ids: Integers) -> Integers:
        if not self.scheme:
            return np.zeros(len(ids), int)
        domains = np.full(len(ids), UNLOGGED) if self.codes is None else self.codes[ids]
        if (unknown := domains == UNLOGGED).any():
            if self._tree is None:
                self.logged = self.logged.sort_values(["x", "y", "z", "domain"]).drop_duplicates(["x", "y", "z"])
                # Loose cells are three times faster for blocks far from the holes.
                self._tree = KDTree(self.logged[["x", "y", "z"]].to_numpy(), balanced_tree=False, compact_nodes=False)
            nearest = self._tree.query(centres[unknown] + _NUDGE, workers=_THREADS)[1]
            domains[unknown] = self.logged["domain"].to_numpy()[nearest]
            self.ledger.add("blocks", domain_from_nearest_sample=unknown.sum())
        return domains

    def _account(self, names: list[str], rows: Integers) -> None:
        if not rows.any():
            raise SettingError(
                ("blocks",), "every block is above the ground or outside the domains. Check where each of them lies."
            )
        for name, count in zip(names, rows, strict=True) if self.scheme else ():
            self.ledger.add("domains", name, blocks=count)
        if empty := [name for name, count in zip(names, rows, strict=True) if not count]:
            self.ledger.warn(f"Domains with no blocks, and so no tonnes: {some_of(empty, 20)}.")
        if self._cut_twice:
            self._account_for_two_cuts()
        if beyond := self.ledger.counts.get("topography", {}).get("blocks_beyond_its_edge"):
            self.ledger.warn(
                f"Blocks beyond the edge of the topography, cut at the elevation of that edge: {beyond:,}."
            )
        if self.codes is not None and (blank := int((self.codes == UNLOGGED).sum())):
            self.ledger.warn(f"Blocks with no code, which take their nearest sample's domain: {blank:,}.")
        if self.scheme and self.scheme.solids and self.layout.usual_size:
            self._account_for_volume(self.scheme)

    def _account_for_two_cuts(self) -> None:
        """A file's proportion nearly always comes from a wireframe, but only sometimes allows for the ground."""
        finding = f"{self._cut_twice:,} blocks that already have a proportion in their file"
        cure = "write columns: {proportion: null} beside blocks.file"
        if self.scheme and self.scheme.solids:
            raise SettingError(
                ("domains", "wireframes"),
                f"would cut {finding}, which would lose tonnes. Remove the wireframes, or {cure}.",
            )
        self.ledger.add("topography", blocks_cut_that_had_a_proportion=self._cut_twice)
        self.ledger.warn(
            f"The topography cuts {finding}, and the two shares are multiplied. "
            f"If the file allows for the ground, that loses tonnes: remove blocks.topography, or {cure}."
        )

    def _account_for_volume(self, scheme: Scheme) -> None:
        for name, solid, held in zip(scheme.spec.wireframes, scheme.solids, self._held, strict=True):
            self.ledger.add(
                "domains", find_domain(name, scheme.names, ()), wireframe_volume=solid.volume, volume_in_blocks=held
            )
            if held < (1 - _NOTABLE_LOSS) * solid.volume:
                self.ledger.warn(
                    f"The blocks hold {held / solid.volume:.1%} of the wireframe {solid.name}. "
                    "The rest is outside them, above the ground or in an earlier wireframe."
                )
        if not self._overlap:
            return
        share = self._overlap / min(solid.volume for solid in scheme.solids)
        finding = f"overlap in a volume of {self._overlap:,.0f}, which is {share:.2%} of the smallest of them"
        if share > _SLIVER and scheme.spec.overlaps == "error":
            raise SettingError(
                ("domains", "wireframes"),
                f"{finding}. Correct them, or set domains.overlaps: first to give it to the one listed first, or best.",
            )
        self.ledger.add("blocks", volume_in_several_wireframes=self._overlap)
        taker = "in which it classifies best" if scheme.spec.overlaps == "best" else "listed first"
        self.ledger.warn(f"The wireframes {finding}. It goes to the one {taker}.")


def _by_wireframe(tables: list[Floats], scheme: Scheme) -> Parts:
    """A table has a column for each wireframe and for the rest, of which two may be one domain. The first one holds."""
    domains = np.array([*scheme.solid_domains, scheme.rest])
    distinct = np.unique(domains[domains >= 0])
    summed = np.array(
        [np.column_stack([each[:, domains == domain].sum(axis=1) for domain in distinct]) for each in tables]
    )
    blocks, columns = np.nonzero(summed.any(axis=0))
    shares, claims = np.minimum(summed[:, blocks, columns], 1.0), None
    if tables[1:]:
        claims = np.repeat(shares[:1].T, len(scheme.names), axis=1)
        claims[:, scheme.solid_domains] = shares.T
    return Parts(blocks, distinct[columns], shares[0], claims)
