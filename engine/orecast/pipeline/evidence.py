"""The evidence on a project's samples: planning the steps of validating.py, and what the summary says of them."""

from dataclasses import dataclass
from typing import Any

from orecast.graph.refs import Ref, pick
from orecast.graph.steps import Graph
from orecast.ledger import Stakes
from orecast.pipeline.grade_totals import GradeSums, empty_rivals
from orecast.pipeline.orientation_check import Scores, compare_with_fixed_axes
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.reading import Composites
from orecast.pipeline.validating import (
    Drilled,
    Studied,
    Subject,
    compare_estimates,
    compare_rivals,
    describe_drilling,
    hold_out_holes,
    relate_variables,
    validate_at_distances,
    validate_domain,
)
from orecast.reporting.allowances import dots_per_prediction
from orecast.reporting.charts import Figure
from orecast.reporting.pages import Figures
from orecast.reporting.wording import axis_label, figure_label
from orecast.spec.domains import WHOLE_DEPOSIT, is_named_waste
from orecast.validation.by_distance import scores_by_distance
from orecast.validation.comparison import USUAL_HOLDOUT
from orecast.validation.evidence import doubts, doubts_on_orientation, validation_of
from orecast.validation.predictions import Predictions
from orecast.validation.side_by_side import SideBySide

_WORTH_OF_A_BY_PRODUCT = 1 / 3
"""Beside the main grade, for putting the serious warnings in order."""


@dataclass(frozen=True)
class Evidence:
    drilled: Ref[Drilled]
    least: dict[str, float]
    studies: dict[str, dict[str, Ref[Studied]]]
    """By grade and domain."""
    comparisons: dict[str, Ref[dict[str, Any]]]
    """By variable that has several estimates."""
    relations: dict[str, dict[str, Ref[dict[str, Any]]]]
    """By estimate of several variables, and domain."""
    rivals: list[Ref[tuple[dict[str, Any], list[Figure]]]]
    orientations: dict[str, dict[str, Ref[list[Scores | None]]]]
    """By estimate, and domain that has a local orientation."""
    at_distances: dict[str, dict[str, Ref[list[Predictions]]]]
    """By grade and domain, where there are blocks."""

    @classmethod
    def add(cls, graph: Graph, prepared: Prepared, data: Composites, sums: Ref[GradeSums] | None) -> "Evidence":
        """There are no `sums` in a study of the samples alone."""
        project, blocks, unit = prepared.project, prepared.blocks, prepared.project.length_unit
        subjects = {name: subjects_of(prepared, name) for name in prepared.grades}
        variables = {name: project.variable_of(name) for name in subjects}
        rivals = {v: {n: subjects[n] for n in subjects if variables[n] == v} for v in project.variables}
        rivals, share = {variable: own for variable, own in rivals.items() if len(own) > 1}, project.validation.holdout
        held = graph.result(hold_out_holes)
        if share or rivals:
            graph.add(hold_out_holes)(data.table, share or USUAL_HOLDOUT, project.validation.seed)
        most_dots, studies = dots_per_prediction(project, len(blocks.domains)), dict[str, dict[str, Ref[Studied]]]()
        for name, grade in prepared.grades.items():
            drawing = figure_label(project, name), unit, most_dots
            studies[name] = {
                domain: graph.add(validate_domain, name, domain)(
                    each, held if share else None, grade.settings.in_domain(domain).top_cut, *drawing
                )
                for domain, each in subjects[name].items()
            }
        return cls(
            graph.result(describe_drilling),
            data.least,
            studies,
            {variable: graph.add(compare_estimates, variable)(held, variable, own) for variable, own in rivals.items()},
            {name: _add_relations(graph, prepared, name) for name, each in project.estimates.items() if each.variables},
            [_add_rivals(graph, prepared, data, sums, *each) for each in enumerate(empty_rivals(prepared))],
            {name: _orientation_checks(graph, prepared, name) for name in project.estimates},
            {name: _add_distances(graph, prepared, name, own, sums) if sums else {} for name, own in subjects.items()},
        )

    def figures(self, kind: str) -> Figures:
        """Returns those of one kind that the domains' studies drew."""
        return {
            (kind, name, domain): list(each.value.figures.get(kind, ()))
            for name, studies in self.studies.items()
            for domain, each in studies.items()
        }

    def record_grade(self, summary: dict[str, Any], prepared: Prepared, name: str, sums: GradeSums | None) -> Stakes:
        variable = prepared.project.variable_of(name)
        studies = {domain: each.value for domain, each in self.studies[name].items()}
        samples, contacts = prepared.outlines[name].value.swaths, self.drilled.value.contacts[variable]
        swaths = {domain: (samples[domain], blocks) for domain, blocks in sums.swaths[name].items()} if sums else {}
        validation = validation_of({domain: each.predictions for domain, each in studies.items()}, swaths)
        summary["analysis"][name] = {domain: each.analysis for domain, each in studies.items()}
        summary["validation"][name] = validation | {"contacts": contacts}
        biases = doubts(name, validation, are_grades=self.least[variable] >= 0)
        summary["warnings"] += [text for text, _ in biases.values()]
        for domain, made in self.at_distances[name].items():
            if sums and made.value:
                shares = sums.distances[name].shares(prepared.blocks.domains.index(domain))
                validation["domains"][domain]["by_distance"] = scores_by_distance(made.value, shares)
        grade = prepared.grades[name]
        for domain, each in self.orientations[grade.estimate].items():
            if scores := each.value[grade.number]:
                validation["domains"][domain]["orientation"] = scores
                summary["warnings"] += doubts_on_orientation(name, domain, scores)
        main = prepared.classified.name if prepared.project.classification else next(iter(prepared.grades))
        worth = 1 if name == main else _WORTH_OF_A_BY_PRODUCT
        return {text: worth * bias for domain, (text, bias) in biases.items() if _is_reported(prepared, domain)}

    def record_comparisons(self, summary: dict[str, Any], prepared: Prepared) -> None:
        summary["comparison"] = {variable: each.value for variable, each in self.comparisons.items()}
        summary["together"] = {
            name: {
                "variables": prepared.project.estimates[name].variable_names,
                "domains": {domain: each.value for domain, each in relations.items()},
            }
            for name, relations in self.relations.items()
        }
        summary["side_by_side"] = [each.value[0] for each in self.rivals]


