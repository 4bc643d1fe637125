"""The steps that give the class criteria what an estimate lacks: distances to the samples, and the panels' errors."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from orecast.arrays import Columns, Floats
from orecast.blocks.lattice import Lattice
from orecast.blocks.tiles import Box
from orecast.classification.columns import as_chunk
from orecast.classification.criteria import needs_of
from orecast.classification.extrapolation import Traces
from orecast.classification.measures import DEAR, MEASURES, Gauge, measure_rows
from orecast.classification.panels import PERIODS, PanelErrors, PanelMetal, Panels, panel_shape
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.recipe import Recipe
from orecast.graph.refs import NOTHING, Ref, pick
from orecast.graph.steps import Activity, Graph, Kind, step
from orecast.pipeline.estimating import GradeChunk, chunk_of
from orecast.pipeline.flagging import TileRows, pick_rows
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.simulating import Realisations, realisations_of
from orecast.pipeline.summing import add_group_sum, add_model_sum
from orecast.pipeline.tile_columns import TileColumns, tile_columns
from orecast.spec.classification import Classification
from orecast.variography.anamorphosis import ScoreTable


@dataclass(frozen=True)
class Gauges:
    """One domain's, for each group of tiles. All the groups share the tables of normal scores."""

    groups: list[Ref[Gauge]]
    tables: Ref[tuple[ScoreTable, ...]]


SharedGauges = dict[int, Ref[Gauges]]
"""By the number of each domain that has samples."""


@dataclass(frozen=True)
class TileEvidence:
    """All that the criteria need, for each of a tile's rows. `kriged` names the estimate's own columns among it."""

    rows: TileRows
    estimate: GradeChunk
    kriged: list[str]
    measures: list[Ref[pa.Table | None]]
    panels: Ref[dict[str, PanelErrors] | None]

    def read(self) -> Columns:
        parts = self.rows.parts
        if (estimated := self.estimate.read(*self.kriged, "panel_grade")) is None:
            blank = np.full(len(parts), np.nan)
            return dict.fromkeys([*self.kriged, *MEASURES, *PERIODS], blank) | {"domain": parts.domains}
        tables = [estimated, *(table for each in self.measures if (table := each.value) is not None)]
        evidence = {name: table[name].to_numpy() for table in tables for name in table.column_names}
        if (of_panels := evidence.pop("panel_grade", None)) is not None:
            # A localised estimate's diagnostics are its panel's, and so must the grade beside them be.
            evidence["grade"] = np.where(np.isnan(of_panels), evidence["grade"], of_panels)
        errors = {
            period: each.at(self.rows.centres, parts.domains) for period, each in (self.panels.value or {}).items()
        }
        return evidence | errors | {"domain": parts.domains}


def measures_of(settings: Classification) -> list[str]:
    needs = needs_of(settings) | {"spacing"} if settings.has_study else needs_of(settings)
    return [name for name in MEASURES if name in needs]


def kriged_columns(settings: Classification) -> list[str]:
    return sorted(needs_of(settings) - {*MEASURES, *PERIODS} | {"grade", "pass"})


@step(Activity.PLANNING, "domain", version=3)
def share_gauges(
    samples: Ref[DomainSamples], recipe: Recipe, variable: int, dimensions: int, measures: list[str], boxes: list[Box]
) -> Gauges:
    usable = samples.value.usable
    own = usable.of_variable(variable)
    traces = Traces.of(own.places, own.holes) if len(own) else None
    whole = Ref(gauge := Gauge(replace(usable, tables=()), recipe, variable, dimensions, traces))
    parts = (gauge.near(box, measures, with_searches=True) if boxes[1:] else gauge for box in boxes)
    sizes = np.array([[*(recipe.block_size or ()), 0, 0, 0][:3]])
    groups = [
        whole
        if len(part.samples) == len(usable) and not usable.axes
        else Ref(replace(part, traces=traces and traces.near(box.around_blocks(sizes))))
        for part, box in zip(parts, boxes, strict=True)
    ]
    return Gauges(groups, Ref(usable.tables))


