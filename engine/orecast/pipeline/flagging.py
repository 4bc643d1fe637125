"""The steps that flag each tile's blocks with their domains, and cut them at wireframes, the ground and a pit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from orecast.arrays import Floats, Integers
from orecast.blocks.domain_flagging import FlagCounts, Flagger, Wireframes
from orecast.blocks.drawn import Drawn
from orecast.blocks.flag_findings import account_for_flags, account_for_volumes
from orecast.blocks.gathering import Families, gathered
from orecast.blocks.layout import Layout
from orecast.blocks.listed import Listed
from orecast.blocks.logged import Logged
from orecast.blocks.partition import Partition, Parts
from orecast.blocks.splitting import split_blocks
from orecast.blocks.sub_blocks import SubBlocks
from orecast.blocks.tiles import Box, Tile
from orecast.classification.mined import SomeRows
from orecast.classification.mined_sub_blocks import shares_of_cells
from orecast.geology.tile_solids import TileGeology
from orecast.geometry.excavations import Excavation
from orecast.geometry.solids import Solid
from orecast.geometry.surfaces import Surface
from orecast.graph.refs import NOTHING, Ref, pick
from orecast.graph.steps import Activity, Graph, planner, step
from orecast.ledger import Ledger
from orecast.mining.shares import Pieces, shares_within, with_voids
from orecast.pipeline.drawing import Drawing
from orecast.pipeline.laying_out import BlockModel
from orecast.pipeline.summing import add_group_sum, add_model_sum

Division = list[int] | Families | None
"""How a tile's blocks have sub-blocks: split so many ways along each axis, or as a block file gives them."""


@dataclass(frozen=True)
class Flags:
    SUMS = ("counts",)

    packed: Ref[bytes]
    """The tile's rows, as `Parts` packs them."""
    counts: FlagCounts
    sub_blocks: Ref[bytes] | None = None


@dataclass(frozen=True)
class Workings:
    """What is mined: all that lies above the pit's surface, or in one of the solids."""

    pit: Ref[Surface] | None
    solids: list[Ref[Solid]]


@dataclass(frozen=True)
class AbovePit:
    """The mined shares. `count` rows reach above the pit, and `in_solids` reach into a solid under it."""

    SUMS = ("count", "in_solids")

    shares: SomeRows
    count: int
    in_solids: int
    sub_blocks: Ref[bytes] | None = None
    """The tile's, with their mined shares."""


@dataclass(frozen=True)
class TileRows:
    """A tile's blocks and their rows. With nothing `packed`, every block is one whole row."""

    tile: Tile
    packed: Ref[bytes] | None

    @cached_property
    def parts(self) -> Parts:
        return Parts.from_bytes(self.packed.value) if self.packed else Parts.whole(len(self.tile))

    @cached_property
    def centres(self) -> Floats:
        return self.parts.centres(self.tile)


@dataclass(frozen=True)
class Unflagged:
    """The inputs of a `Flagger`, with the meshes by reference."""

    tile: Tile
    wireframes: Wireframes | None
    solids: tuple[Ref[Solid], ...]
    ground: Ref[Surface] | None
    logged: Logged | None
    codes: Integers | None
    proportions: Floats | None
    geology: TileGeology | None = None

    def flagger(self) -> Flagger:
        solids, ground = [each.value for each in self.solids], self.ground.value if self.ground else None
        wireframes, drawn = self.wireframes, None
        if wireframes and self.geology:
            drawn = Drawn(self.geology.solids(), wireframes.domains, wireframes.rest, wireframes.count)
            wireframes = replace(wireframes, domains=[*wireframes.domains, *range(wireframes.count)])
        return Flagger(self.tile, wireframes, solids, ground, self.logged, self.codes, self.proportions, drawn)


