"""Some columns of a tile as an input of a step, and the step that sums up a calculated column's realisations."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers
from orecast.blocks.layout import Layout
from orecast.blocks.rows import Weighing
from orecast.blocks.sub_blocks import SubBlocks
from orecast.classification.columns import CLASSES
from orecast.columns.catalogue import OWN_DENSITY, Catalogue
from orecast.columns.tile_values import TileValues
from orecast.graph.refs import NOTHING, Ref, pick
from orecast.graph.steps import Activity, Graph, step
from orecast.pipeline.estimating import estimate_tile
from orecast.pipeline.flagging import TileRows, flags_of, pick_rows, sub_blocks_of
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.shape_tables import shape_table
from orecast.pipeline.simulating import batches_of, summarise_tile
from orecast.simulation.streams import batch_count
from orecast.simulation.summaries import summarise

Classes = Callable[[int], Ref[pa.Table | None]]
"""Refers to the classes of a tile."""


@dataclass(frozen=True)
class TileColumns:
    """It holds only what its columns rest on, so a step that takes it is reused when anything else changes."""

    catalogue: Ref[Catalogue]
    rows: TileRows
    weighing: Weighing
    listed: dict[str, Floats]
    identities: tuple[Integers, Integers | None]
    chunks: dict[str, Ref[pa.Table | None]]
    batches: dict[str, list[Ref[Floats | None]]]
    sub_blocks: Ref[bytes] | None = None
    """Those of a split grid, for the plans and sections."""

    def read(self) -> TileValues:
        packed = self.sub_blocks
        return TileValues(
            self.catalogue.value,
            self.rows.tile,
            self.rows.parts,
            self.weighing,
            self.listed,
            lambda: self.identities,
            lambda chunk, names: self.chunks.get(chunk, NOTHING).columns(names),
            lambda simulation, batch: self.batches[simulation][batch].value,
            (lambda: SubBlocks.from_bytes(packed.value)) if packed else None,
        )


@step(Activity.SIMULATING, "tile", version=1)
def summarise_calculated(tile: TileColumns, name: str, cutoffs: list[float]) -> pa.Table | None:
    values, count = tile.read(), tile.catalogue.value[name].realisations
    batches = [values.realisations(name, batch)[None] for batch in range(batch_count(count))]
    if name == OWN_DENSITY:
        batches = _as_weighed(values, np.hstack(batches)[0, :count])
    return None if all(np.isnan(each).all() for each in batches) else summarise(batches, count, [cutoffs])


def _as_weighed(tile: TileValues, densities: Floats) -> list[Floats]:
    """Each realisation falls back on the domain's density by itself. A row that always does so stays null."""
    rows = tile.weighed(densities)
    return [np.where(rows.has_own_density.any(axis=0), rows.densities, np.nan)[None]]


def tile_columns(
    graph: Graph, prepared: Prepared, names: Iterable[str], classes: Classes | None, by_realisation: bool = False
) -> Callable[[int], TileColumns]:
    """Returns a function from a tile's number to the input. Without `classes`, contended ground is not yet settled."""
    project, blocks = prepared.project, prepared.blocks
    catalogue = Ref(needed := prepared.catalogue.needed_for(names, by_realisation))
    weighing = Weighing(blocks.domains, project.density, project.length_unit)
    tables = [column.chunk for column in needed.values() if column.chunk and not column.realisations]
    if blocks.scheme and blocks.scheme.spec.overlaps == "best" and {"tonnes", "proportion"} & {*needed}:
        tables.append(CLASSES)
    simulations = [column.chunk for column in needed.values() if column.chunk and column.realisations]
    places = [name for name in ("block_id", *"ijk") if name in needed]

    def of_tile(tile: int) -> TileColumns:
        return TileColumns(
            catalogue,
            pick_rows(graph, blocks, tile),
            weighing,
            pick(_listed, blocks.layout, tile, list(needed)) if blocks.listed else {},
            pick(_identities, blocks.layout, tile, places) if places else (np.zeros(0, int), None),
            {name: table_of(graph, prepared, name, tile, classes) for name in tables},
            {name: batches_of(graph, prepared, name, tile) for name in simulations},
            pick(sub_blocks_of, flags_of(graph, blocks, tile)) if project.blocks.split else None,
        )

    return of_tile


def table_of(graph: Graph, prepared: Prepared, chunk: str, tile: int, classes: Classes | None) -> Ref[pa.Table | None]:
    """`chunk` names an estimate, a simulation, a simulated calculated column, a shape or the classes."""
    if chunk in prepared.project.estimates:
        return graph.result(estimate_tile, chunk, tile)
    if chunk in prepared.project.simulations:
        return graph.result(summarise_tile, chunk, tile)
    if (column := prepared.catalogue.get(chunk)) and column.made_by == "shape":
        return shape_table(graph, chunk, tile)
    if chunk == CLASSES:
        return classes(tile) if classes else NOTHING
    return graph.result(summarise_calculated, chunk, tile)


def add_calculated_summaries(graph: Graph, prepared: Prepared, group: int, classes: Classes) -> None:
    for name, column in prepared.catalogue.items():
        if column.formula and column.realisations:
            of_tile = tile_columns(graph, prepared, [name], classes, True)
            for tile in prepared.blocks.groups[group].tiles:
                graph.add(summarise_calculated, name, tile)(of_tile(tile), name, prepared.project.cutoffs_of(name))


def pick_ids(prepared: Prepared, tile: int) -> Integers:
    """Stands for the ids of a tile's blocks, by which blocks are drawn whatever their tiles."""
    return pick(_ids, prepared.blocks.layout, tile)


def _listed(layout: Ref[Layout], tile: int, names: list[str]) -> dict[str, Floats]:
    return {name: values for name, values in layout.value.listed(tile).items() if name in names}


def _identities(layout: Ref[Layout], tile: int, names: list[str]) -> tuple[Integers, Integers | None]:
    ids, indices = layout.value.identities(tile)
    return ids, None if names == ["block_id"] else indices


def _ids(layout: Ref[Layout], tile: int) -> Integers:
    return layout.value.identities(tile)[0]
