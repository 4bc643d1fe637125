"""What a merge gathers of the classification, tile by tile."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from orecast.arrays import Columns, Floats, Integers, Mask
from orecast.blocks.rows import Rows, can_be_weighed
from orecast.classification.classes import WORDS, Class
from orecast.classification.panels import PERIODS
from orecast.pipeline.assembling import Assembly
from orecast.pipeline.class_limits import applied_settings, calibration_findings, lots
from orecast.pipeline.classifier import Classifier
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.sensitivity import sensitivity
from orecast.pipeline.tallies import views_through
from orecast.reporting.class_figures import class_map, error_figures, tonnes_figure
from orecast.reporting.class_warnings import warnings_of
from orecast.reporting.reconciliation import reconcile
from orecast.reporting.report import Findings
from orecast.reporting.statement import StatementTotals, metal_scale
from orecast.spec.classification import Rule
from orecast.spec.project import Project

_PARENTS = 1000
"""So many blocks are halved, to see what that changes."""


class ClassTally:
    def __init__(self, prepared: Prepared, classifier: Classifier, assembly: Assembly) -> None:
        project, layout, own = prepared.project, prepared.partition.layout, classifier.settings.statement
        self._project, self._classifier, self._assembly = project, classifier, assembly
        self._has_tonnes = can_be_weighed(layout, project.density)
        self._names = own.grades or []
        self._scales = {
            name: metal_scale(project.unit_of(name), own.units.get(name)) or (1.0, "")
            for name in (*self._names, classifier.grade.name)
        }
        scales, cutoffs = {name: self._scales[name][0] for name in self._names}, project.report.cutoffs[self._names[0]]
        self._totals = StatementTotals(scales, cutoffs, prepared.partition.domains, self._has_tonnes)
        self._samples = np.vstack([each.own.places for each in prepared.samples_of(classifier.grade).values()])
        self._views = views_through(prepared, self._samples)
        self._by_criterion = {name: np.zeros(len(Class)) for name in ("class", *classifier.settings.rules)}
        self._moves, self._amounts = np.zeros(len(Class) ** 2), defaultdict[str, float](float)
        self._doubts = defaultdict[str, float](float)
        self._is_never_negative = bool(prepared.composites[project.variable_of(classifier.grade.name)].min() >= 0)
        self._mined: list[pd.DataFrame] = []
        self._parents: Columns = {}

    def add(self, rows: Rows, grades: Mapping[str, Floats | None]) -> None:
        whole, chunk = rows.tonnes if self._has_tonnes else rows.volumes, self._assembly.classes(rows.tile)
        blank, is_left_out = np.full(len(whole), np.nan), self._classifier.settings.statement.leave_out_mined
        weights = whole * (1 - chunk["mined"].to_numpy()) if is_left_out and chunk is not None else whole
        estimates, *metals = (
            blank if (each := grades[name]) is None else each for name in (self._classifier.grade.name, *self._names)
        )
        has_grade = ~np.isnan(estimates)
        self._amounts["left_out"] += float((whole - weights).sum())
        self._amounts["unestimated"] += float(weights[~has_grade].sum())
        if chunk is None or not has_grade.any():
            return
        classes, at = chunk["class"].to_numpy(), np.flatnonzero(has_grade & (weights > 0))
        self._totals.add(rows.parts.domains[at], classes[at], weights[at], [each[at] for each in metals])
        for name, each in zip(self._names, metals, strict=True):
            self._amounts[f"lacking {name}"] += float(weights[np.isnan(each) & (classes > 0)].sum())
        self._add_votes(chunk, weights * has_grade)
        self._add_doubts(rows.tile, chunk, weights, estimates)
        for view in self._views:
            view.add(rows, np.where(has_grade, classes, np.nan))
        if self._classifier.settings.has_blast_holes:
            self._add_mined(rows, classes, whole, estimates, chunk["true_grade"].to_numpy())
        if rows.partition.layout.usual_size:
            self._add_parents(rows, chunk, has_grade)

    def _add_votes(self, chunk: pa.Table, weights: Floats) -> None:
        for name, sums in self._by_criterion.items():
            sums += np.bincount(chunk[name if name == "class" else f"class_{name}"].to_numpy(), weights, len(Class))
        if self._classifier.settings.smoothing:
            moves = chunk["class_unsmoothed"].to_numpy() * len(Class) + chunk["class"].to_numpy()
            self._moves += np.bincount(moves, weights, len(self._moves))

    def _add_doubts(self, tile: int, chunk: pa.Table, weights: Floats, estimates: Floats) -> None:
        """Measured and Indicated ground that a Competent Person would question."""
        classes, rules = chunk["class"].to_numpy(), self._classifier.settings.rules
        votes = {name: chunk[f"class_{name}"].to_numpy() for name, rule in rules.items() if rule.votes}
        voted = chunk["class_unsmoothed"].to_numpy() if self._classifier.settings.smoothing else classes
        estimated = self._assembly.chunk(self._classifier.grade.name, tile)
        assert estimated is not None
        doubts = {
            "minority": 2 * np.sum([each >= voted for each in votes.values()], axis=0, dtype=np.int8) < len(votes),
            "one_hole": estimated["holes"].to_numpy() == 1,
            "negative": (estimates < 0) & self._is_never_negative,
        }
        if "spacing" in votes and rules["spacing"].limits and not rules["spacing"].tuned:
            doubts["spacing"] = classes > votes["spacing"]
        for name, is_doubted in doubts.items():
            self._doubts[name] += float(weights[is_doubted & (classes >= Class.INDICATED.value)].sum())

    def _add_mined(self, rows: Rows, classes: Integers, weights: Floats, estimates: Floats, truths: Floats) -> None:
        lattice, at = self._classifier.lattice, np.flatnonzero(~np.isnan(truths + estimates) & (weights > 0))
        if len(at):
            floors = (lattice.corner[2] + lattice.cells(rows.centres[at])[:, 2] * lattice.size[2]).round(6)
            columns = {"class": classes[at], "weight": weights[at], "model": estimates[at], "blast_holes": truths[at]}
            self._mined.append(
                pd.DataFrame(columns | {"bench": floors if self._classifier.dimensions == 3 else np.nan})
            )

    def _add_parents(self, rows: Rows, chunk: pa.Table, has_grade: Mask) -> None:
        drawn = lots(rows.partition.layout.identities(rows.tile)[0][rows.parts.blocks])
        is_full = len(self._parents.get("lot", ())) == _PARENTS
        at = np.flatnonzero(has_grade & (drawn <= (self._parents["lot"][-1] if is_full else 1)))
        if not len(at):
            return
        sizes = np.broadcast_to(rows.sizes, rows.centres.shape)
        new = {"lot": drawn[at], "centres": rows.centres[at], "sizes": sizes[at], "domain": rows.parts.domains[at]}
        for period in PERIODS:
            column = f"criterion_simulation_{period}"
            new[period] = chunk[column].to_numpy()[at] if column in chunk.column_names else np.zeros(len(at))
        both = {name: np.concatenate([self._parents.get(name, each[:0]), each]) for name, each in new.items()}
        kept = np.lexsort([both["domain"], both["lot"]])[:_PARENTS]
        self._parents = {name: each[kept] for name, each in both.items()}

    def record(self, findings: Findings) -> None:
        classifier, project = self._classifier, self._project
        settings, found = applied_settings(classifier, self._assembly), calibration_findings(classifier, self._assembly)
        name, amounts = (
            classifier.grade.name,
            {each: dict(zip(WORDS, sums.tolist(), strict=True)) for each, sums in self._by_criterion.items()},
        )
        summary = findings.summary["classification"] = {
            **settings.model_dump(include={"estimate", "combine", "confidence"}),
            "weighed_by": "tonnes" if self._has_tonnes else "volume",
            "amounts": amounts["class"],
            "criteria": {
                each: rule.model_dump(exclude={"preset"})
                | {"is_fitted": each in classifier.open_rules, "amounts": amounts[each]}
                for each, rule in settings.rules.items()
            },
            "grades": {each: self._described(each) for each in self._scales},
            "statement": self._statement(),
            "doubts": dict(self._doubts),
            "calibration": found.get("calibration"),
            "smoothing": settings.smoothing and {"window": settings.smoothing, "moved": self._moved()},
            "reconciliation": self._mined
            and reconcile(
                pd.concat(self._mined), project.report.cutoffs[name], self._scales[name][0], self._has_tonnes
            ),
            "sensitivity": sensitivity(classifier, settings, self._parents) if self._parents else None,
        }
        findings.summary["warnings"] += warnings_of(summary, settings)
        findings.figures["class maps",] = [class_map(view, self._samples, project.length_unit) for view in self._views]
        findings.figures["class amounts",] = [tonnes_figure(summary)]
        findings.figures["class errors",] = (
            error_figures(found["plotted"], summary["criteria"]) if "plotted" in found else []
        )

    def _described(self, name: str) -> dict[str, Any]:
        project = self._project
        variable = name if name in project.equivalents else project.variable_of(name)
        return {"variable": variable, "unit": project.unit_of(name), "metal_unit": self._scales[name][1]}

    def _statement(self) -> dict[str, Any]:
        return {
            "cutoff_grade": self._names[0],
            "grades": {
                name: self._described(name) | {"lacking": self._amounts[f"lacking {name}"]} for name in self._names
            },
            "left_out": self._amounts["left_out"] if self._classifier.settings.statement.leave_out_mined else None,
            "unestimated": self._amounts["unestimated"],
            "rows": self._totals.rows(),
        }

    def _moved(self) -> list[dict[str, Any]]:
        moves = ((*divmod(number, len(Class)), amount) for number, amount in enumerate(self._moves.tolist()))
        return [
            {"from": WORDS[old], "to": WORDS[new], "amount": amount}
            for old, new, amount in moves
            if amount and old != new
        ]


def with_limits(project: Project, summary: Mapping[str, Any]) -> Project:
    """With those that the run applied."""
    if not project.classification:
        return project
    criteria = summary["classification"]["criteria"]
    rules = {
        name: Rule(**{key: each[key] for key in ("limits", "by_domain", "votes", "tuned")})
        for name, each in criteria.items()
    }
    return project.model_copy(update={"classification": project.classification.model_copy(update={"criteria": rules})})
