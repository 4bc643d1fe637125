"""The steps that lay out the blocks: a grid, or those of a file."""

from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
import pandas as pd

from orecast.arrays import Floats, Integers
from orecast.blocks.grid import Grid, TileShape, refuse_huge, wrapped
from orecast.blocks.imported import read_blocks
from orecast.blocks.imported_parents import under_parents
from orecast.blocks.layout import Group, Layout
from orecast.blocks.listed import Listed
from orecast.blocks.sub_blocks import SubBlocks
from orecast.blocks.topography import check_ground
from orecast.blocks.uncoded_ground import warn_of_uncoded_ground
from orecast.columns.catalogue import Catalogue
from orecast.columns.listing import catalogue_of
from orecast.drillholes.domains import UNLOGGED, Scheme
from orecast.drillholes.plausibility.strays import describe_strays
from orecast.errors import SettingError
from orecast.geometry.solids import Solid
from orecast.geometry.surfaces import Surface
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, step
from orecast.ledger import Ledger
from orecast.pipeline.panel_tiles import retiled
from orecast.pipeline.reading import Composites, SourceFile
from orecast.spec.blocks import Blocks
from orecast.spec.data import LengthUnit
from orecast.spec.domains import WHOLE_DEPOSIT
from orecast.spec.project import Project
from orecast.spec.resolving import resolve_blocks


@dataclass(frozen=True)
class BlockModel:
    """The blocks, and all that gives them their domains and cuts them."""

    layout: Ref[Layout]
    groups: list[Group]
    dimensions: int
    scheme: Scheme | None = None
    solids: tuple[Ref[Solid], ...] = ()
    ground: Ref[Surface] | None = None
    logged: Ref[pd.DataFrame] | None = None
    codes: list[Ref[Integers]] | None = None
    """By tile, the domain that a block file gives each of its rows."""
    proportions: list[Ref[Floats]] | None = None
    listed: list[Ref[pd.DataFrame]] | None = None
    """The tables of a listed layout, as a model keeps them."""
    imported_sub_blocks: list[Ref[SubBlocks]] | None = None
    """By tile, where the layout has their parents."""

    @property
    def domains(self) -> tuple[str, ...]:
        return tuple(self.scheme.names) if self.scheme else (WHOLE_DEPOSIT,)

    @property
    def has_parents(self) -> bool:
        return self.layout.value.spec.has_parents

    @property
    def is_drawn(self) -> bool:
        return bool(self.scheme and self.scheme.spec.is_drawn)

    @property
    def is_flagged(self) -> bool:
        """False where every block is one whole row."""
        return bool(self.scheme or self.ground or self.proportions or self.has_parents)

    def catalogue(self, project: Project) -> Catalogue:
        return catalogue_of(project, self.domains, self.layout.value.kept if project.blocks.keep else {})


@dataclass(frozen=True)
class BlockFile:
    layout: Ref[Layout]
    tables: list[Ref[pd.DataFrame]]
    rows: Ref[list[Integers]]
    """The file's rows in each tile."""
    codes: Ref[pd.DataFrame] | None
    proportions: list[Ref[Floats]] | None
    sub_blocks: list[Ref[SubBlocks]] | None
    ledger: Ledger


@dataclass(frozen=True)
class LaidOut:
    blocks: BlockModel
    outside: int
    """How many composites lie outside a grid."""
    ledger: Ledger


