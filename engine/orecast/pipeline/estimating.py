"""The step that estimates a tile, in all the domains there."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa

from orecast.arrays import Columns, Floats, Integers, Mask
from orecast.blocks.panels import cells_of, corner_of
from orecast.blocks.tiles import Tile, box_of
from orecast.estimation.columns import chunk_columns, of_variable, row_bytes, stored_name, to_table, unestimated
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.estimation.shared_weights import predict_together, share_weights
from orecast.graph.refs import Ref, as_result, pick
from orecast.graph.steps import Activity, Graph, Kind, step
from orecast.pipeline.flagging import TileRows, pick_rows
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.samples_by_group import Share, share_samples
from orecast.spec.grades import Grade

_GOLDEN_RATIO = (1 + 5**0.5) / 2

SharedSamples = dict[str, dict[str, Ref[list[Share]]]]
"""By estimate or simulation, and by domain that has samples."""
DomainWork = tuple[Mask, Recipe, Samples]


@dataclass(frozen=True)
class TileWork:
    """The block of each row, and the rows, recipe and samples of each domain that has enough samples near the tile."""

    tile: Tile
    blocks: Integers | None
    """None where the rows are the tile's blocks."""
    domains: list[DomainWork]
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


@step(Activity.ESTIMATING, "tile", version=4, kind=Kind.CHUNK)
def estimate_tile(work: TileWork | Ref[pa.Table], columns: list[str], variable_count: int) -> pa.Table:
    """An estimate that shares its weights in this tile is given its table, from `estimate_together`."""
    if isinstance(work, Ref):
        return as_result(work)
    return _table(work, columns, variable_count, (_predict(work, [each])[0] for each in work.domains))


@step(Activity.ESTIMATING, "tile", version=2, kind=Kind.CHUNK)
def estimate_together(works: list[TileWork], columns: list[list[str]]) -> list[Ref[pa.Table]]:
    """Returns the very tables that `estimate_tile` would, for estimates of one variable each."""
    waiting = {(number, place): each for number, work in enumerate(works) for place, each in enumerate(work.domains)}
    made = dict[tuple[int, int], list[Columns]]()
    while waiting:
        first, *others = waiting
        sharing = [first, *(other for other in others if _share_weights(waiting[first], waiting[other]))]
        made |= zip(sharing, _predict(works[first[0]], [waiting.pop(each) for each in sharing]), strict=True)
    return [
        Ref(_table(work, columns[number], 1, (made[number, place] for place in range(len(work.domains)))))
        for number, work in enumerate(works)
    ]


def _share_weights(first: DomainWork, second: DomainWork) -> bool:
    (is_in, recipe, samples), (is_in_other, other, others) = first, second
    return np.array_equal(is_in, is_in_other) and share_weights(recipe.estimate, samples, other.estimate, others)


def _predict(work: TileWork, sharing: list[DomainWork]) -> list[list[Columns]]:
    """Returns each variable's columns in one domain, for one estimate, or for each of several that share weights."""
    is_in, recipe, samples = sharing[0]
    rows, centres = np.flatnonzero(is_in), work.tile.centres
    if work.blocks is not None or len(rows) < len(is_in):
        centres = np.take(centres, rows if work.blocks is None else work.blocks[rows], axis=0)
    targets = recipe.support.at(centres, _own_sizes(work, rows, recipe))
    if recipe.estimate.panel_shape:
        assert recipe.block_size and work.proportions is not None
        cells = cells_of(targets.centres, recipe.block_size, recipe.rotation, work.corner)
        targets = replace(targets, cells=cells, proportions=work.proportions[rows])
    if not sharing[1:]:
        return [recipe.estimate.predict(samples, targets)]
    methods, own = [recipe.estimate for _, recipe, _ in sharing], [samples for *_, samples in sharing]
    return [[columns] for columns in predict_together(methods, own, targets)]


