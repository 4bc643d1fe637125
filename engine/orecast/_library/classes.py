"""The classification of an estimate in memory."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from orecast._library.arguments import GivenTable, checked_value
from orecast._library.domains import Grouped
from orecast._library.realisations import Simulated, give_realisations, simulation_of
from orecast.errors import InputError
from orecast.files.local import files_in
from orecast.files.meshes import open_mesh
from orecast.geometry.solids import Solid
from orecast.graph.refs import Ref
from orecast.graph.steps import Graph
from orecast.ledger import Ledger
from orecast.pipeline.class_findings import account_for_study
from orecast.pipeline.class_limits import limits_of, with_limits
from orecast.pipeline.classification_parameters import resolve_classification
from orecast.pipeline.flagging import all_flags, partition_of
from orecast.pipeline.mined_ground import Truths, locate_blast_holes
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.spacing_study import study_of
from orecast.reporting.class_warnings import calibration_warnings
from orecast.spec.base import advise
from orecast.spec.classification import Calibrate, Classification
from orecast.spec.data import Variable
from orecast.spec.document import as_keys
from orecast.spec.statement import Statement


def with_classes(
    graph: Graph,
    prepared: Prepared,
    grouped: Grouped,
    keys: Mapping[str, Any],
    simulated: Simulated | None,
    ledger: Ledger,
) -> Prepared:
    source, blocks, grades = keys.get("calibrate"), prepared.blocks, prepared.grades
    holes = source.get("file") if isinstance(source, Mapping) else None
    if isinstance(source, Mapping) and isinstance(holes, pd.DataFrame):
        keys = {**keys, "calibrate": {**source, "file": "blast holes"}}
    if isinstance(files := keys.get("solids"), Mapping):
        keys = {**keys, "solids": {word: file and str(file) for word, file in files.items()}}
    given: Classification = checked_value(Classification, dict(keys), "classification")
    if given.statement != Statement():
        raise InputError("classification.statement: is a step of its own here. Use resource_statement on the result.")
    if (name := given.estimate or next(iter(grades))) not in grades:
        raise InputError(f"classification.estimate: {name} is no grade of this estimate. {advise(name, list(grades))}")
    simulations = simulation_of(simulated, grades[name].variable) if simulated else {}
    if not simulations and (given.simulation or (given.calibrate and given.calibrate.simulation)):
        raise InputError(
            "classification: needs a simulation of its variable. Give the result of simulate as simulated."
        )
    given = given.model_copy(update={"estimate": name})
    project = prepared.project.model_copy(update={"simulations": simulations, "classification": given})
    settings = resolve_classification(project, blocks.layout.value, blocks.domains, blocks.dimensions, ledger)
    assert settings
    if simulated and not (settings.simulation or (settings.calibrate and settings.calibrate.simulation)):
        raise InputError("simulated: nothing uses it. Add the criterion simulation, or calibrate: {simulation: NAME}.")
    truths = None
    if settings.calibrate and settings.calibrate.file:
        truths = _true_grades(graph, prepared, grouped, holes, settings.calibrate, grades[name].variable, ledger)
    if simulated:
        give_realisations(graph, simulated, next(iter(simulations)), partition_of(blocks, all_flags(graph, blocks)))
    project = project.model_copy(update={"classification": settings.model_copy(update={"statement": Statement()})})
    solids = {
        word: Ref(Solid.of(open_mesh(file, files_in(Path()), project.length_unit, ledger, domain=word), ledger))
        for word, file in (settings.solids.given if settings.solids else {}).items()
    }
    return replace(prepared, project=project, truths=truths, class_solids=solids)


def class_findings(graph: Graph, prepared: Prepared, ledger: Ledger) -> dict[str, Any]:
    """Returns what goes into the model's attrs."""
    if not (settings := prepared.project.classification):
        return {}
    limits = limits_of(graph, settings)
    applied, calibration = (
        with_limits(settings, limits),
        limits.value.findings.get("calibration") if limits.value else None,
    )
    ledger.warnings += calibration_warnings(calibration, applied)
    account_for_study(study := study_of(graph, settings).value, prepared, settings, ledger)
    return {"classification": as_keys(applied), "calibration": calibration, "spacing_study": study}


def _true_grades(
    graph: Graph, prepared: Prepared, grouped: Grouped, holes: Any, source: Calibrate, variable: str, ledger: Ledger
) -> Ref[Truths]:
    column, blocks = grouped.columns[variable], prepared.blocks
    rules = Variable(negatives="keep" if grouped.table[column].min() < 0 else "auto")
    reading = GivenTable("blast holes", holes), source.variable or variable, rules, prepared.project.length_unit
    where = Ref(grouped.table), column, blocks, all_flags(graph, blocks)
    found = graph.add(locate_blast_holes)(*reading, *where, source.min_holes, False).value
    ledger.take(found.ledger)
    return found.result
