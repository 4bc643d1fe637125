"""Laying out blocks."""

from collections.abc import Sequence
from math import prod
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from orecast._library.arguments import TableLike, as_table, checked, checked_value, give_warnings
from orecast._library.frames import frame_of
from orecast.arrays import Floats
from orecast.blocks.grid import TILE_SHAPES, Grid, refuse_huge, wrapped
from orecast.blocks.imported import blocks_of_table, read_blocks
from orecast.blocks.layout import Layout
from orecast.blocks.listed import Listed
from orecast.blocks.placing import EDGES
from orecast.drillholes.plausibility.strays import describe_strays
from orecast.errors import InputError
from orecast.files.columns import find_roles
from orecast.files.datamine import is_datamine
from orecast.files.local import files_in
from orecast.files.omf import is_omf
from orecast.graph.memory import InMemory
from orecast.graph.refs import Ref
from orecast.ledger import Ledger
from orecast.pipeline.chunks import rows_in_memory
from orecast.pipeline.flagging import add_flags, counts_of
from orecast.pipeline.laying_out import BlockModel
from orecast.pipeline.prepared import Prepared
from orecast.spec.blocks import Blocks, Density
from orecast.spec.data import Data, LengthUnit
from orecast.spec.density import DensityRule
from orecast.spec.project import Project
from orecast.spec.resolving import resolve_blocks
from orecast.spec.sources import OneSource


class BlockLayout:
    """Blocks or points to estimate. Made by `block_grid` or `block_list`, never directly."""

    def __init__(
        self,
        layout: Layout,
        dimensions: int,
        density: float | None,
        length_unit: LengthUnit,
        proportions: Floats | None = None,
    ) -> None:
        self._layout, self._dimensions, self._proportions = layout, dimensions, proportions
        given = checked_value(Density | None, density, "density")
        self._density = given and DensityRule(default=given)
        self._unit = checked_value(LengthUnit, length_unit, "length_unit")

    def __len__(self) -> int:
        return self._layout.block_count

    def __repr__(self) -> str:
        return f"<BlockLayout of {len(self):,}: {self._layout.spec.model_dump(exclude_defaults=True)}>"

    def to_frame(self) -> pd.DataFrame:
        """The first columns of model.parquet, from block_id to tonnes, and the kept ones. Rows go by block_id."""
        graph, blocks = InMemory(), self._model()
        prepared = Prepared(self._project(), blocks, counts_of(blocks, add_flags(graph, blocks).value, Ledger()))
        return frame_of(rows_in_memory(graph, prepared))

    def _model(self) -> BlockModel:
        """With no domains and no topography."""
        ids = (self._layout.identities(tile)[0] for tile in range(self._layout.tile_count))
        proportions = None if self._proportions is None else [Ref(self._proportions[own]) for own in ids]
        return BlockModel(Ref(self._layout), self._layout.groups(), self._dimensions, proportions=proportions)

    def _project(self, **keys: Any) -> Project:
        """For the steps that read a project's keys. It has no data, and `keys` are checked already."""
        own: dict[str, Any] = {
            "name": "",
            "data": Data.model_construct(),
            "blocks": self._layout.spec,
            "density": self._density,
        }
        return Project.model_construct(**own | {"length_unit": self._unit} | keys)


def block_grid(
    size: Sequence[float],
    *,
    origin: Sequence[float] | None = None,
    count: Sequence[int] | None = None,
    around: pd.DataFrame | None = None,
    rotation: float = 0.0,
    thickness: float | None = None,
    density: float | None = None,
    length_unit: LengthUnit | None = None,
) -> BlockLayout:
    """A grid from `origin` and `count`, or wrapped `around` composites. Two numbers in `size` make it 2D.

    Lengths are in the composites' unit, or else in metres.
    """
    unit: LengthUnit = length_unit or getattr(around, "attrs", {}).get("length_unit", "m")
    spec = checked(Blocks, size=size, origin=origin, count=count, rotation=rotation, thickness=thickness)
    dimensions = len(spec.size or ())
    if dimensions < 2 or (around is None) == (origin is None):
        raise InputError("block_grid needs two or three numbers in size, and either origin and count, or around.")
    spec = resolve_blocks(spec, dimensions)
    if around is not None:
        places = around.reindex(columns=["x", "y", "z"]).fillna({"z": 0} if dimensions == 2 else {})
        if places.empty or places.isna().any(axis=None):
            raise InputError("around: needs x, y and z in every row. Give the result of composite or read_points.")
        if strays := describe_strays(places.assign(hole=around.get("hole"))):
            raise InputError(f"around: {strays} If they are right, give origin and count.")
        spec = wrapped(spec, places.to_numpy(float))
    refuse_huge(spec, "size")
    return BlockLayout(Grid(spec, TILE_SHAPES[dimensions]), dimensions, density, unit)


def block_list(
    centres: TableLike,
    *,
    size: Sequence[float] | None = None,
    rotation: float = 0.0,
    thickness: float | None = None,
    density: float | None = None,
    length_unit: LengthUnit = "m",
    origin: Sequence[float] | None = None,
    first_index: Literal[0, 1] | None = None,
    sub_blocks: Sequence[int] | None = None,
    keep: str | Sequence[str] = (),
) -> BlockLayout:
    """Blocks about the listed centres, of one `size` or of the table's own sizes; with neither, points.

    `centres` is a data frame, or any file that `blocks.file` takes, such as OMF. No z makes the blocks 2D.
    The other keywords are those of `blocks` in a project file.
    """
    ledger, unit = Ledger(), checked_value(LengthUnit, length_unit, "length_unit")
    source = "centres" if isinstance(centres, pd.DataFrame) else checked_value(OneSource, centres, "centres")
    keys = {"origin": origin, "first_index": first_index, "sub_blocks": sub_blocks, "keep": keep}
    spec = checked(Blocks, file=source, size=size, rotation=rotation, thickness=thickness, **keys)
    dimensions = 2 if len(spec.origin or spec.size or "xyz") == 2 else 3
    if spec.file and (is_omf(spec.file.file) or is_datamine(spec.file.file)):
        listed = read_blocks(spec, files_in(Path()), dimensions, unit, ledger, None, None)
    else:
        table = as_table("centres", centres, ledger)
        if not (spec.origin or "z" in find_roles(table, unit, "xy", ["z", *EDGES, "proportion"], spec.keep)):
            dimensions = 2
        listed = blocks_of_table(table, spec, dimensions, unit, ledger, None, None)
    layout = Listed.cut(resolve_blocks(spec, dimensions), listed, dimensions, prod(TILE_SHAPES[dimensions]))
    give_warnings(ledger)
    return BlockLayout(layout, dimensions, density, unit, listed.proportions)
