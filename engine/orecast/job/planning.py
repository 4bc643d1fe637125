"""A whole job as a graph: preparing, the chunks and totals of each group of tiles, validation and the report."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import pandas as pd

from orecast.blocks.grid import Grid, TileShape
from orecast.errors import dotted
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.fitted import FITTED
from orecast.files.wireframe_list import FOLDER, wireframe_files
from orecast.graph.keys import address_of
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, Kind, planner, step
from orecast.job.documents import write_report, write_workbook
from orecast.pipeline.change_of_support import add_smoothing_check, add_support_totals
from orecast.pipeline.chunks import (
    GroupChunks,
    Needs,
    Shared,
    add_chunks,
    add_keeping,
    add_shared_steps,
    add_whole_simulations,
    keep_chunks,
    rows_in_group,
)
from orecast.pipeline.class_totals import ClassResults, add_class_totals, empty_class_totals
from orecast.pipeline.drawn_findings import DrawnResults
from orecast.pipeline.evidence import Evidence
from orecast.pipeline.findings import JobFindings, Results, gather_findings
from orecast.pipeline.grade_totals import GradeSums, add_grade_totals, empty_grade_sums, total_grades
from orecast.pipeline.laying_out import BlockModel
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.reading import Composites, FileRefs, composite_samples
from orecast.pipeline.resolving import write_fitted
from orecast.pipeline.sample_summaries import outline_domains
from orecast.pipeline.shapes import Shapes
from orecast.pipeline.simulation_totals import (
    SimulationResults,
    Sums,
    add_simulated_totals,
    empty_simulated_sums,
)
from orecast.pipeline.statement_findings import StatementResults
from orecast.pipeline.statement_totals import EmptyStatement, add_statement_totals
from orecast.pipeline.summing import add_model_sum
from orecast.pipeline.validating import Drilled
from orecast.pipeline.wireframe_files import add_wireframes
from orecast.spec.project import Project
from orecast.sums import added
from orecast.totals.class_totals import ClassTotals
from orecast.totals.sample_summary import Outline
from orecast.versions import code_version


@dataclass(frozen=True)
class EmptySums:
    """What each tile's totals start from. They hold the cut-offs, the swaths and the slices."""

    grades: Ref[GradeSums]
    simulations: dict[str, Ref[Sums]]
    classes: Ref[ClassTotals] | None
    statement: EmptyStatement | None


@dataclass(frozen=True)
class Model:
    """All that a model version is made of."""

    project: Project
    summary: dict[str, Any]
    inputs: FileRefs
    """A job that reuses its composites never reads these, and they must still be sound."""
    files: dict[str, Ref[Any]]
    dimensions: int
    domains: tuple[str, ...]
    tile_shape: TileShape | None
    listed: list[Ref[pd.DataFrame]] | None
    groups: list[Ref[GroupChunks]]
    samples: dict[str, dict[str, Ref[DomainSamples]]]
    """By estimate and domain."""
    samples_digest: str


def add_model(graph: Graph, prepared: Ref[Prepared], inputs: FileRefs | None = None) -> None:
    """Adds all that follows preparing. The job ends in `collect_model`. `inputs` are the files that it is to name."""
    graph.add(plan_model)(prepared, graph.result(composite_samples), graph.result(outline_domains), dict(inputs or {}))