@step(Activity.CLASSIFYING, "tile", version=1)
def measure_distances(rows: TileRows, estimate: GradeChunk, gauges: dict[int, Gauge], wanted: list[str]) -> pa.Table:
    estimated = estimate.read("pass")
    assert estimated is not None
    return as_chunk(measure_rows(gauges, wanted, rows.centres, rows.parts.domains, estimated["pass"].to_numpy()))


@step(Activity.CLASSIFYING, "tile", version=1, kind=Kind.CHUNK)
def measure_support(rows: TileRows, estimate: GradeChunk, gauges: dict[int, Gauge]) -> pa.Table:
    """It searches for every block's samples again, so it is a chunk of its own."""
    return measure_distances.compute(rows, estimate, gauges, list(DEAR))


@step(Activity.CLASSIFYING, "tile", version=1)
def measure_extrapolation(rows: TileRows, estimate: GradeChunk, traces: dict[int, Traces]) -> pa.Table:
    estimated, parts = estimate.read("pass"), rows.parts
    assert estimated is not None
    distances, is_estimated = np.full(len(parts), np.nan), estimated["pass"].to_numpy() > 0
    sizes = np.nan_to_num(parts.pick(rows.tile.sizes))
    leeway = sizes / 2 * (1 - parts.proportions[:, None]) if rows.packed else None
    for number, own in traces.items():
        if len(at := np.flatnonzero(is_estimated & (parts.domains == number))):
            distances[at] = own.extrapolation(
                rows.centres[at], None if leeway is None else leeway[at], rows.tile.rotation
            )
    return as_chunk({"extrapolation": distances})


@step(Activity.CLASSIFYING, "group", version=1)
def weigh_group(tiles: list[TileColumns]) -> Floats:
    """Returns the tonnes and the volume."""
    weighed = (tile.read().rows for tile in tiles)
    totals: Floats = np.sum([(rows.tonnes.sum(), rows.volumes.sum()) for rows in weighed], axis=0)
    return totals


@step(Activity.CLASSIFYING, "model", version=1)
def shape_panels(
    totals: Ref[Floats], lattice: Lattice, thickness: float, annual: float, benches: int
) -> dict[str, Panels]:
    cell, benches = np.divide(*totals.value) * np.prod(lattice.size) * thickness, min(benches, int(lattice.count[2]))
    return {period: Panels(lattice, panel_shape(annual * share, cell, benches)) for period, share in PERIODS.items()}


@step(Activity.CLASSIFYING, "tile", version=1)
def sum_panels(tile: TileColumns, realisations: Realisations, panels: Ref[dict[str, Panels]]) -> dict[str, PanelMetal]:
    rows, batches = (values := tile.read()).rows, dict[str, list[PanelMetal]]()
    numbers = {period: each.numbers(rows.centres, rows.parts.domains) for period, each in panels.value.items()}
    for batch, grades in enumerate(realisations.read()):
        has = ~np.isnan(grades[0])
        metal = grades[:, has] * values.rows_in(batch, realisations.count).tonnes[..., has]
        for period, own in numbers.items():
            batches.setdefault(period, []).append(PanelMetal.of(own[has], metal))
    return {
        period: PanelMetal(own[0].numbers, np.vstack([each.metal for each in own])) for period, own in batches.items()
    }


@step(Activity.CLASSIFYING, "model", version=1, kind=Kind.CHUNK)
def find_panel_errors(panels: Ref[dict[str, Panels]], metal: Ref[dict[str, PanelMetal]]) -> dict[str, PanelErrors]:
    return {period: PanelErrors.of(each, metal.value.get(period)) for period, each in panels.value.items()}


