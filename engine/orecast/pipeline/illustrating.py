"""The report's figures and tables of the data and of each grade's samples."""

from collections.abc import Mapping

from orecast.pipeline.prepared import Prepared
from orecast.reporting.allowances import dots_per_prediction
from orecast.reporting.charts import as_text
from orecast.reporting.continuity_figures import declustering_figure, search_figures, variogram_figures
from orecast.reporting.distribution_figures import uncut_figures
from orecast.reporting.drilling_figures import drilling_figures
from orecast.reporting.erratic_figures import cluster_figure, top_cut_figures
from orecast.reporting.report import Findings
from orecast.reporting.sample_tables import domain_table, top_cut_table
from orecast.reporting.search_tables import method_table, search_table
from orecast.reporting.validation_figures import contact_figure, prediction_figure, swath_figure
from orecast.reporting.wording import variable_label
from orecast.spec.project import Project
from orecast.validation.study import Study


def axis_label(project: Project, variable: str) -> str:
    return as_text(variable_label(project, variable))


def illustrate_project(findings: Findings, prepared: Prepared) -> None:
    project, composites, partition = prepared.project, prepared.composites, prepared.partition
    findings.project, findings.dimensions, unit = project, prepared.dimensions, project.length_unit
    findings.figures["drilling",] = drilling_figures(composites, partition.layout, prepared.dimensions, unit)
    if project.domains:
        findings.tables["domains",] = domain_table(project.domains, partition.domains, composites, unit)
    conditioning = {name: each.simulation.as_estimate for name, each in prepared.simulators.items()}
    for name, estimate in (project.estimates | conditioning).items():
        findings.tables["method", name] = method_table(estimate, partition.domains)
        findings.tables["search", name] = search_table(project, estimate, partition.domains)


def illustrate_grade(findings: Findings, prepared: Prepared, name: str, studies: Mapping[str, Study]) -> None:
    """Its analysis and validation must be in the summary, and with blocks its totals."""
    project, figures, summary = prepared.project, findings.figures, findings.summary
    variable, settings, validation = (
        project.variable_of(name),
        project.grades[name].settings,
        summary["validation"][name],
    )
    label, unit, domains = axis_label(project, variable), project.length_unit, prepared.partition.domains
    cuts = {domain: settings.in_domain(domain).top_cut for domain in studies}
    findings.tables["top cuts", name] = top_cut_table(studies, cuts, summary.get("estimates", {}).get(name))
    figures["contacts", variable] = [contact_figure(each, domains, label, unit) for each in validation["contacts"]]
    most_dots = dots_per_prediction(project, len(domains))
    for domain, study in studies.items():
        analysis, swaths, cut = study.analysis, validation["domains"][domain].get("swaths", {}), cuts[domain]
        figures["statistics", name, domain] = [
            *uncut_figures(study.samples.own.uncut, study.weights, label, cut.value if cut else None),
            declustering_figure(analysis, label, unit),
            *top_cut_figures(analysis.get("top_cut"), label, unit),
        ]
        figures["variogram", name, domain] = variogram_figures(analysis, unit)
        figures["search", name, domain] = [
            *search_figures(analysis, study, unit),
            *map(cluster_figure, analysis.get("clusters", ())),
        ]
        figures["validation", name, domain] = [
            *filter(
                None, (prediction_figure(kind, made, label, most_dots) for kind, made in study.predictions.items())
            ),
            *(swath_figure(axis, table, label, unit) for axis, table in swaths.items()),
        ]
