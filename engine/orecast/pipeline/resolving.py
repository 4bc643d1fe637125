"""The end of preparing: the fits and the flags give the resolved project, its ledger and its fitted tables."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from orecast.columns.catalogue import OWN_DENSITY
from orecast.errors import SettingError, some_of
from orecast.estimation.domain_samples import label
from orecast.estimation.fitted import Fitted
from orecast.geometry.solids import Solid
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, planner, step
from orecast.ledger import Ledger
from orecast.pipeline.drawing import Drawing
from orecast.pipeline.fitting import Fits, fitted_estimate
from orecast.pipeline.flagging import AbovePit, Flags, counts_of
from orecast.pipeline.freezing import say_what_is_redone
from orecast.pipeline.frozen_check import warn_of_drift
from orecast.pipeline.frozen_shapes import shapes_kept
from orecast.pipeline.laying_out import LaidOut
from orecast.pipeline.memory_estimate import refuse_too_many_for_lu
from orecast.pipeline.mined_ground import Survey, Truths
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.reading import Noted
from orecast.pipeline.sample_summaries import Outlined
from orecast.pipeline.shape_files import ShapeFile
from orecast.pipeline.simulation_fitting import SimulationFits
from orecast.spec.density import DensityRule
from orecast.spec.domains import by_known_domain
from orecast.spec.project import Project, Report
from orecast.spec.simulation import Simulation


@dataclass(frozen=True)
class Unresolved:
    project: Project
    sections: dict[str, str]
    """The digest of each section of the project as it was typed."""
    laid_out: Ref[LaidOut]
    flags: Ref[Flags | None] | None
    """The sum of the tiles' flags. None in a study of the samples alone."""
    estimates: dict[str, Fits]
    simulations: dict[str, SimulationFits]
    outlines: dict[str, Ref[Outlined]]
    blast_holes: Ref[Noted[Truths]] | None
    mined: tuple[Survey, Ref[AbovePit]] | None
    drawing: Ref[Drawing] | None
    shape_files: dict[str, Ref[ShapeFile]]
    class_solids: dict[str, Ref[Noted[Solid]]]
    frozen: Ref[Fitted] | None
    ledger: Ledger


@planner(Activity.FITTING, "model")
def resolve_project(graph: Graph, given: Unresolved) -> Prepared:
    project, blocks, ledger = given.project, given.laid_out.value.blocks, Ledger().take(given.ledger)
    if given.drawing:
        project = project.model_copy(update={"domains": given.drawing.value.domains})
        ledger.take(given.drawing.value.ledger)
    counts = counts_of(blocks, given.flags.value if given.flags else None, ledger)
    estimates = {
        name: fitted_estimate(("estimates", name), list(map(project.spelt, each.variable_names)), fits, ledger)
        for (name, each), fits in zip(project.estimates.items(), given.estimates.values(), strict=True)
    }
    simulations = project.simulations | {name: _simulation(name, given, ledger) for name in given.simulations}
    project = project.model_copy(update={"estimates": estimates, "simulations": simulations})
    prepared = Prepared(project, blocks, counts, given.estimates, given.simulations, None, given.outlines, ledger)
    for name in given.simulations:
        refuse_too_many_for_lu(prepared, name)
    density = project.density and _density(project.density, prepared, are_flagged=bool(given.flags))
    if given.flags:
        _check_tonnes(density, prepared)
    if given.blast_holes:
        ledger.take(given.blast_holes.value.ledger)
        prepared = replace(prepared, truths=given.blast_holes.value.result)
    if given.mined:
        given.mined[0].account(given.mined[1].value, ledger)
    project = project.model_copy(update={"density": density, "report": _report(prepared)}).with_estimates_cutoffs()
    catalogue = blocks.catalogue(project)  # The chosen cut-offs name columns too, and those may clash.
    ledger.take(*(each.value.ledger for each in given.class_solids.values()))
    prepared = replace(prepared, class_solids={word: each.value.result for word, each in given.class_solids.items()})
    facts = _facts(prepared, given.laid_out.value.outside)
    if given.frozen:
        warn_of_drift(given.frozen.value.facts, facts, ledger)
        say_what_is_redone(project, ledger)
        prepared = replace(prepared, frozen_shapes=shapes_kept(given.frozen.value, project, catalogue, ledger))
    fits = [*given.estimates.values(), *(each.domains for each in given.simulations.values())]
    tables = [fit.value.tables for own in fits for fit in own.values()]
    graph.add(write_fitted)(given.frozen or Ref(Fitted(facts=facts | {"sections": given.sections})), tables)
    return replace(prepared, project=project, drawing=given.drawing, shape_files=given.shape_files)