def _table(work: TileWork, columns: list[str], variable_count: int, by_domain: Iterable[list[Columns]]) -> pa.Table:
    row_count = len(work.tile.centres if work.blocks is None else work.blocks)
    estimated = list(by_domain)
    if len(estimated) == 1 and work.domains[0][0].all():
        lacking = [unestimated([name for name in columns if name not in own], row_count) for own in estimated[0]]
        whole = [blank | own for blank, own in zip(lacking, estimated[0], strict=True)]
        return to_table([{name: own[name] for name in columns} for own in whole])
    variables = [unestimated(columns, row_count) for _ in range(variable_count)]
    for (is_in, *_), of_domain in zip(work.domains, estimated, strict=True):
        rows = np.flatnonzero(is_in)
        for own, found in zip(variables, of_domain, strict=True):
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
    estimates, needs = prepared.project.estimates, dict.fromkeys(shared, 0)
    for names in _alike(prepared):
        works = {name: _works(graph, prepared, group, name, shared[name]) for name in names}
        columns = {name: chunk_columns(estimates[name].variants) for name in names}
        for tile in prepared.blocks.groups[group].tiles:
            given: dict[str, TileWork | Ref[pa.Table]] = {name: works[name][tile] for name in names}
            known = {name: graph.peek(works[name][tile]) for name in names}
            for sharing in (each for each in _in_sets(names, partial(_share_in_tile, known)) if each[1:]):
                inputs = [works[name][tile] for name in sharing], [columns[name] for name in sharing]
                tables = graph.add(estimate_together, sharing[0], tile)(*inputs)
                given |= {name: pick(_table_among, tables, number) for number, name in enumerate(sharing)}
            for name, work in given.items():
                count = len(estimates[name].variable_names)
                if not known[name].domains:
                    graph.give(estimate_tile, name, tile)
                elif not graph.add(estimate_tile, name, tile)(work, columns[name], count).is_ready:
                    needs[name] += _rows_in_reach(known[name], tile) * row_bytes(columns[name]) * count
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


def _alike(prepared: Prepared) -> list[list[str]]:
    """Returns the estimates, in sets whose parameters let them share weights in some domain.

    Rival estimates of one variable stay apart, so that trying another top cut does not compute the others again.
    """
    estimates, domains = prepared.project.estimates, prepared.blocks.domains
    bases = {name: [each.in_domain(domain).basis_of_weights for domain in domains] for name, each in estimates.items()}

    def joins(name: str, members: list[str]) -> bool:
        is_rival = any(estimates[name].variable == estimates[each].variable for each in members)
        return not is_rival and any(a and a == b for a, b in zip(bases[name], bases[members[0]], strict=True))

    return _in_sets(list(prepared.estimates), joins)


def _share_in_tile(works: dict[str, TileWork], name: str, members: list[str]) -> bool:
    return any(_share_weights(own, other) for own in works[name].domains for other in works[members[0]].domains)


def _in_sets(names: list[str], joins: Callable[[str, list[str]], bool]) -> list[list[str]]:
    """Puts each name in the first set that it joins, or else starts a set with it."""
    sets: list[list[str]] = []
    for name in names:
        if members := next((each for each in sets if joins(name, each)), None):
            members.append(name)
        else:
            sets.append([name])
    return sets


def _table_among(tables: Ref[list[Ref[pa.Table]]], number: int) -> Ref[pa.Table]:
    return tables.value[number]


def _works(
    graph: Graph, prepared: Prepared, group: int, name: str, shares: dict[str, Ref[list[Share]]]
) -> dict[int, TileWork]:
    """Returns the pick of one estimate's work in each tile of a group."""
    blocks, estimate = prepared.blocks, prepared.project.estimates[name]
    domains = Ref(
        {
            blocks.domains.index(domain): (prepared.recipe(estimate, domain).essentials(), each.value[group])
            for domain, each in shares.items()
        }
    )
    corner = corner_of(blocks.layout.value.spec) if any(each.panel_shape for each in estimate.variants) else None
    tiles = blocks.groups[group].tiles
    return {tile: pick(_work_in, pick_rows(graph, blocks, tile), domains, corner) for tile in tiles}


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
