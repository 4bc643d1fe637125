"""The step that gathers every other step's findings into the summary."""

from dataclasses import dataclass, field
from typing import Any

from orecast.graph.refs import NOTHING, Ref
from orecast.graph.steps import Activity, step
from orecast.ledger import Ledger
from orecast.pipeline.class_totals import ClassResults
from orecast.pipeline.drawn_findings import DrawnResults
from orecast.pipeline.evidence import Evidence
from orecast.pipeline.grade_totals import GradeSums, record_totals
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.shapes import Shapes
from orecast.pipeline.simulation_totals import SimulationResults
from orecast.pipeline.statement_findings import StatementResults
from orecast.pipeline.wireframe_files import WireframeResult
from orecast.reporting.pages import Findings
from orecast.spec.project import Project
from orecast.totals.sample_summary import Outline
from orecast.versions import SUMMARY_FORMAT


@dataclass(frozen=True)
class Results:
    """A study of the samples alone has only the evidence."""

    evidence: Evidence
    grades: Ref[GradeSums | None] = NOTHING
    domains: Ref[Outline | None] = NOTHING
    simulations: dict[str, SimulationResults] = field(default_factory=dict)
    """By simulation, and by calculated column that has realisations."""
    classes: ClassResults | None = None
    statement: StatementResults | None = None
    drawn: DrawnResults | None = None
    wireframes: list[WireframeResult] = field(default_factory=list)
    shapes: Shapes | None = None
    smoothing: Ref[dict[str, Any] | None] = NOTHING


@dataclass(kw_only=True)
class JobFindings(Findings):
    """All that the report's chapters read."""

    project: Project
    """Wholly resolved."""
    prepared: Ref[Prepared]
    results: Results


@step(Activity.REPORTING, "model", version=1)
def gather_findings(ref: Ref[Prepared], results: Results, code_version: str, data_files: dict[str, str]) -> JobFindings:
    """The findings name the code that made them, so every release writes them and the report anew."""
    prepared, evidence, sums = ref.value, results.evidence, results.grades.value
    project, ledger = prepared.project, prepared.ledger
    summary = {"format": SUMMARY_FORMAT, "project": project.name, "code_version": code_version}
    summary |= {"warnings": list(ledger.warnings), "validation": {}, "analysis": {}, "ledger": ledger.to_json()}
    stakes = dict(ledger.stakes)
    if sums:
        summary |= {"blocks": prepared.written_row_count, "estimates": {}, "resources": {}, "simulations": {}}
        summary["columns"] = prepared.catalogue.to_json()
    for name in (*prepared.grades, *(sums.calculated if sums else ())):
        if sums:
            record_totals(summary, prepared, sums, name)
        if name in prepared.grades:
            stakes |= evidence.record_grade(summary, prepared, name, sums)
    for simulation in results.simulations.values():
        simulation.record(summary, prepared)
    if results.shapes:
        stakes |= results.shapes.record(summary, prepared)
    if results.classes and project.classification:
        settings = results.classes.record(summary, prepared, project.classification)
        project = project.model_copy(update={"classification": settings})
    if results.statement:
        stakes |= results.statement.record(summary, prepared)
    if results.drawn:
        stakes |= results.drawn.record(summary, prepared)
    if results.wireframes:
        summary["wireframes"] = [each.entry for each in results.wireframes]
    if results.smoothing.value:
        summary["change_of_support"] = results.smoothing.value
    evidence.record_comparisons(summary, prepared)
    summary["serious_warnings"] = Ledger(stakes=stakes).most_serious()
    summary["data_files"] = data_files
    return JobFindings(summary, project=project, prepared=ref, results=results)
