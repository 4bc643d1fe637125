"""The classification of an estimate in memory."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd
import pyarrow as pa

from orecast._library.arguments import as_table, checked_value
from orecast._library.blocks import BlockLayout
from orecast._library.domains import Grouped
from orecast._library.realisations import Simulated, batches_of, simulation_of
from orecast.classification.columns import STEPS
from orecast.classification.mined import MinedGround
from orecast.errors import InputError
from orecast.ledger import Ledger
from orecast.pipeline.assembling import Assembly, refuse_clashing_columns
from orecast.pipeline.class_chunks import class_chunk
from orecast.pipeline.class_limits import applied_settings, calibration_findings
from orecast.pipeline.classification_parameters import resolve_classification
from orecast.pipeline.classifier import Classifier
from orecast.pipeline.mined_ground import mined_ground, read_blast_holes, true_grades
from orecast.pipeline.prepared import Estimator
from orecast.pipeline.simulation_tally import Batches
from orecast.reporting.class_warnings import calibration_warnings
from orecast.spec.base import advise
from orecast.spec.classification import Classification, Statement
from orecast.spec.data import Variable
from orecast.spec.document import as_keys
from orecast.spec.grades import grades_of
from orecast.spec.simulation import Simulation

_SIMULATED = "simulated grade"
"""The simulation's name here, as it may share its own with the estimate."""


def classified(
    assembly: Assembly,
    estimator: Estimator,
    grouped: Grouped,
    blocks: BlockLayout,
    keys: Mapping[str, Any],
    simulated: Simulated | None,
    ledger: Ledger,
) -> tuple[Assembly, dict[str, Any]]:
    """The assembly with its classes, and what goes into the model's attrs."""
    source, partition = keys.get("calibrate"), assembly.partition
    holes = source.get("file") if isinstance(source, Mapping) else None
    if isinstance(source, Mapping) and isinstance(holes, pd.DataFrame):
        keys = {**keys, "calibrate": {**source, "file": "blast holes"}}
    given: Classification = checked_value(Classification, dict(keys), "classification")
    if given.statement != Statement():
        raise InputError("classification.statement: is a step of its own here. Use resource_statement on the result.")
    grades = {each.name: each for each in grades_of(assembly.estimates)}
    if (name := given.estimate or next(iter(grades))) not in grades:
        raise InputError(f"classification.estimate: {name} is no grade of this estimate. {advise(name, list(grades))}")
    simulations = simulation_of(simulated, grades[name].variable) if simulated else {}
    settings = _resolve(given.model_copy(update={"estimate": name}), assembly, simulations, blocks, ledger)
    needs_simulation = settings.simulation or (settings.calibrate and settings.calibrate.simulation)
    if simulated and not needs_simulation:
        raise InputError("simulated: nothing uses it. Add the criterion simulation, or calibrate: {simulation: NAME}.")
    refuse_clashing_columns(assembly.estimates, classification=settings)
    mined = _mined(holes, settings, grades[name].variable, grouped, assembly, ledger)
    truths = {own: grades_of({_SIMULATED: each.as_estimate})[0] for own, each in simulations.items()}
    classifier = Classifier(settings, grades[name], estimator, grouped.dimensions, mined, truths)
    batches: Batches = batches_of(simulated, next(iter(truths)), partition) if simulated else lambda *_: None
    evidence = {grade.estimate: simulations[own] for own, grade in truths.items()}

    @cache
    def chunks(step: str, tile: int) -> pa.Table | None:
        return (
            class_chunk(classifier, step, tile, replace(whole, simulations=evidence), batches)
            if step in STEPS
            else assembly.chunks(step, tile)
        )

    whole = replace(assembly, chunks=chunks, classification=settings)
    applied, found = applied_settings(classifier, whole), calibration_findings(classifier, whole)
    ledger.warnings += calibration_warnings(found.get("calibration"), applied)
    return whole, {"classification": as_keys(applied), "calibration": found.get("calibration")}


def _resolve(
    given: Classification, assembly: Assembly, simulations: dict[str, Simulation], blocks: BlockLayout, ledger: Ledger
) -> Classification:
    if not simulations and (given.simulation or (given.calibrate and given.calibrate.simulation)):
        raise InputError(
            "classification: needs a simulation of its variable. Give the result of simulate as simulated."
        )
    project = blocks._project(estimates=assembly.estimates, simulations=simulations, classification=given)
    domains = tuple(assembly.partition.domains)
    settings = resolve_classification(project, blocks._layout, domains, blocks._dimensions, ledger)
    assert settings
    return settings.model_copy(update={"statement": Statement()})


def _mined(
    holes: Any, settings: Classification, variable: str, grouped: Grouped, assembly: Assembly, ledger: Ledger
) -> MinedGround | None:
    if not ((source := settings.calibrate) and source.file):
        return None
    column = grouped.table[grouped.columns[variable]]
    samples, rules = (
        grouped.table.loc[column.notna(), [*"xyz"]].to_numpy(float),
        Variable(negatives="keep" if column.min() < 0 else "auto"),
    )
    table = as_table("blast holes", holes, ledger)
    found = read_blast_holes(
        table, source.variable or variable, rules, samples, grouped.dimensions, assembly.unit, ledger
    )
    return mined_ground(true_grades(assembly.partition, grouped.scheme, *found, source.min_holes, ledger), None)
