"""The step that estimates a tile, in all the domains there."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers, Mask
from orecast.blocks.panels import cells_of, corner_of
from orecast.blocks.tiles import Tile, box_of
from orecast.estimation.columns import chunk_columns, of_variable, row_bytes, stored_name, to_table, unestimated
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.graph.refs import Ref, pick
from orecast.graph.steps import Activity, Graph, Kind, step
from orecast.pipeline.flagging import TileRows, pick_rows
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.samples_by_group import Share, share_samples
from orecast.spec.grades import Grade

_GOLDEN_RATIO = (1 + 5**0.5) / 2

SharedSamples = dict[str, dict[str, Ref[list[Share]]]]
"""By estimate or simulation, and by domain that has samples."""


@dataclass(frozen=True)
class TileWork:
    """The block of each row, and the rows, recipe and samples of each domain that has enough samples near the tile."""

    tile: Tile
    blocks: Integers | None
    """None where the rows are the tile's blocks."""
    domains: list[tuple[Mask, Recipe, Samples]]
    proportions: Floats | None = None
    """Of each row, where a method has panels."""
    corner: list[float] | None = None
    """Where those panels start."""


@dataclass(frozen=True)
class GradeChunk:
    """One variable's part of an estimate's chunk."""

    chunk: Ref[pa.Table | None]
    number: int

    def read(self, *columns: str) -> pa.Table | None:
        table = self.chunk.columns([stored_name(column, self.number) for column in columns])
        return None if table is None else of_variable(table, self.number)


@step(Activity.ESTIMATING, "tile", version=2, kind=Kind.CHUNK)
def estimate_tile(work: TileWork, columns: list[str], variable_count: int) -> pa.Table:
    centres = work.tile.centres if work.blocks is None else np.take(work.tile.centres, work.blocks, axis=0)
    variables = [unestimated(columns, len(centres)) for _ in range(variable_count)]
    for is_in, recipe, samples in work.domains:
        rows = np.flatnonzero(is_in)
        is_whole, sizes = len(rows) == len(centres), _own_sizes(work, rows, recipe)
        targets = recipe.support.at(centres if is_whole else centres[rows], sizes)
        if recipe.estimate.panel_shape:
            assert recipe.block_size and work.proportions is not None
            cells = cells_of(targets.centres, recipe.block_size, recipe.rotation, work.corner)
            targets = replace(targets, cells=cells, proportions=work.proportions[rows])
        estimated = recipe.estimate.predict(samples, targets)
        for own, found in zip(variables, estimated, strict=True):
            if is_whole:
                own |= found
            else:
                for name, values in found.items():
                    own[name][rows] = values
    return to_table(variables)


def _own_sizes(work: TileWork, rows: Integers, recipe: Recipe) -> Floats | None:
    """Returns None where every block has the recipe's size."""
    if not recipe.block_size:
        return None
    sizes = work.tile.sizes[:, : len(recipe.block_size)]
    return None if (sizes == recipe.block_size).all() else sizes[rows if work.blocks is None else work.blocks[rows]]


def share_estimates(graph: Graph, prepared: Prepared) -> SharedSamples:
    boxes = [group.box for group in prepared.blocks.groups]
    return {
        name: {
            domain: graph.add(share_samples, "estimate", name, domain)(
                fit.value.samples, prepared.recipe(prepared.project.estimates[name], domain).essentials(), boxes
            )
            for domain, fit in fits.items()
            if fit.value.usable
        }
        for name, fits in prepared.estimates.items()
    }


def add_estimates(graph: Graph, prepared: Prepared, group: int, shared: SharedSamples) -> dict[str, int]:
    """Returns about how many bytes each estimate has still to store."""
    blocks, needs = prepared.blocks, dict.fromkeys(shared, 0)
    for name, shares in shared.items():
        estimate = prepared.project.estimates[name]
        domains = Ref(
            {
                blocks.domains.index(domain): (prepared.recipe(estimate, domain).essentials(), each.value[group])
                for domain, each in shares.items()
            }
        )
        columns = chunk_columns(estimate.variants)
        corner = corner_of(blocks.layout.value.spec) if any(each.panel_shape for each in estimate.variants) else None
        for number in blocks.groups[group].tiles:
            work = pick(_work_in, pick_rows(graph, blocks, number), domains, corner)
            if not (known := graph.peek(work)).domains:
                graph.give(estimate_tile, name, number)
            elif not graph.add(estimate_tile, name, number)(work, columns, len(estimate.variable_names)).is_ready:
                needs[name] += _rows_in_reach(known, number) * row_bytes(columns) * len(estimate.variable_names)
    return needs


def _rows_in_reach(work: TileWork, number: int) -> int:
    """Guesses how many rows will get a grade, since the others take no space.

    One row stands for all of its domain. Its place differs from tile to tile, so the errors cancel in a large model.
    """
    count, share = 0, number * _GOLDEN_RATIO % 1
    for is_in, recipe, samples in work.domains:
        rows = np.flatnonzero(is_in)
        row = rows[int(share * len(rows))]
        centre = work.tile.centres[[row if work.blocks is None else work.blocks[row]]]
        if recipe.estimate.has_enough(recipe.within_reach(samples, box_of(centre))):
            count += len(rows)
    return count


def _work_in(rows: TileRows, domains: Ref[dict[int, tuple[Recipe, Share]]], corner: list[float] | None) -> TileWork:
    found, parts, box = [], rows.parts, rows.tile.box
    for number, (recipe, share) in domains.value.items():
        if (is_in := parts.domains == number).any():
            samples = share.within_reach(box, recipe)
            if recipe.estimate.has_enough(samples):
                found.append((is_in, recipe, samples))
    proportions = parts.proportions if any(recipe.estimate.panel_shape for _, recipe, _ in found) else None
    return TileWork(rows.tile, parts.blocks if rows.packed else None, found, proportions, corner)


def chunk_of(graph: Graph, grade: Grade, tile: int) -> GradeChunk:
    return GradeChunk(graph.result(estimate_tile, grade.estimate, tile), grade.number)
