"""The steps that add up the classes and halve some of their blocks, and what the summary says of the classes."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from orecast.arrays import Columns
from orecast.classification.classes import WORDS
from orecast.classification.measures import Gauge
from orecast.classification.sensitivity import families, sensitivity
from orecast.graph.refs import Ref, pick
from orecast.graph.steps import Activity, Graph, step
from orecast.pipeline.class_evidence import SharedGauges, kriged_columns, measure_extrapolation, measures_of
from orecast.pipeline.class_findings import record_support
from orecast.pipeline.class_limits import Limits, limits_of, open_rules, with_limits
from orecast.pipeline.classifying import classes_of
from orecast.pipeline.grade_totals import views_of
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.spacing_study import Study, study_of
from orecast.pipeline.statement_parameters import described, scale_of
from orecast.pipeline.summing import add_group_sum, add_model_sum, model_sum
from orecast.pipeline.tile_columns import TileColumns, tile_columns
from orecast.reporting.class_warnings import warnings_of
from orecast.spec.classification import Classification
from orecast.totals.class_totals import ClassTotals
from orecast.totals.reconciliation import reconcile
from orecast.totals.reported import Terms
from orecast.variography.anamorphosis import ScoreTable


@step(Activity.TOTALLING, "tile", version=3)
def total_classes(
    empty: Ref[ClassTotals], columns: TileColumns, beyond: Ref[pa.Table | None], group: int
) -> ClassTotals:
    extrapolation = None if beyond.value is None else beyond.value["extrapolation"].to_numpy()
    (totals := deepcopy(empty.value)).take_tile(columns.read(), extrapolation)
    totals.parents.columns["group"] = np.full(len(totals.parents), group)
    return totals


@step(Activity.TOTALLING, "group", version=1)
def halve_blocks(
    parents: Columns,
    gauges: dict[int, tuple[Ref[Gauge], Ref[tuple[ScoreTable, ...]]]],
    kriged: list[str],
    measures: list[str],
) -> list[Columns]:
    """Returns the evidence on a group's drawn blocks and on their halves, for each domain."""
    found = []
    for domain in np.unique(parents.get("domain", [])).tolist():
        gauge, tables = gauges[domain][0].value, gauges[domain][1].value
        gauge = replace(gauge, samples=replace(gauge.samples, tables=tables)) if tables else gauge
        own = {name: each[parents["domain"] == domain] for name, each in parents.items()}
        found.append(families(gauge, own, kriged, measures))
    return found


def empty_class_totals(prepared: Prepared, settings: Classification) -> ClassTotals:
    project = prepared.project
    outline = prepared.outlines[prepared.classified.name].value.outline
    return ClassTotals(
        settings,
        Terms.of(project),
        views_of(project, outline),
        prepared.lattice if prepared.blocks.layout.value.usual_size else None,
        prepared.has_tonnes,
        outline.is_signed,
    )


def add_class_totals(
    graph: Graph,
    prepared: Prepared,
    settings: Classification,
    group: int,
    empty: Ref[ClassTotals],
    shared: SharedGauges,
) -> None:
    names = [name for name in empty.value.columns if name in prepared.catalogue]
    columns = tile_columns(graph, prepared, names, partial(classes_of, graph, prepared))
    tiles = prepared.blocks.groups[group].tiles
    parts = [
        graph.add(total_classes, tile)(empty, columns(tile), graph.result(measure_extrapolation, tile), group)
        for tile in tiles
    ]
    add_group_sum(graph, total_classes, group=group, parts=parts)
    gauges = {number: (each.value.groups[group], each.value.tables) for number, each in shared.items()}
    parents = pick(_parents_in, model_sum(graph, total_classes), group)
    graph.add(halve_blocks, group)(parents, gauges, kriged_columns(settings), measures_of(settings))


def _parents_in(totals: Ref[ClassTotals], group: int) -> Columns:
    drawn = totals.value.parents.columns
    return {name: each[drawn["group"] == group] for name, each in drawn.items()}


@dataclass(frozen=True)
class ClassResults:
    totals: Ref[ClassTotals]
    halved: Ref[list[Columns]]
    limits: Ref[Limits | None]
    study: Ref[Study | None]

    @classmethod
    def add(cls, graph: Graph, prepared: Prepared, settings: Classification) -> "ClassResults":
        groups = len(prepared.blocks.groups)
        totals, halved = (
            add_model_sum(graph, total_classes, groups=groups),
            add_model_sum(graph, halve_blocks, groups=groups),
        )
        return cls(totals, halved, limits_of(graph, settings), study_of(graph, settings))

    def record(self, whole: dict[str, Any], prepared: Prepared, given: Classification) -> Classification:
        """Adds to the job's summary, and returns the classification with the limits that were applied."""
        project, totals, name = prepared.project, self.totals.value, prepared.classified.name
        settings, found = with_limits(given, self.limits), self.limits.value.findings if self.limits.value else {}
        amounts = {each: dict(zip(WORDS, sums.tolist(), strict=True)) for each, sums in totals.by_criterion.items()}
        summary = whole["classification"] = {
            **settings.model_dump(include={"estimate", "combine", "confidence"}),
            "weighed_by": "tonnes" if prepared.has_tonnes else "volume",
            "amounts": amounts["class"],
            "criteria": {
                each: rule.model_dump(exclude={"preset"})
                | {"is_fitted": each in open_rules(given), "amounts": amounts[each]}
                for each, rule in settings.in_use.items()
            },
            "grades": {each: described(project, each) for each in (*(settings.statement.grades or ()), name)},
            "doubts": totals.doubts,
            "calibration": found.get("calibration"),
            "reconciliation": _reconciliation(prepared, totals),
            "sensitivity": sensitivity(halved, settings, prepared.blocks.domains)
            if (halved := self.halved.value)
            else None,
        }
        record_support(whole, prepared, given, totals.support, self.study.value)
        whole["warnings"] += warnings_of(summary, settings)
        return settings


def _reconciliation(prepared: Prepared, totals: ClassTotals) -> list[dict[str, Any]]:
    if not totals.mined:
        return []
    project, mined = prepared.project, pd.concat(map(pd.DataFrame, totals.mined))
    mined = mined if prepared.blocks.dimensions == 3 else mined.assign(bench=np.nan)
    return reconcile(
        mined, project.report.cutoffs[totals.grade], scale_of(project, totals.grade)[0], prepared.has_tonnes
    )
