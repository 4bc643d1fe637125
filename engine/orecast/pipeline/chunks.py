"""Planning the chunks of a prepared project, a group of tiles at a time, and finding their results."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyarrow as pa

from orecast.arrays import Floats
from orecast.blocks.rows import Weighing
from orecast.columns.model_rows import ModelRows
from orecast.graph.refs import Ref, pick, with_picks_made
from orecast.graph.steps import Activity, Graph, Kind, planner, step
from orecast.pipeline.class_evidence import SharedGauges, add_shared_evidence
from orecast.pipeline.class_limits import add_limits
from orecast.pipeline.classifying import add_classes, classes_of
from orecast.pipeline.estimating import SharedSamples, add_estimates, share_estimates
from orecast.pipeline.flagging import (
    AbovePit,
    Flags,
    all_flags,
    cut_at_pit,
    flags_of,
    packed_of,
    partition_of,
    sub_blocks_of,
)
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.samples_by_group import Share
from orecast.pipeline.shapes import add_shapes
from orecast.pipeline.simulating import add_simulation, add_whole_batches, batches_of, is_tiled, share_simulations
from orecast.pipeline.tile_columns import add_calculated_summaries, table_of

Needs = dict[str, int]
"""The bytes that are still to be stored, by estimate and simulation."""


@dataclass(frozen=True)
class Shared:
    """The samples, cut by group."""

    estimates: SharedSamples
    simulations: SharedSamples
    gauges: SharedGauges


@dataclass(frozen=True)
class GroupChunks:
    """All that a model keeps of some tiles. Each list runs through them."""

    tiles: list[int]
    rows: list[Ref[bytes] | None]
    sub_blocks: list[Ref[bytes] | None]
    tables: dict[str, list[Ref[pa.Table | None]]]
    realisations: dict[str, list[list[Ref[Floats | None]]]]

    @classmethod
    def joined(cls, groups: list["GroupChunks"]) -> "GroupChunks":
        """Returns those of all the groups, in the order of the tiles."""
        places = sorted((tile, n, at) for n, group in enumerate(groups) for at, tile in enumerate(group.tiles))
        own = [(groups[number], at) for _, number, at in places]
        return cls(
            [group.tiles[at] for group, at in own],
            [group.rows[at] for group, at in own],
            [group.sub_blocks[at] for group, at in own],
            {name: [group.tables[name][at] for group, at in own] for name in groups[0].tables},
            {name: [group.realisations[name][at] for group, at in own] for name in groups[0].realisations},
        )


def add_shared_steps(graph: Graph, prepared: Prepared) -> Shared:
    """Adds what the chunks of every group rest on."""
    estimates, simulations, gauges = share_estimates(graph, prepared), share_simulations(graph, prepared), {}
    if settings := prepared.project.classification:
        gauges = add_shared_evidence(graph, prepared, settings)
        add_limits(graph, prepared, settings)
    return Shared(estimates, simulations, gauges)


def add_whole_simulations(graph: Graph, prepared: Ref[Prepared], shared: Shared) -> list[Ref[Needs]]:
    untiled = [name for name in shared.simulations if not is_tiled(prepared.value.project.simulations[name])]
    flags = all_flags(graph, prepared.value.blocks) if untiled else []
    return [graph.add(plan_whole_batches, name)(prepared, name, shared.simulations[name], flags) for name in untiled]


@planner(Activity.PLANNING, "model")
def plan_whole_batches(
    graph: Graph,
    prepared: Ref[Prepared],
    name: str,
    shares: dict[str, Ref[list[Share]]],
    _flags: list[Ref[Flags | None]],
) -> Needs:
    return {name: add_whole_batches(graph, prepared.value, name, shares)}


def rows_in_group(graph: Graph, prepared: Prepared, group: int) -> list[Ref[Any]]:
    """Returns the results that a group's planner reads to see which of its tiles have work, and so must wait for."""
    tiles = prepared.blocks.groups[group].tiles
    return [*(flags_of(graph, prepared.blocks, tile) for tile in tiles), *_above_pit(graph, prepared, tiles)]


def _above_pit(graph: Graph, prepared: Prepared, tiles: Iterable[int]) -> list[Ref[AbovePit]]:
    settings = prepared.project.classification
    return [graph.result(cut_at_pit, tile) for tile in tiles] if settings and settings.statement.has_survey else []


def add_chunks(graph: Graph, prepared: Prepared, group: int, shared: Shared) -> Needs:
    needs = add_estimates(graph, prepared, group, shared.estimates)
    needs |= {name: add_simulation(graph, prepared, group, name, own) for name, own in shared.simulations.items()}
    if settings := prepared.project.classification:
        add_classes(graph, prepared, settings, group, shared.gauges)
    add_shapes(graph, prepared, group)
    add_calculated_summaries(graph, prepared, group, partial(classes_of, graph, prepared))
    return needs


def tables_of(graph: Graph, prepared: Prepared, tile: int) -> dict[str, Ref[pa.Table | None]]:
    """Returns the tables of one tile that a model is made of, by the names that it gives them."""
    chunks = dict.fromkeys(column.chunk for column in prepared.catalogue.values() if column.chunk)
    return {name: table_of(graph, prepared, name, tile, partial(classes_of, graph, prepared)) for name in chunks}


@step(Activity.TOTALLING, "group", version=2, kind=Kind.VERIFIER)
def keep_chunks(chunks: GroupChunks) -> GroupChunks:
    return chunks


def add_keeping(graph: Graph, prepared: Prepared, group: int) -> None:
    tiles = prepared.blocks.groups[group].tiles
    rows, tables = (
        [pick(packed_of, flags_of(graph, prepared.blocks, n)) for n in tiles],
        [tables_of(graph, prepared, n) for n in tiles],
    )
    realisations = {name: [batches_of(graph, prepared, name, n) for n in tiles] for name in prepared.simulations}
    by_name = {name: [each[name] for each in tables] for name in tables[0]}
    flags = [flags_of(graph, prepared.blocks, n) for n in tiles]
    sub_blocks = [pick(sub_blocks_of, each) for each in _above_pit(graph, prepared, tiles) or flags]
    graph.add(keep_chunks, group)(GroupChunks(tiles, rows, sub_blocks, by_name, realisations))


def rows_in_memory(graph: Graph, prepared: Prepared) -> ModelRows:
    """Returns the model of a graph in memory. It computes each chunk as it is read."""
    project, blocks, classes = prepared.project, prepared.blocks, partial(classes_of, graph, prepared)
    above = _above_pit(graph, prepared, range(blocks.layout.value.tile_count)) if blocks.has_parents else []
    return ModelRows(
        prepared.catalogue,
        partition_of(blocks, all_flags(graph, blocks), above),
        Weighing(blocks.domains, project.density, project.length_unit),
        lambda tile, chunk, names: table_of(graph, prepared, chunk, tile, classes).columns(names),
        lambda tile, name, batch: with_picks_made(batches_of(graph, prepared, name, tile)[batch], {}).value,
        project.cutoffs_of,
    )
