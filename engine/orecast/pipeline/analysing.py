"""The evidence on a project's estimates: statistics, variograms, neighbourhoods and validation."""

from collections.abc import Mapping
from typing import Any

from orecast.pipeline.illustrating import axis_label, illustrate_grade, illustrate_project
from orecast.pipeline.prepared import Prepared
from orecast.reporting.figures import curves_together
from orecast.reporting.grade_tonnage import Row
from orecast.reporting.joint_figures import relation_figures, scatter_figures
from orecast.reporting.report import Findings
from orecast.validation.comparison import USUAL_HOLDOUT, compare
from orecast.validation.contacts import find_contacts
from orecast.validation.evidence import doubts, validation_of
from orecast.validation.predictions import held_out
from orecast.validation.relations import relations_of
from orecast.validation.side_by_side import SideBySide, rivals_in
from orecast.validation.study import Study
from orecast.validation.swaths import Swaths
from orecast.versions import SUMMARY_FORMAT, code_version


class Analyst:
    def __init__(self, prepared: Prepared) -> None:
        self._prepared, project, composites = prepared, prepared.project, prepared.composites
        self._contacts, self._held_places = find_contacts(composites), None
        if share := project.validation.holdout:
            held = held_out(composites, share, project.validation.seed)
            self._held_places = composites.loc[held, ["x", "y", "z"]].to_numpy(float)
        summary = {"format": SUMMARY_FORMAT, "project": project.name, "code_version": code_version()}
        summary["warnings"] = list(prepared.ledger.warnings)
        self.findings = Findings(summary | {"validation": {}, "analysis": {}, "ledger": prepared.ledger.to_json()})
        illustrate_project(self.findings, prepared)
        self._studies: dict[str, Mapping[str, Study]] = {}
        self.side_by_side = [SideBySide(*each, prepared.partition.domains) for each in rivals_in(project)]

    def studies(self, name: str) -> dict[str, Study]:
        """Of one grade, in the domains that have samples of it."""
        grade, dimensions = self._prepared.project.grades[name], self._prepared.dimensions
        estimator = self._prepared.estimator(grade.estimate)
        return {
            domain: Study(samples, grade.number, estimator.recipes[domain], dimensions, self._held_places)
            for domain, samples in estimator.samples.items()
            if samples.own.present[:, grade.number].any()
        }

    def record(self, name: str, studies: Mapping[str, Study], swaths: Mapping[str, Swaths]) -> None:
        summary, grades = self.findings.summary, self._prepared.composites[self._prepared.project.variable_of(name)]
        profiles = [contact.profile(grades.to_numpy(float)) for contact in self._contacts]
        contacts = [each for each in profiles if all(any(side["samples"]) for side in each["sides"])]
        summary["analysis"][name] = {domain: study.analysis for domain, study in studies.items()}
        summary["validation"][name] = validation_of(studies, swaths) | {"contacts": contacts}
        summary["warnings"] += doubts(name, summary["validation"][name], are_grades=bool(grades.min() >= 0))
        self._studies[name] = studies
        illustrate_grade(self.findings, self._prepared, name, studies)

    def compare(self, curves: Mapping[str, list[Row]]) -> None:
        """The recorded estimates of each variable that has several. `curves` are their grade-tonnage curves, if any."""
        project, composites = self._prepared.project, self._prepared.composites
        compared = self.findings.summary["comparison"] = {}
        for variable in project.variables:
            studies = {name: each for name, each in self._studies.items() if project.variable_of(name) == variable}
            if len(studies) < 2:
                continue
            held = held_out(composites, project.validation.holdout or USUAL_HOLDOUT, project.validation.seed)
            compared[variable] = compare(composites[held], variable, studies)
            if curves:
                label = axis_label(project, variable)
                self.findings.figures["comparison", variable] = curves_together({n: curves[n] for n in studies}, label)
        self.findings.summary["together"] = {
            name: self._relate(name, each.variables) for name, each in project.estimates.items() if each.variables
        }
        self.findings.summary["side_by_side"] = list(map(self._set_side_by_side, self.side_by_side))

    def _relate(self, name: str, variables: list[str]) -> dict[str, Any]:
        estimator, unit, domains = self._prepared.estimator(name), self._prepared.project.length_unit, {}
        for domain, samples in estimator.samples.items():
            if len(samples.own):
                domains[domain] = relations_of(samples.own, estimator.recipes[domain], self._prepared.dimensions)
                self.findings.figures["relations", name, domain] = relation_figures(domains[domain], variables, unit)
        return {"variables": variables, "domains": domains}

    def _set_side_by_side(self, rivals: SideBySide) -> dict[str, Any]:
        composites, domains = self._prepared.composites, self._prepared.partition.domains
        first = self._prepared.project.grades[next(iter(rivals.rivals.values()))[0]].settings
        if len(rivals.dots):
            figures = scatter_figures(
                rivals, composites, [axis_label(self._prepared.project, each) for each in rivals.variables]
            )
            self.findings.figures["side by side", " ".join(rivals.variables)] = figures
        return rivals.summary(composites, {domain: first.in_domain(domain).declustering_cell for domain in domains})


def analyse(prepared: Prepared) -> Findings:
    """All that needs no blocks."""
    analyst = Analyst(prepared)
    for name in prepared.project.grades:
        analyst.record(name, analyst.studies(name), {})
    analyst.compare({})
    return analyst.findings