def add_shared_evidence(graph: Graph, prepared: Prepared, settings: Classification) -> SharedGauges:
    """Adds the steps that cover the whole model."""
    blocks, grade = prepared.blocks, prepared.classified
    if own := settings.simulation:
        totals, thickness = (
            add_model_sum(graph, weigh_group, groups=len(blocks.groups)),
            prepared.project.blocks.thickness,
        )
        panels = graph.add(shape_panels)(totals, prepared.lattice, thickness or 1.0, own.annual_tonnes, own.benches)
        graph.add(find_panel_errors)(panels, add_model_sum(graph, sum_panels, groups=len(blocks.groups)))
    estimate, boxes = prepared.project.estimates[grade.estimate], [group.box for group in blocks.groups]
    return {
        blocks.domains.index(domain): graph.add(share_gauges, domain)(
            fit.value.samples,
            prepared.recipe(estimate, domain).essentials(),
            grade.number,
            blocks.dimensions,
            measures_of(settings),
            boxes,
        )
        for domain, fit in prepared.estimates[grade.estimate].items()
        if fit.value.usable
    }


def add_evidence(graph: Graph, prepared: Prepared, settings: Classification, group: int, shared: SharedGauges) -> None:
    tiles = prepared.blocks.groups[group].tiles
    measures = [name for name in measures_of(settings) if name != "extrapolation"]
    gauges, distances = (
        {number: each.value.groups[group] for number, each in shared.items()},
        [m for m in measures if m not in DEAR],
    )
    for tile in tiles:
        rows, estimate = pick_rows(graph, prepared.blocks, tile), chunk_of(graph, prepared.classified, tile)
        if distances and estimate.chunk is not NOTHING:
            graph.add(measure_distances, tile)(rows, estimate, pick(_near, rows, gauges, distances), distances)
        else:
            graph.give(measure_distances, tile)
        if estimate.chunk is not NOTHING:
            graph.add(measure_extrapolation, tile)(rows, estimate, pick(_traces_near, rows, gauges))
        else:
            graph.give(measure_extrapolation, tile)
        if distances != measures and estimate.chunk is not NOTHING:
            graph.add(measure_support, tile)(rows, estimate, pick(_near, rows, gauges, measures))
        else:
            graph.give(measure_support, tile)
    if (own := settings.simulation) and own.of:
        weighed, panels = (
            list(map(tile_columns(graph, prepared, ["tonnes"], None, True), tiles)),
            graph.result(shape_panels),
        )
        graph.add(weigh_group, group)(weighed)
        parts = [
            graph.add(sum_panels, tile)(rows, realisations_of(graph, prepared, own.of, tile), panels)
            for tile, rows in zip(tiles, weighed, strict=True)
        ]
        add_group_sum(graph, sum_panels, group=group, parts=parts)


def evidence_of(graph: Graph, prepared: Prepared, settings: Classification, tile: int) -> TileEvidence:
    """Of the criteria in `settings`. It waits for no step that they do not need."""
    needs, measured = needs_of(settings), [graph.result(measure_distances, tile), graph.result(measure_support, tile)]
    measured = measured if needs & {*MEASURES} else []
    return TileEvidence(
        pick_rows(graph, prepared.blocks, tile),
        chunk_of(graph, prepared.classified, tile),
        kriged_columns(settings),
        [*measured, graph.result(measure_extrapolation, tile)] if "extrapolation" in needs else measured,
        graph.result(find_panel_errors) if needs & {*PERIODS} else NOTHING,
    )


def _near(rows: TileRows, gauges: dict[int, Ref[Gauge]], wanted: list[str]) -> dict[int, Gauge]:
    present, is_dear = np.bincount(rows.parts.domains).nonzero()[0].tolist(), DEAR[0] in wanted
    near = {n: gauges[n].value.near(rows.tile.box, wanted, with_searches=is_dear) for n in present if n in gauges}
    return {number: replace(gauge, traces=None) for number, gauge in near.items()}


def _traces_near(rows: TileRows, gauges: dict[int, Ref[Gauge]]) -> dict[int, Traces]:
    present = np.bincount(rows.parts.domains).nonzero()[0].tolist()
    return {n: traces.near(rows.tile.box) for n in present if n in gauges and (traces := gauges[n].value.traces)}
