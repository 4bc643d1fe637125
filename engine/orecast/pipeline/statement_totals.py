"""The steps that add up the statement, and each realisation on the statement's own ground."""

from copy import deepcopy
from dataclasses import dataclass
from functools import partial

import numpy as np

from orecast.arrays import Floats
from orecast.blocks.lattice import Lattice
from orecast.blocks.sub_blocks import SubBlocks
from orecast.classification.classes import Class
from orecast.columns.tile_values import TileValues
from orecast.errors import SettingError
from orecast.graph.refs import Ref, pick
from orecast.graph.steps import Activity, Graph, step
from orecast.pipeline.classifying import classes_of
from orecast.pipeline.flagging import cut_at_pit, flags_of, sub_blocks_of
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.statement_parameters import KEY, scale_of
from orecast.pipeline.summing import add_group_sum
from orecast.pipeline.tile_columns import TileColumns, tile_columns
from orecast.simulation.streams import BATCH, batch_count
from orecast.spec.statement import BENCH
from orecast.totals.reported import Reported, Terms
from orecast.totals.simulated_totals import SimulatedTotals
from orecast.totals.statement import DOMAIN
from orecast.totals.statement_sums import StatementSums
from orecast.totals.tile_statement import reported_in

_MOST_CODES = 1000


@dataclass(frozen=True)
class StatedTile:
    """A tile's columns, and its sub-blocks where they are to be shared among the parts one by one."""

    columns: TileColumns
    sub_blocks: Ref[bytes] | None

    def read(self, terms: Terms) -> tuple[TileValues, Reported]:
        tile = self.columns.read()
        return tile, reported_in(tile, terms, SubBlocks.from_bytes(self.sub_blocks.value) if self.sub_blocks else None)


@dataclass
class Ranges:
    """One simulated grade on the statement's ground. Its totals go by class."""

    SUMS = ("totals", "unsimulated")

    totals: SimulatedTotals
    unsimulated: float = 0.0


@dataclass(frozen=True)
class EmptyStatement:
    sums: Ref[StatementSums]
    ranges: Ref[dict[str, Ranges]]

    @classmethod
    def of(cls, prepared: Prepared) -> "EmptyStatement":
        project, catalogue, terms = prepared.project, prepared.catalogue, Terms.of(prepared.project)
        scales = {name: scale_of(project, name)[0] for name in terms.grades}
        metals = [metal for name in terms.grades for metal in catalogue[name].factors]
        sums = StatementSums(
            terms, scales, project.report.cutoffs.get(terms.grades[0], []), prepared.has_tonnes, metals
        )
        ranges = {
            name: Ranges(
                SimulatedTotals(project.cutoffs_of(name), each.realisations, len(Class), each.unit, prepared.has_tonnes)
            )
            for name, each in catalogue.realised.items()
            if each.has_totals
        }
        return cls(Ref(sums), Ref(ranges))


@step(Activity.TOTALLING, "tile", version=2)
def total_statement(
    empty: Ref[StatementSums], given: StatedTile, by: list[str], lattice: Lattice | None
) -> StatementSums:
    sums = deepcopy(empty.value)
    tile, found = given.read(sums.terms)
    columns = {name: _codes(tile, name, lattice) for name in by} | {DOMAIN: tile.parts.domains}
    sums.add(
        found, tile.numbers, tile.codes("class"), tile.rows.tonnes if sums.has_tonnes else tile.rows.volumes, columns
    )
    return sums


def _codes(tile: TileValues, name: str, lattice: Lattice | None) -> Floats:
    if name not in tile.catalogue:
        assert lattice
        return lattice.floors(tile.rows.centres)
    values = tile.numbers(name)
    if not tile.catalogue[name].words:
        codes = np.unique(values[~np.isnan(values)])
        if len(codes) > _MOST_CODES or (codes % 1).any():
            raise SettingError(
                (*KEY, "by"),
                f"{name} is no category: it must hold text, or at most {_MOST_CODES:,} whole numbers. "
                "Make one from it with a formula under columns.",
            )
    return values


@step(Activity.TOTALLING, "tile", version=1)
def total_ranges(empty: Ref[dict[str, Ranges]], given: StatedTile, terms: Terms, has_tonnes: bool) -> dict[str, Ranges]:
    grades, (tile, found) = deepcopy(empty.value), given.read(terms)
    shares, rows = found.resource * found.is_classified, tile.rows
    at = np.flatnonzero(shares)
    classes = tile.codes("class")[at].astype(int)
    for name, ranges in grades.items() if len(at) else ():
        count, is_lacking = tile.catalogue[name].realisations, np.zeros(len(at), bool)
        for batch in range(batch_count(count)):
            weights = (tile.rows_in(batch, count).tonnes if has_tonnes else rows.volumes) * shares
            values = tile.realisations(name, batch)[: count - batch * BATCH].take(at, -1)
            ranges.totals.add(batch * BATCH, values, weights.take(at, -1), classes)
            is_lacking |= np.isnan(values).any(axis=0)
        ranges.unsimulated = float(((rows.tonnes if has_tonnes else rows.volumes) * shares)[at[is_lacking]].sum())
    return grades


def add_statement_totals(graph: Graph, prepared: Prepared, group: int, empty: EmptyStatement) -> None:
    settings = prepared.project.classification
    assert settings
    blocks, terms, by = prepared.blocks, empty.sums.value.terms, settings.statement.by
    tiles, classes = blocks.groups[group].tiles, partial(classes_of, graph, prepared)

    def stated(names: list[str], by_realisation: bool) -> list[StatedTile]:
        columns = tile_columns(graph, prepared, ["tonnes", "class", *terms.columns, *names], classes, by_realisation)
        return [StatedTile(columns(tile), sub_blocks(tile)) for tile in tiles]

    def sub_blocks(tile: int) -> Ref[bytes] | None:
        if not (terms.has_shapes and blocks.has_parents):
            return None
        is_surveyed = settings.statement.has_survey
        return pick(sub_blocks_of, graph.result(cut_at_pit, tile) if is_surveyed else flags_of(graph, blocks, tile))

    lattice = prepared.lattice if BENCH in by and BENCH not in prepared.catalogue else None
    inputs = stated([*empty.sums.value.lacking, *(name for name in by if name in prepared.catalogue)], False)
    parts = [
        graph.add(total_statement, n)(empty.sums, each, by, lattice) for n, each in zip(tiles, inputs, strict=True)
    ]
    add_group_sum(graph, total_statement, group=group, parts=parts)
    if names := list(empty.ranges.value):
        ranges = [
            graph.add(total_ranges, n)(empty.ranges, each, terms, prepared.has_tonnes)
            for n, each in zip(tiles, stated(names, True), strict=True)
        ]
        add_group_sum(graph, total_ranges, group=group, parts=ranges)
