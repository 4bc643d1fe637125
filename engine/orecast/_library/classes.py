"""The classification of an estimate in memory."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd
import pyarrow as pa

from orecast._library.arguments import as_table, checked_value
from orecast._library.domains import Grouped
from orecast.classification.choosing import choose_rules
from orecast.classification.columns import STEPS
from orecast.classification.mined import MinedGround
from orecast.errors import InputError
from orecast.ledger import Ledger
from orecast.pipeline.assembling import Assembly, refuse_clashing_columns
from orecast.pipeline.class_chunks import class_chunk
from orecast.pipeline.class_limits import applied_settings, calibration_findings
from orecast.pipeline.classification_parameters import resolve_window
from orecast.pipeline.classifier import Classifier
from orecast.pipeline.mined_ground import mined_ground, read_blast_holes, true_grades
from orecast.pipeline.prepared import Estimator
from orecast.reporting.class_warnings import calibration_warnings
from orecast.spec.base import advise
from orecast.spec.classification import Classification, Statement
from orecast.spec.data import Variable
from orecast.spec.document import as_keys
from orecast.spec.grades import grades_of


def classified(
    assembly: Assembly, estimator: Estimator, grouped: Grouped, keys: Mapping[str, Any], ledger: Ledger
) -> tuple[Assembly, dict[str, Any]]:
    """The assembly with its classes, and what goes into the model's attrs."""
    source, partition = keys.get("calibrate"), assembly.partition
    holes = source.get("file") if isinstance(source, Mapping) else None
    if isinstance(source, Mapping) and isinstance(holes, pd.DataFrame):
        keys = {**keys, "calibrate": {**source, "file": "blast holes"}}
    given: Classification = checked_value(Classification, dict(keys), "classification")
    if given.simulation or (given.calibrate and given.calibrate.simulation) or given.statement != Statement():
        raise InputError("classification: simulation and statement need a project. Use orecast run.")
    grades = {each.name: each for each in grades_of(assembly.estimates)}
    if (name := given.estimate or next(iter(grades))) not in grades:
        raise InputError(f"classification.estimate: {name} is no grade of this estimate. {advise(name, list(grades))}")
    methods = {domain: estimator.estimate.in_domain(domain) for domain in partition.domains}
    window, rules = (
        resolve_window(given.smoothing, partition.layout, grouped.dimensions),
        choose_rules(given, methods, assembly.unit, ledger),
    )
    settings = given.model_copy(update={"estimate": name, "criteria": rules, "preset": None, "smoothing": window})
    refuse_clashing_columns(assembly.estimates, classification=settings)
    mined = _mined(holes, settings, grades[name].variable, grouped, assembly, ledger)
    classifier = Classifier(settings, grades[name], estimator, grouped.dimensions, mined)

    @cache
    def chunks(step: str, tile: int) -> pa.Table | None:
        return (
            class_chunk(classifier, step, tile, whole, lambda *_: None)
            if step in STEPS
            else assembly.chunks(step, tile)
        )

    whole = replace(assembly, chunks=chunks, classification=settings)
    applied, found = applied_settings(classifier, whole), calibration_findings(classifier, whole)
    ledger.warnings += calibration_warnings(found.get("calibration"), applied)
    return whole, {"classification": as_keys(applied), "calibration": found.get("calibration")}


def _mined(
    holes: Any, settings: Classification, variable: str, grouped: Grouped, assembly: Assembly, ledger: Ledger
) -> MinedGround | None:
    if not (source := settings.calibrate):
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
