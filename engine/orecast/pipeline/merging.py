"""Merge: the totals, the validation and the figures of a model, from its chunks."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from operator import attrgetter

import numpy as np

from orecast.arrays import Floats
from orecast.classification.columns import CLASSES, class_columns
from orecast.estimation.columns import stored_name
from orecast.pipeline.analysing import Analyst
from orecast.pipeline.assembling import Assembly, Chunks
from orecast.pipeline.class_tally import ClassTally
from orecast.pipeline.classifier import Classifier
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.simulation_tally import Batches, SimulationTally
from orecast.pipeline.tallies import EquivalentTally, GradeTally, views_through
from orecast.reporting.charts import Figure, as_text
from orecast.reporting.figures import curve_figure, domain_figure
from orecast.reporting.report import Findings
from orecast.reporting.slices import Slice
from orecast.reporting.wording import grade_label
from orecast.spec.project import Project
from orecast.validation.study import Study

_MERGED = ("grade", "status", "pass", "neighbour", "uncorrected", "removed", "mean")


def merged_columns(project: Project) -> dict[str, list[str]]:
    """All that merging reads of each kind of chunk."""
    columns = {
        name: [stored_name(column, number) for number in range(len(each.variable_names)) for column in _MERGED]
        for name, each in (project.estimates | project.simulations).items()
    }
    if project.classification:
        own = [*class_columns(project.classification), "proportion"]
        grade = project.grades[project.classification.estimate or ""]
        columns[grade.estimate].append(stored_name("holes", grade.number))
        columns[CLASSES] = [each for each in own if not each.startswith("criterion") or "simulation" in each]
    return columns


def merge(prepared: Prepared, chunks: Chunks, batches: Batches) -> Findings:
    """Holds one tile at a time, and adds the tiles in their order so that the totals are repeatable."""
    project, partition, analyst = prepared.project, prepared.partition, Analyst(prepared)
    assembly = Assembly.of(project, partition, chunks)
    grades = {name: GradeTally(prepared, name, analyst.studies(name)) for name in project.grades}
    equivalents = {name: EquivalentTally(prepared, name, each) for name, each in assembly.equivalents.items()}
    tallies: dict[str, GradeTally | EquivalentTally] = {**grades, **equivalents}
    simulations = [SimulationTally(prepared, name) for name in project.simulations]
    classes = [ClassTally(prepared, each, assembly) for each in filter(None, [Classifier.of(prepared)])]
    places = prepared.composites.loc[prepared.composites["domain"].notna(), ["x", "y", "z"]].to_numpy(float)
    views, count = views_through(prepared, places) if len(partition.domains) > 1 else [], 0
    with _meanwhile(study for each in grades.values() for study in each.studies.values()):
        for tile in range(partition.layout.tile_count):
            rows, tables = assembly.rows(tile), {name: assembly.chunk(name, tile) for name in tallies}
            values = {name: None if table is None else table["grade"].to_numpy() for name, table in tables.items()}
            count += len(rows.parts)
            for view in views:
                view.add(rows, rows.parts.domains.astype(float))
            for name, tally in grades.items():
                tally.add(rows, tables[name])
            for name, equivalent in equivalents.items():
                equivalent.add(rows, tables[name], values)
            for simulation in simulations:
                simulation.add(rows, assembly.chunk, batches)
            for classified in classes:
                classified.add(rows, values)
            for rivals in analyst.side_by_side:
                rivals.add(values, rows.volumes, rows.parts.domains)
    findings = analyst.findings
    findings.summary |= {"blocks": count, "estimates": {}, "resources": {}, "simulations": {}}
    findings.figures["domains",] = [_draw_domains(prepared, view, places) for view in views]
    for name, each in tallies.items():
        is_density = bool(project.density and project.density.estimate == name)
        findings.summary["estimates"][name] = (summary := each.summary()) | {"is_density": is_density}
        findings.summary["resources"][name] = each.totals.table.rows()[1:]
        findings.summary["warnings"] += each.warnings()
        label = as_text(grade_label(summary))
        findings.figures["curve", name] = [] if is_density else [curve_figure(each.totals.curve.rows()[1:], label)]
        findings.figures["maps", name] = each.maps(label, project.length_unit)
        if isinstance(each, GradeTally):
            analyst.record(name, each.studies, each.swaths)
    for simulation in simulations:
        simulation.record(findings)
    for classified in classes:
        classified.record(findings)
    analyst.compare({name: tally.totals.curve.rows()[1:] for name, tally in grades.items()})
    return findings


@contextmanager
def _meanwhile(studies: Iterable[Study]) -> Iterator[None]:
    """Works out the evidence on the samples, which needs no tile. The other workers are mostly idle by now."""
    pool = ThreadPoolExecutor(1)
    try:
        futures = [pool.submit(attrgetter("analysis"), study) for study in studies]
        yield
        for future in futures:
            future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _draw_domains(prepared: Prepared, view: Slice, places: Floats) -> Figure:
    domains = prepared.partition.domains
    numbers = prepared.composites["domain"].dropna().map(domains.index).to_numpy(float)
    return domain_figure(view, np.column_stack([places, numbers]), domains, prepared.project.length_unit)
