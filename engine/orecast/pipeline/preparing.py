"""Prepare: read and check the data, composite, lay out the blocks, and fill in every default and every auto."""

from dataclasses import replace

import numpy as np

from orecast.analysis.declustering import cell_weights
from orecast.blocks.grid import TileShape
from orecast.blocks.partition import Partition
from orecast.errors import Problems, SettingError, some_of
from orecast.estimation.fitted import Fitted
from orecast.files.reading import Files, read_source
from orecast.ledger import Ledger
from orecast.pipeline.assembling import refuse_clashing_columns
from orecast.pipeline.classification_parameters import resolve_classification, with_mined_ground
from orecast.pipeline.demands import refuse_too_many_for_lu
from orecast.pipeline.drift import facts_of, warn_of_drift
from orecast.pipeline.equivalents import equivalent_samples, factors_of_equivalents, formula
from orecast.pipeline.freezing import Frozen, say_what_is_redone, sections_of
from orecast.pipeline.inputs import composite_project, read_inputs
from orecast.pipeline.parameters import Resolver, Soft, soft_boundaries
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.simulation_parameters import SimulationResolver
from orecast.pipeline.simulator import Simulator
from orecast.reporting.grade_tonnage import suggest_cutoffs
from orecast.spec.density import DensityRule
from orecast.spec.domains import WHOLE_DEPOSIT, by_known_domain
from orecast.spec.estimate import Estimate
from orecast.spec.project import Project, Report


def prepare(
    project: Project,
    files: Files,
    tile_shape: TileShape | None = None,
    with_blocks: bool = True,
    frozen: Frozen | None = None,
) -> Prepared:
    """Without blocks, their domains are not worked out, and the result serves only to study the samples."""
    ledger = Ledger()
    if frozen:
        project, fitted = frozen.applied_to(project, ledger), replace(frozen.fitted, tables=dict(frozen.fitted.tables))
    else:
        fitted = Fitted.from_bytes(project.frozen, files(project.frozen)) if project.frozen else Fitted()
    prepared = _resolve(project, files, tile_shape, with_blocks, fitted, ledger)
    if project.frozen:
        warn_of_drift(fitted.facts, facts_of(prepared), ledger)
        say_what_is_redone(prepared.project, ledger)
    else:
        fitted.facts = facts_of(prepared) | {"sections": sections_of(project)}
    return replace(prepared, fitted=fitted)


def _resolve(
    project: Project, files: Files, tile_shape: TileShape | None, with_blocks: bool, fitted: Fitted, ledger: Ledger
) -> Prepared:
    problems = Problems()
    refuse_clashing_columns(project.estimates, project.equivalents, project.simulations, project.classification)
    inputs = read_inputs(project, files, tile_shape, ledger, fitted.facts.get("domains", ()))
    data, layout, scheme = inputs.data, inputs.divider.layout, inputs.divider.scheme
    domains = tuple(scheme.names) if scheme else (WHOLE_DEPOSIT,)
    project = project.model_copy(update={"variables": data.variables})
    soft: Soft = {}
    given = {}
    with problems.collect():
        soft = soft_boundaries(project.domains, domains)
    resolver = Resolver(
        data.table,
        data.dimensions,
        domains,
        layout,
        project.angle_convention,
        project.length_unit,
        ledger,
        project.outliers,
        fitted,
    )
    for name, estimate in project.estimates.items():
        with problems.collect():
            given[name] = resolver.spell_out(name, _as_declared(estimate, project))
    with problems.collect():
        for name, factors in factors_of_equivalents(project, ledger).items():
            ledger.note(f"{name} = {formula(factors)}.")
    with problems.collect():
        classification = resolve_classification(project, layout, domains, data.dimensions, ledger)
    with problems.collect():
        partition = inputs.divider.divide() if with_blocks else Partition(layout, domains)
    problems.raise_any()
    estimates, samples = {}, {}
    for name, estimate in project.estimates.items():
        variables = {each: each for each in map(project.spelt, estimate.variable_names)}
        estimates[name], samples[name] = resolver.resolve(name, variables, given[name], soft)
    simulating = SimulationResolver(
        resolver,
        soft,
        partition,
        scheme,
        lambda source: read_source(source, files, ledger),
        lambda coding: composite_project(project, files, Ledger(), coding).table,
    )
    simulators = {name: _simulator(name, project, simulating) for name in project.simulations if with_blocks}
    simulations = project.simulations | {name: each.simulation for name, each in simulators.items()}
    refuse_clashing_columns(project.estimates, project.equivalents, simulations, classification)
    resolved = {
        "simulations": simulations,
        "classification": classification,
        "data": project.data.model_copy(update={"dip": data.dip}),
        "composite": data.composite,
        "blocks": layout.spec,
        "estimates": estimates,
    }
    project = project.model_copy(update=resolved)
    prepared = Prepared(project, data.dimensions, data.table, partition, samples, ledger, data.drilling, simulators)
    density = project.density and _resolve_density(project.density, prepared)
    if with_blocks:
        if density:
            _refuse_blocks_without(density, partition, ledger)
        _warn_of_no_tonnes(project, partition, ledger)
        prepared = with_mined_ground(prepared, inputs.divider, files)
    return replace(prepared, project=project.model_copy(update={"density": density, "report": _report(prepared)}))