@step(Activity.REPORTING, "model", version=1)
def write_fitted(fitted: Ref[Fitted], added: list[Ref[dict[str, pd.DataFrame]]]) -> bytes:
    tables = fitted.value.tables | {title: table for each in added for title, table in each.value.items()}
    return Fitted(tables, fitted.value.facts).to_bytes()


def _simulation(name: str, given: Unresolved, ledger: Ledger) -> Simulation:
    project, typed = given.project, given.project.simulations[name]
    grades = {project.variable_of(each.name): each.name for each in project.simulated.values() if each.estimate == name}
    simulation = given.simulations[name].resolved(name, typed, list(grades), ledger)
    cutoffs = {
        variable: project.cutoffs_of(grade) or given.outlines[grade].value.outline.cutoffs
        for variable, grade in grades.items()
    }
    return simulation.model_copy(update={"cutoffs": cutoffs if typed.variables else next(iter(cutoffs.values()))})


def _report(prepared: Prepared) -> Report:
    project, given = prepared.project, prepared.project.report.cutoffs
    shared = {name: given.get(grade.estimate) for name, grade in project.grades.items()}
    cutoffs = {
        name: given.get(name) or shared.get(name) or prepared.outlines[name].value.outline.cutoffs
        for name in (*project.grades, *project.calculated)
        if name in prepared.outlines
    }
    for name in [name for name, own in cutoffs.items() if not own]:
        del cutoffs[name]
        prepared.ledger.warn(
            f"{name}: the samples suggest no cut-offs for it, as they lack what its formula needs. "
            "Give some under report.cutoffs."
        )
    if not prepared.simulations:
        cutoffs |= {name: given[name] for name in (*project.simulations, *project.simulated) if name in given}
    return Report(cutoffs=cutoffs)


def _facts(prepared: Prepared, outside: int) -> dict[str, Any]:
    """What a frozen run will compare its own samples with."""
    outlines = {name: each.value for name, each in prepared.outlines.items() if name != OWN_DENSITY}
    grades = {label(name, domain): facts for name, each in outlines.items() for domain, facts in each.facts.items()}
    return {"domains": list(prepared.blocks.domains), "outside_the_grid": outside, "grades": grades}


def _density(rule: DensityRule, prepared: Prepared, are_flagged: bool) -> DensityRule:
    """Blocks that an estimate or a formula gives no density take the declustered mean of their domain."""
    domains = prepared.blocks.domains
    by_domain = by_known_domain(rule.by_domain, domains, ("density", "by_domain"))
    if (rule.estimate or rule.formula) and not rule.default:
        for domain, facts in prepared.outlines[rule.estimate or OWN_DENSITY].value.facts.items():
            if domains.index(domain) in prepared.counts.rows or not are_flagged:
                by_domain.setdefault(domain, round(facts["mean"], 3))
    return rule.model_copy(update={"by_domain": by_domain})


def _check_tonnes(rule: DensityRule | None, prepared: Prepared) -> None:
    layout, domains = prepared.blocks.layout.value, prepared.blocks.domains
    lacking = [domains[n] for n in sorted(prepared.counts.rows) if rule and not rule.of_domain(domains[n])]
    # A formula may give every block its own. Each tile checks that.
    if lacking and rule and not rule.formula:
        listed = (layout.listed(tile).get("density") for tile in range(layout.tile_count))
        if any(densities is None or np.isnan(densities).any() for densities in listed):
            raise SettingError(
                ("density",),
                f"gives none to some or all blocks of {some_of(lacking, 20)}. Add by_domain or default, in t/m3.",
            )
    needs = {"density": not rule, "blocks.thickness": np.isnan(layout.sizes(0)).any()}
    if layout.usual_size and (keys := [key for key, is_lacking in needs.items() if is_lacking]):
        prepared.ledger.warn(f"The blocks have no tonnes. Give {' and '.join(keys)}.")