@planner(Activity.PLANNING, "model")
def plan_model(
    graph: Graph,
    ref: Ref[Prepared],
    composites: Ref[Composites],
    domains: Ref[Outline | None],
    inputs: FileRefs,
) -> None:
    prepared, data = ref.value, composites.value
    settings, groups = prepared.project.classification, range(len(prepared.blocks.groups))
    shared = add_shared_steps(graph, prepared)
    empty = EmptySums(
        Ref(empty_grade_sums(prepared, domains.value)),
        {name: Ref(sums) for name, sums in empty_simulated_sums(prepared).items()},
        Ref(empty_class_totals(prepared, settings)) if settings else None,
        EmptyStatement.of(prepared) if settings else None,
    )
    needs = [graph.add(plan_group, n)(ref, n, shared, empty, rows_in_group(graph, prepared, n)) for n in groups]
    graph.add(add_up_needs)(needs + add_whole_simulations(graph, ref, shared))

    sums = add_model_sum(graph, total_grades, groups=len(groups))
    drawn = DrawnResults.add(graph, prepared.drawing.value, prepared) if prepared.drawing else None
    shapes = Shapes.add(graph, prepared) if prepared.project.shapes else None
    meshes = {"domain": drawn.wireframes if drawn else {}} | (shapes.meshes(prepared) if shapes else {})
    views = [view for each in prepared.outlines.values() for view in each.value.outline.views] if shapes else []
    results = Results(
        Evidence.add(graph, prepared, data, sums),
        sums,
        domains,
        {name: SimulationResults.add(graph, prepared, name, data.table) for name in empty.simulations},
        ClassResults.add(graph, prepared, settings) if settings else None,
        StatementResults.add(graph, prepared, empty.statement) if empty.statement else None,
        drawn,
        add_wireframes(graph, meshes, domains.value.views if domains.value else [], views),
        shapes,
        smoothing=add_smoothing_check(graph, prepared),
    )
    data_files = {name: address_of(each).partition(":")[2] for name, each in inputs.items()}
    findings = graph.add(gather_findings)(ref, results, code_version(), data_files)
    fitted = graph.result(write_fitted)
    files: dict[str, Ref[Any]] = {
        FITTED: shapes.frozen_in(graph, prepared, fitted) if shapes else fitted,
        "composites.parquet": data.table,
        "report.html": graph.add(write_report)(findings),
        "resources.xlsx": graph.add(write_workbook)(findings),
        **{each.file: each.content for each in results.wireframes},
    }
    samples = {name: {key: fit.value.samples for key, fit in own.items()} for name, own in prepared.estimates.items()}
    kept = [graph.result(keep_chunks, number) for number in groups]
    graph.add(collect_model)(
        findings, inputs, files, prepared.blocks, kept, samples, results.evidence.drilled, data.logs
    )


@planner(Activity.PLANNING, "group")
def plan_group(
    graph: Graph, ref: Ref[Prepared], group: int, shared: Shared, empty: EmptySums, _rows: list[Ref[Any]]
) -> Needs:
    prepared = ref.value
    needs = add_chunks(graph, prepared, group, shared)
    add_grade_totals(graph, prepared, group, empty.grades)
    for name, sums in empty.simulations.items():
        add_simulated_totals(graph, prepared, group, name, sums)
    if empty.classes and (settings := prepared.project.classification):
        add_class_totals(graph, prepared, settings, group, empty.classes, shared.gauges)
    add_support_totals(graph, prepared, group)
    if empty.statement:
        add_statement_totals(graph, prepared, group, empty.statement)
    add_keeping(graph, prepared, group)
    return needs


@planner(Activity.PLANNING, "model")
def add_up_needs(graph: Graph, needs: list[Ref[Needs]]) -> Needs:
    return reduce(added, (each.value for each in needs))


@step(Activity.REPORTING, "model", version=2, kind=Kind.VERIFIER)
def collect_model(
    findings: Ref[JobFindings],
    inputs: FileRefs,
    files: dict[str, Ref[Any]],
    blocks: BlockModel,
    groups: list[Ref[GroupChunks]],
    samples: dict[str, dict[str, Ref[DomainSamples]]],
    drilled: Ref[Drilled],
    logs: Ref[dict[str, str]],
) -> Model:
    found, layout = findings.value, blocks.layout.value
    tiling = blocks.dimensions, blocks.domains, layout.tile_shape if isinstance(layout, Grid) else None, blocks.listed
    # By their keys, which outlast their names.
    others = {key: each.file for key, each in found.project.files.items() if key[0] not in ("data", "frozen")}
    others |= {(*key, "points"): file for key, file in found.project.companions.items()}
    digests = {dotted(key): found.summary["data_files"].get(file) for key, file in others.items()}
    summary = found.summary | {"fingerprints": {"logs": logs.value, "files": digests}}
    with_triangles = wireframe_files(summary)
    files = {name: each for name, each in files.items() if name in with_triangles or not name.startswith(FOLDER)}
    return Model(found.project, summary, inputs, files, *tiling, groups, samples, drilled.value.digest)


def add_analysis(graph: Graph, prepared: Ref[Prepared]) -> Ref[JobFindings]:
    """Adds all that needs no blocks to a graph in memory."""
    evidence = Evidence.add(graph, prepared.value, graph.result(composite_samples).value, None)
    return graph.add(gather_findings)(prepared, Results(evidence), code_version(), {})