def _simulator(name: str, project: Project, resolver: SimulationResolver) -> Simulator:
    given, shared = project.simulations[name], project.report.cutoffs
    grades = {project.variable_of(each.name): each.name for each in project.simulated.values() if each.estimate == name}
    cutoffs = {v: given.cutoffs_of(v) or shared.get(grade) or shared.get(name, []) for v, grade in grades.items()}
    given = given.model_copy(update={"cutoffs": cutoffs, "variables": given.variables and list(grades)})
    simulator = resolver.resolve(name, given, {variable: variable for variable in grades})
    refuse_too_many_for_lu(simulator)
    return simulator


def _as_declared(estimate: Estimate, project: Project) -> Estimate:
    return estimate.model_copy(
        update={"variables": estimate.variables and list(map(project.spelt, estimate.variables))}
    )


def _report(prepared: Prepared) -> Report:
    project, cutoffs = prepared.project, {}
    given = project.report.cutoffs
    for name, grade in project.grades.items():
        uncut = np.concatenate([each.own.uncut for each in prepared.samples_of(grade).values()])
        cutoffs[name] = given.get(name) or given.get(grade.estimate) or suggest_cutoffs(uncut)
    for name in project.equivalents:
        cutoffs[name] = given.get(name) or suggest_cutoffs(equivalent_samples(prepared, name)[:, 3])
    waiting = [*project.simulations, *project.simulated] * (not prepared.simulators)
    return Report(cutoffs=cutoffs | {name: given[name] for name in waiting if name in given})


def _resolve_density(rule: DensityRule, prepared: Prepared) -> DensityRule:
    """Blocks that an estimate of density does not reach take the declustered mean of their domain."""
    by_domain = by_known_domain(rule.by_domain, prepared.partition.domains, ("density", "by_domain"))
    if rule.estimate and not rule.default:
        grade = prepared.project.grades[rule.estimate]
        samples = prepared.samples_of(grade)
        for domain in _with_blocks(prepared.partition, prepared.ledger):
            own, cell = samples[domain].own, grade.settings.in_domain(domain).declustering_cell
            if cell and len(own) and domain not in by_domain:
                by_domain[domain] = round(float(np.average(own.grades, weights=cell_weights(own.places, cell))), 3)
    return rule.model_copy(update={"by_domain": by_domain})


def _with_blocks(partition: Partition, ledger: Ledger) -> list[str]:
    return [name for name in partition.domains if ledger.counts.get("domains", {}).get(name, {}).get("blocks", 1)]


def _refuse_blocks_without(rule: DensityRule, partition: Partition, ledger: Ledger) -> None:
    lacking = [name for name in _with_blocks(partition, ledger) if not rule.of_domain(name)]
    listed = map(partition.layout.densities, range(partition.layout.tile_count))
    if lacking and any(densities is None or np.isnan(densities).any() for densities in listed):
        raise SettingError(
            ("density",),
            f"gives none to some or all blocks of {some_of(lacking, 20)}. Add by_domain or default, in t/m3.",
        )


def _warn_of_no_tonnes(project: Project, partition: Partition, ledger: Ledger) -> None:
    is_flat = bool(np.isnan(partition.layout.sizes(0)).any())
    if partition.layout.usual_size and (
        lacking := ["density"] * (not project.density) + ["blocks.thickness"] * is_flat
    ):
        ledger.warn(f"The blocks have no tonnes. Give {' and '.join(lacking)}.")