@step(Activity.READING, "model", version=5)
def read_block_file(
    spec: Blocks,
    file: SourceFile,
    dimensions: int,
    unit: LengthUnit,
    code: str | None,
    density: str | None,
    tile_shapes: dict[int, TileShape],
    period: TileShape,
) -> BlockFile:
    """`code` and `density` name columns. A tile holds whole panels of `period` blocks."""
    spec, ledger = resolve_blocks(spec, dimensions), Ledger()
    blocks = read_blocks(spec, file.read, dimensions, unit, ledger, code, density)
    if code and blocks.codes is None:
        ledger.warn(f"{file.source.file} has no column {code}, so each block takes its nearest sample's domain.")
    if spec.parents:
        layout, rows, found = under_parents(spec, blocks, prod(tile_shapes[dimensions]), period)
        sub_blocks = list(map(Ref, found))
    else:
        layout, sub_blocks = Listed.cut(spec, blocks, dimensions, prod(tile_shapes[dimensions])), None
        layout = retiled(layout, period, dimensions, tile_shapes[dimensions])
        rows = [layout.identities(tile)[0] for tile in range(layout.tile_count)]
    codes = None if blocks.codes is None else Ref(blocks.codes.to_frame("code"))
    proportions = None if blocks.proportions is None else [Ref(blocks.proportions[own]) for own in rows]
    return BlockFile(Ref(layout), layout.tables, Ref(rows), codes, proportions, sub_blocks, ledger)


@step(Activity.READING, "model", version=5)
def lay_out_blocks(
    spec: Blocks,
    composites: Ref[Composites],
    solids: list[Ref[Solid]],
    ground: Ref[Surface] | None,
    file: Ref[BlockFile] | None,
    tile_shapes: dict[int, TileShape],
) -> LaidOut:
    data, ledger = composites.value, Ledger()
    table, scheme = data.table.value, data.scheme and data.scheme.holding()
    _refuse_what_needs_height(data.dimensions, bool(ground), bool(solids), bool(data.pieces))
    if strays := describe_strays(table):
        if not (spec.file or spec.origin):
            raise SettingError(("blocks",), f"cannot wrap the data. {strays} If they are right, give origin and count.")
        ledger.warn(strays, at_stake=0.1)
    codes, outside, read = None, 0, file.value if file else None
    if read:
        layout = read.layout
        ledger.take(read.ledger)
        if scheme and read.codes:
            codes = scheme.of_codes(read.codes.value["code"], on_blocks=True)
    else:
        places = table[["x", "y", "z"]].to_numpy()
        grid = _grid(resolve_blocks(spec, data.dimensions), places, solids, tile_shapes[data.dimensions])
        layout, outside = Ref(grid), grid.count_outside(places)
        ledger.add_any("composites", outside_the_grid=outside)
    if ground:
        check_ground(ground.value, table, layout.value, ledger)
    if scheme:
        scheme.account(ledger)
    if scheme and data.logged and data.uncoded and codes is None:
        surface = ground.value if ground else None
        warn_of_uncoded_ground(layout.value, surface, data.logged.value, data.uncoded.value, scheme.names, ledger)
    if codes is not None and (blank := int((codes == UNLOGGED).sum())):
        ledger.warn(f"Blocks with no code, which take their nearest sample's domain: {blank:,}.")
    by_tile = [Ref(codes[own]) for own in read.rows.value] if read and codes is not None else None
    geology = scheme, tuple(solids), ground, None if data.pieces else data.logged, by_tile
    listed = (read.proportions, read.tables, read.sub_blocks) if read else (None, None, None)
    return LaidOut(BlockModel(layout, layout.value.groups(), data.dimensions, *geology, *listed), outside, ledger)


def _grid(spec: Blocks, places: Floats, solids: list[Ref[Solid]], tile_shape: TileShape) -> Grid:
    """A wrapped grid holds the wireframes whole, so that the model has all their volume."""
    if wraps := not spec.origin:
        corners = (list(product(*zip(each.value.low, each.value.high, strict=True))) for each in solids)
        spec = wrapped(spec, np.vstack([places, *corners]))
    refuse_huge(spec, "size" if wraps else "count")
    return Grid(spec, tile_shape)


def _refuse_what_needs_height(dimensions: int, has_ground: bool, has_wireframes: bool, is_drawn: bool) -> None:
    if is_drawn and dimensions == 2:
        raise SettingError(("domains",), "only a 3D project can draw its domains. Remove model, veins and shells.")
    for key, is_given in {("blocks", "topography"): has_ground, ("domains", "wireframes"): has_wireframes}.items():
        if is_given and dimensions == 2:
            raise SettingError(key, "needs a 3D project, and the samples have no z. Remove it, or give them a z.")
