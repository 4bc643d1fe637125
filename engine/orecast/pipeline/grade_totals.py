"""The step that adds up a tile's grades and calculated columns, and what the summary says of their sum."""

from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats
from orecast.blocks.rows import Rows
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, step
from orecast.pipeline.classifying import classes_of
from orecast.pipeline.estimating import GradeChunk, chunk_of
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.summing import add_group_sum
from orecast.pipeline.tile_columns import TileColumns, tile_columns
from orecast.reporting.allowances import cells_per_map, samples_per_map
from orecast.spec.project import Project
from orecast.totals.calculated_totals import CalculatedTotals
from orecast.totals.estimate_totals import EstimateTotals
from orecast.totals.grade_totals import Totals
from orecast.totals.sample_summary import Outline
from orecast.totals.slices import Slice
from orecast.validation.by_distance import BlockDistances
from orecast.validation.side_by_side import SideBySide, rivals_in
from orecast.validation.swaths import Swaths


@dataclass
class GradeSums:
    SUMS = ("grades", "swaths", "calculated", "views", "domain_views", "rivals", "oriented_views", "distances")

    grades: dict[str, EstimateTotals]
    swaths: dict[str, dict[str, Swaths]]
    calculated: dict[str, CalculatedTotals]
    views: dict[str, tuple[Slice, ...]]
    domain_views: tuple[Slice, ...]
    rivals: tuple[SideBySide, ...]
    oriented_views: dict[str, tuple[Slice, ...]]
    """The domains of the estimated blocks, for each grade that has a local orientation."""
    distances: dict[str, BlockDistances]

    def totals_of(self, name: str) -> Totals:
        return self.grades[name].totals if name in self.grades else self.calculated[name].totals


@step(Activity.TOTALLING, "tile", version=4)
def total_grades(empty: Ref[GradeSums], columns: TileColumns, chunks: dict[str, GradeChunk]) -> GradeSums:
    sums, tile, values = deepcopy(empty.value), columns.read(), dict[str, Floats | None]()
    for name, totals in sums.grades.items():
        table = chunks[name].read("nearest", "neighbour", *EstimateTotals.COLUMNS)
        totals.add(tile.rows, table)
        values[name] = None if table is None else table["grade"].to_numpy()
        if table is not None:
            _add_swaths(sums.swaths[name], tile.rows, table)
            sums.distances[name].add(table["nearest"].to_numpy(), tile.rows.volumes, tile.parts.domains)
    for name, calculated in sums.calculated.items():
        calculated.add(tile)
        values[name] = tile.numbers(name)
    for name, views in sums.views.items():
        for view in views if (own := values[name]) is not None else ():
            view.add(tile.rows, own)  # type: ignore[arg-type]
    for name, views in sums.oriented_views.items():
        if (grades := values[name]) is not None:
            for view in views:
                view.add(tile.rows, np.where(np.isnan(grades), np.nan, tile.parts.domains))
    for view in sums.domain_views:
        view.add(tile.rows, tile.parts.domains.astype(float))
    for rivals in sums.rivals:
        rivals.take_tile(values, tile.rows, tile.numbers("block_id").astype(np.int64))
    return sums


def _add_swaths(swaths: dict[str, Swaths], rows: Rows, table: pa.Table) -> None:
    grades, neighbours = table["grade"].to_numpy(), table["neighbour"].to_numpy()
    for domain, own in swaths.items():
        # Simple cokriging can give a grade where no sample of that variable is a neighbour.
        at = np.flatnonzero((rows.parts.domains == rows.weighing.domains.index(domain)) & ~np.isnan(neighbours))
        own.add_blocks(np.take(rows.centres, at, axis=0), rows.volumes[at], grades[at], neighbours[at])


def views_of(project: Project, outline: Outline) -> tuple[Slice, ...]:
    cells, samples = cells_per_map(project), samples_per_map(project)
    return tuple(view.allowed(cells, samples) for view in outline.views)


def empty_rivals(prepared: Prepared) -> tuple[SideBySide, ...]:
    return tuple(SideBySide(*each, prepared.blocks.domains) for each in rivals_in(prepared.project))


def empty_grade_sums(prepared: Prepared, domains: Outline | None) -> GradeSums:
    project, catalogue = prepared.project, prepared.catalogue
    calculated = {name: column for name, column in catalogue.calculated.items() if not column.realisations}
    outlined = {name: prepared.outlines[name].value for name in (*prepared.grades, *calculated)}

    def totals(name: str) -> Totals:
        column, cutoffs = catalogue[name], project.report.cutoffs.get(name, [])
        metals, span = {metal: catalogue[metal].unit for metal in column.factors}, outlined[name].outline.span
        return Totals(column.unit, cutoffs, span, prepared.blocks.domains, prepared.has_tonnes, metals)

    return GradeSums(
        {
            name: EstimateTotals(name, grade.settings, totals(name), outlined[name].outline.is_signed)
            for name, grade in prepared.grades.items()
        },
        {name: {d: Swaths(each.swaths.bands) for d, each in outlined[name].swaths.items()} for name in prepared.grades},
        {name: CalculatedTotals(column, catalogue, totals(name)) for name, column in calculated.items()},
        {name: views_of(project, each.outline) for name, each in outlined.items()},
        views_of(project, domains) if domains else (),
        empty_rivals(prepared),
        {
            name: views_of(project, outlined[name].outline)
            for name, grade in prepared.grades.items()
            if any(each.orientation for each in grade.settings.variants)
        },
        {name: BlockDistances(len(prepared.blocks.domains)) for name in prepared.grades},
    )


def add_grade_totals(graph: Graph, prepared: Prepared, group: int, empty: Ref[GradeSums]) -> None:
    names = ["tonnes", *(name for each in empty.value.calculated.values() for name in each.columns)]
    names += ["block_id"] if empty.value.rivals else []
    columns, parts = tile_columns(graph, prepared, names, partial(classes_of, graph, prepared)), []
    for tile in prepared.blocks.groups[group].tiles:
        chunks = {name: chunk_of(graph, grade, tile) for name, grade in prepared.grades.items()}
        parts.append(graph.add(total_grades, tile)(empty, columns(tile), chunks))
    add_group_sum(graph, total_grades, group=group, parts=parts)


def record_totals(summary: dict[str, Any], prepared: Prepared, sums: GradeSums, name: str) -> None:
    """`name` is a grade's or a calculated column's."""
    if grade := sums.grades.get(name):
        own, warnings = grade.summary(), grade.warnings()
    else:
        own, warnings = sums.calculated[name].summary(prepared.catalogue), sums.calculated[name].nulls.warnings()
    summary["estimates"][name] = own | {"is_density": not prepared.catalogue[name].has_totals}
    summary["resources"][name] = sums.totals_of(name).table.rows()[1:]
    summary["warnings"] += warnings
