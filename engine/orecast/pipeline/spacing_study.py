"""The steps of the drill spacing study, which gives `spacing: auto` its limits."""

from dataclasses import replace
from typing import Any

import numpy as np

from orecast.analysis.declustering import choose_cell
from orecast.arrays import Floats
from orecast.blocks.rows import METRES, has_volume
from orecast.classification.drilled_ground import DrilledGround
from orecast.classification.extension_variance import DomainErrors, can_be_studied, domain_errors
from orecast.classification.spacing_study import SpacingStudy
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.recipe import Recipe
from orecast.graph.refs import NOTHING, Ref, pick, value_of
from orecast.graph.steps import Activity, Graph, step
from orecast.pipeline.class_evidence import TileEvidence, evidence_of
from orecast.pipeline.estimating import chunk_of
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.summing import add_group_sum, add_model_sum
from orecast.pipeline.tile_columns import TileColumns, tile_columns
from orecast.spec.classification import Classification, Rule
from orecast.variography.fitting import fit_variogram

Study = dict[str, Any]


@step(Activity.CLASSIFYING, "domain", version=1)
def study_domain(
    samples: Ref[DomainSamples], recipe: Recipe, variable: int, dimensions: int, metre: float
) -> DomainErrors:
    """A method with no variogram of the grades has one fitted for the study alone."""
    own, method = samples.value.of_variable(variable).basis, recipe.estimate
    weights = own.declustered(method.declustering_cell or choose_cell(own.places, own.holes, dimensions))
    variogram, convention = method.variogram_of(variable), recipe.angle_convention
    if (not variogram or own.scores is not None) and can_be_studied(own):
        turns = own.turns_at(own.places)
        variogram = fit_variogram(
            own.places, own.grades, own.holes, weights, dimensions, convention, turns=turns
        ).variogram
    return domain_errors(own, weights, variogram, convention, dimensions, metre)


@step(Activity.CLASSIFYING, "model", version=1)
def find_ore_grade(samples: list[Ref[DomainSamples]], variable: int) -> float:
    """Returns the mean of the samples in all domains. Holes are aimed at ore, so it is not declustered."""
    own = [each.value.of_variable(variable).own for each in samples]
    grades, weights = np.concatenate([each.grades for each in own]), np.concatenate([e.naive_weights for e in own])
    return float(f"{np.average(grades, weights=weights):.3g}")


@step(Activity.CLASSIFYING, "tile", version=1)
def find_drilled_ground(tile: TileEvidence, weighed: TileColumns, ore_grade: float) -> dict[int, DrilledGround]:
    """Returns, by domain, the estimated ground that has holes around it."""
    evidence, rows = tile.read(), weighed.read().rows
    is_drilled = (evidence["extrapolation"] == 0) & np.isfinite(evidence["spacing"]) & (rows.volumes > 0)
    columns: list[Floats] = [rows.volumes, rows.tonnes, evidence["spacing"]]
    found = {}
    for domain in np.unique(evidence["domain"][is_drilled]).tolist():
        own = np.flatnonzero(is_drilled & (evidence["domain"] == domain))
        volumes, tonnes, spacings = (each[own] for each in columns)
        found[domain] = DrilledGround.of(volumes, tonnes, spacings, evidence["grade"][own] >= ore_grade)
    return found


@step(Activity.CLASSIFYING, "model", version=2)
def study_spacing(
    bare: SpacingStudy,
    errors: dict[str, Ref[DomainErrors]],
    drilled: Ref[dict[int, DrilledGround] | None],
    domains: tuple[str, ...],
    annual_tonnes: float | None,
    ore_grade: float,
) -> Study:
    grounds = {domains[number]: each for number, each in sorted((drilled.value or {}).items())}
    study = replace(bare, errors={name: each.value for name, each in errors.items()}, drilled=grounds)
    return study.findings(annual_tonnes, ore_grade)


def add_study(graph: Graph, prepared: Prepared, settings: Classification) -> None:
    """Adds the steps that cover the whole model."""
    project, blocks, grade = prepared.project, prepared.blocks, prepared.classified
    metre, estimate = 1 / METRES[project.length_unit], project.estimates[grade.estimate]
    fits = {domain: fit.value for domain, fit in prepared.estimates[grade.estimate].items() if fit.value.usable}
    errors = {
        domain: graph.add(study_domain, domain)(
            fit.samples, prepared.recipe(estimate, domain), grade.number, blocks.dimensions, metre
        )
        for domain, fit in fits.items()
        if fit.is_sampled[grade.number]
    }
    ore_grade = graph.add(find_ore_grade)([fits[domain].samples for domain in errors], grade.number)
    layout = blocks.layout.value
    drilled = add_model_sum(graph, find_drilled_ground, groups=len(blocks.groups)) if layout.usual_size else NOTHING
    bare = SpacingStudy({}, {}, blocks.dimensions, metre, layout.spec.thickness, has_volume(layout))
    graph.add(study_spacing)(bare, errors, drilled, blocks.domains, settings.annual_tonnes, pick(value_of, ore_grade))


def add_study_in_group(graph: Graph, prepared: Prepared, group: int) -> None:
    """Points stand for no ground."""
    if not prepared.blocks.layout.value.usual_size:
        return
    needs = Classification.model_construct(criteria={"spacing": Rule()}, cap="spacing")
    weighed, ore_grade = tile_columns(graph, prepared, ["tonnes"], None), pick(value_of, graph.result(find_ore_grade))
    parts = [
        graph.add(find_drilled_ground, tile)(evidence_of(graph, prepared, needs, tile), weighed(tile), ore_grade)
        for tile in prepared.blocks.groups[group].tiles
        if chunk_of(graph, prepared.classified, tile).chunk is not NOTHING
    ]
    add_group_sum(graph, find_drilled_ground, group=group, parts=parts)


def study_of(graph: Graph, settings: Classification) -> Ref[Study | None]:
    return graph.result(study_spacing) if settings.has_study else NOTHING


def studied_rule(given: Rule, study: Study) -> Rule:
    """Returns the rule of spacing with the study's limits. Those typed for a domain stay."""
    limits = {name: each["limits"] for name, each in study["domains"].items()}
    main = limits[study["main_domain"]]
    others = {name: own for name, own in limits.items() if own != main}
    return given.model_copy(update={"limits": main, "by_domain": others | given.by_domain})