@step(Activity.FLAGGING, "model", version=1)
def share_logs(logged: Ref[pd.DataFrame], boxes: list[Box]) -> list[Ref[Logged]]:
    """Returns the logged places that each group of tiles can use."""
    everything = Logged.of(logged.value)
    return [Ref(everything.near(box)) for box in boxes]


@step(Activity.FLAGGING, "tile", version=2)
def flag_tile(blocks: Unflagged, division: Division) -> Flags:
    if isinstance(division, Families):
        parts, sub_blocks, counts = gathered(division, *blocks.flagger().flag())
    elif division:
        parts, sub_blocks, counts = split_blocks(blocks.flagger(), division)
    else:
        parts, counts = blocks.flagger().flag()
        return Flags(Ref(parts.to_bytes()), counts)
    return Flags(Ref(parts.to_bytes()), counts, Ref(sub_blocks.to_bytes()))


@step(Activity.FLAGGING, "tile", version=5)
def cut_at_pit(
    blocks: Unflagged, rows: TileRows, sub_blocks: Ref[bytes] | None, division: Division, workings: Workings
) -> AbovePit:
    pit, box = workings.pit.value if workings.pit else None, blocks.tile.box.around_blocks(blocks.tile.sizes)
    cut = SubBlocks.from_bytes(sub_blocks.value) if sub_blocks and division else None
    pieces = Pieces.of(rows.tile, rows.parts, cut)
    above: Floats = np.zeros(len(pieces))
    if pit and cut is not None and isinstance(division, list):
        above = shares_of_cells(pit, rows.tile, rows.parts, cut, division)
    elif pit:
        above = shares_within(Excavation(floor=pit), pieces, blocks.flagger(), False)
    mined = above
    if voids := [each.value for each in workings.solids if box.meets(each.value.low, each.value.high)]:
        mined = with_voids(above, Excavation(voids, pit), pieces, blocks.flagger(), isinstance(division, list))
    by_row, count = pieces.by_row(mined), int(np.count_nonzero(above))
    packed = None if cut is None else Ref(replace(cut, mined=mined).to_bytes())
    at = np.flatnonzero(by_row)
    return AbovePit(SomeRows(at, by_row[at]), count, int((mined > above).sum()), packed)


def add_flags(
    graph: Graph, blocks: BlockModel, workings: Workings | None = None, drawing: Ref[Drawing] | None = None
) -> Ref[Flags | None]:
    """Returns the sum of all the tiles' flags, which is None where every block is one whole row."""
    boxes, shared = [group.box for group in blocks.groups], Ref(blocks)
    logs = graph.add(share_logs)(blocks.logged, boxes) if blocks.logged else None
    for group in range(len(boxes)) if blocks.is_flagged or workings else ():
        graph.add(plan_flags, group)(shared, group, logs, workings, drawing)
    return add_model_sum(graph, flag_tile, groups=len(boxes)) if blocks.is_flagged else NOTHING


@planner(Activity.FLAGGING, "group")
def plan_flags(
    graph: Graph,
    model: Ref[BlockModel],
    group: int,
    logs: Ref[list[Ref[Logged]]] | None,
    workings: Workings | None,
    drawing: Ref[Drawing] | None,
) -> None:
    blocks, flags, above = model.value, [], []
    for number in blocks.groups[group].tiles:
        unflagged = pick_unflagged(graph, model, number, logs.value[group] if logs else None, drawing)
        division = pick(_division, model, number)
        if blocks.is_flagged:
            flags.append(graph.add(flag_tile, number)(unflagged, division))
        if workings:
            rows = pick_rows(graph, blocks, number), pick(sub_blocks_of, flags_of(graph, blocks, number))
            above.append(graph.add(cut_at_pit, number)(unflagged, *rows, division, workings))
    if flags:
        add_group_sum(graph, flag_tile, group=group, parts=flags)
    if above:
        add_group_sum(graph, cut_at_pit, group=group, parts=above)