def _is_reported(prepared: Prepared, domain: str) -> bool:
    if not (classification := prepared.project.classification):
        return not is_named_waste(domain)
    reported = classification.statement.domains
    return not reported or domain in reported or reported == [WHOLE_DEPOSIT]


def subjects_of(prepared: Prepared, name: str) -> dict[str, Subject]:
    """Returns a grade's, in the domains that have samples of it."""
    grade, dimensions = prepared.grades[name], prepared.blocks.dimensions
    estimate, fits = prepared.project.estimates[grade.estimate], prepared.estimates[grade.estimate]
    return {
        domain: Subject(fit.value.samples, grade.number, prepared.recipe(estimate, domain), dimensions)
        for domain, fit in fits.items()
        if fit.value.is_sampled[grade.number]
    }


def _add_distances(
    graph: Graph, prepared: Prepared, name: str, subjects: dict[str, Subject], sums: Ref[GradeSums]
) -> dict[str, Ref[list[Predictions]]]:
    return {
        domain: graph.add(validate_at_distances, name, domain)(
            each, pick(_distances, sums, name, prepared.blocks.domains.index(domain))
        )
        for domain, each in subjects.items()
    }


def _distances(sums: Ref[GradeSums], name: str, domain: int) -> list[float]:
    return list(sums.value.distances[name].shares(domain))


def _orientation_checks(graph: Graph, prepared: Prepared, name: str) -> dict[str, Ref[list[Scores | None]]]:
    oriented = (domain for domain, fit in prepared.estimates[name].items() if fit.value.parameters.orientation)
    return {domain: graph.result(compare_with_fixed_axes, name, domain) for domain in oriented}


def _add_relations(graph: Graph, prepared: Prepared, name: str) -> dict[str, Ref[dict[str, Any]]]:
    estimate, dimensions = prepared.project.estimates[name], prepared.blocks.dimensions
    return {
        domain: graph.add(relate_variables, name, domain)(
            fit.value.samples, prepared.recipe(estimate, domain), dimensions
        )
        for domain, fit in prepared.estimates[name].items()
        if any(fit.value.is_sampled)
    }


def _add_rivals(
    graph: Graph, prepared: Prepared, data: Composites, sums: Ref[GradeSums] | None, number: int, empty: SideBySide
) -> Ref[tuple[dict[str, Any], list[Figure]]]:
    first = prepared.grades[next(iter(empty.rivals.values()))[0]].settings
    cells = {domain: first.in_domain(domain).declustering_cell for domain in prepared.blocks.domains}
    labels = [axis_label(prepared.project, variable) for variable in empty.variables]
    return graph.add(compare_rivals, number)(pick(_rivals, sums, number) if sums else empty, data.table, cells, labels)


def _rivals(sums: Ref[GradeSums], number: int) -> SideBySide:
    return sums.value.rivals[number]