def pick_unflagged(
    graph: Graph, model: Ref[BlockModel], number: int, logged: Ref[Logged] | None, drawing: Ref[Drawing] | None
) -> Unflagged:
    """Stands for all that cuts a tile's blocks, among a step's inputs."""
    geology = drawing.value.around(graph, model.value.layout.value, number) if drawing else None
    return pick(_unflagged, model, number, logged, geology)


def _unflagged(
    model: Ref[BlockModel], number: int, logged: Ref[Logged] | None, geology: TileGeology | None
) -> Unflagged:
    blocks, wireframes = model.value, None
    tile, scheme = blocks.layout.value.tile(number), blocks.scheme
    if isinstance(division := _division(model, number), Families):
        tile = division.tile
    if scheme and (blocks.solids or geology):
        wireframes = Wireframes(scheme.solid_domains, scheme.rest, len(scheme.names), scheme.spec.overlaps == "best")

    def own(by_tile: Sequence[Ref[Any]] | None) -> Any:
        return by_tile[number].value if by_tile else None

    near = logged.value.near(tile.box.around_blocks(tile.sizes) if blocks.has_parents else tile.box) if logged else None
    return Unflagged(
        tile, wireframes, blocks.solids, blocks.ground, near, own(blocks.codes), own(blocks.proportions), geology
    )


def _division(model: Ref[BlockModel], number: int) -> Division:
    layout, imported = model.value.layout.value, model.value.imported_sub_blocks
    if imported and isinstance(layout, Listed):
        return Families(layout.tile(number), imported[number].value)
    return layout.spec.split


def counts_of(blocks: BlockModel, flags: Flags | None, ledger: Ledger) -> FlagCounts:
    """Returns the counts of the whole model's rows, and tells the ledger what became of its blocks."""
    layout = blocks.layout.value
    if flags is None:
        return FlagCounts(rows={0: layout.block_count}, tile_rows=list(map(layout.tile_size, range(layout.tile_count))))
    account_for_flags(flags.counts, blocks.scheme, bool(blocks.ground), ledger)
    if blocks.scheme and blocks.solids and layout.usual_size:
        account_for_volumes(flags.counts, blocks.scheme, [each.value.volume for each in blocks.solids], ledger)
    return flags.counts


def flags_of(graph: Graph, blocks: BlockModel, number: int) -> Ref[Flags | None]:
    return graph.result(flag_tile, number) if blocks.is_flagged else NOTHING


def pick_rows(graph: Graph, blocks: BlockModel, number: int) -> TileRows:
    """Stands for a tile's rows among a step's inputs."""
    return pick(_rows, blocks.layout, number, flags_of(graph, blocks, number))


def _rows(layout: Ref[Layout], number: int, flags: Ref[Flags | None]) -> TileRows:
    return TileRows(layout.value.tile(number), packed_of(flags))


def packed_of(flags: Ref[Flags | None]) -> Ref[bytes] | None:
    return found.packed if (found := flags.value) else None


def sub_blocks_of(result: Ref[Flags | AbovePit | None]) -> Ref[bytes] | None:
    return found.sub_blocks if (found := result.value) else None


def partition_of(blocks: BlockModel, flags: list[Ref[Flags | None]], above: Sequence[Ref[AbovePit]] = ()) -> Partition:
    """`flags` are those of every tile, as is `above` if it is given. Each is read when its rows are asked for."""

    def packed(tile: int) -> bytes:
        return (packed_of(flags[tile]) or NOTHING).value

    def sub_blocks(tile: int) -> bytes:
        return (sub_blocks_of((above or flags)[tile]) or NOTHING).value

    readers = packed if blocks.is_flagged else None, sub_blocks if blocks.has_parents else None
    return Partition(blocks.layout.value, blocks.domains, *readers)


def all_flags(graph: Graph, blocks: BlockModel) -> list[Ref[Flags | None]]:
    return [flags_of(graph, blocks, number) for number in range(blocks.layout.value.tile_count)]
