"""What a merge gathers of one simulation, a tile and a batch at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.analysis.declustering import cell_weights
from orecast.arrays import Floats
from orecast.blocks.rows import Rows, can_be_weighed
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.simulation_checks import Checks
from orecast.pipeline.tallies import views_through
from orecast.reporting.allowances import REALISATIONS_MAPPED
from orecast.reporting.charts import as_text
from orecast.reporting.grade_tonnage import metal_unit
from orecast.reporting.report import Findings
from orecast.reporting.simulated_totals import SimulatedTotals
from orecast.reporting.simulation_figures import band_figures, check_figures, map_figures
from orecast.reporting.simulation_warnings import warnings_of
from orecast.reporting.totals import curve_cutoffs
from orecast.reporting.wording import grade_label
from orecast.simulation.streams import BATCH
from orecast.spec.grades import Grade

Batches = Callable[[str, int, int], Floats | None]
"""Gives a simulation's values for a tile and a batch, or None where no sample reaches."""


class SimulationTally:
    def __init__(self, prepared: Prepared, name: str) -> None:
        self._name, self._simulator = name, prepared.simulators[name]
        self._checks = Checks(self._simulator, prepared.dimensions, prepared.project.validation)
        self._grades = [
            _OfGrade(prepared, each) for each in prepared.project.simulated.values() if each.estimate == name
        ]

    def add(self, rows: Rows, summaries: Callable[[str, int], pa.Table | None], batches: Batches) -> None:
        for grade in self._grades:
            grade.add_summary(rows, summaries(grade.name, rows.tile))
        for batch in range(self._simulator.batches):
            if (values := batches(self._name, rows.tile, batch)) is None:
                continue
            if not batch:
                self._checks.add(rows, values)
            for grade, own in zip(self._grades, values, strict=False):
                grade.add(rows, batch, own)

    def record(self, findings: Findings) -> None:
        for grade, checks in zip(self._grades, self._checks.findings(), strict=True):
            grade.record(findings, checks)


def _rock_means(prepared: Prepared, grade: Grade, cap: float) -> dict[str, float]:
    """Soft data put all rock types together, so each one's declustered mean is a check of its own."""
    variable, cell = prepared.project.variable_of(grade.name), grade.settings.declustering_cell
    assert cell
    return {
        str(rock): float(
            np.average(own[variable].clip(upper=cap), weights=cell_weights(own[[*"xyz"]].to_numpy(), cell))
        )
        for rock, own in prepared.composites.dropna(subset=variable).groupby("domain")
    }


class _OfGrade:
    def __init__(self, prepared: Prepared, grade: Grade) -> None:
        project, partition, simulator = prepared.project, prepared.partition, prepared.simulators[grade.estimate]
        self.name, self._grade, self._project, self._domains = grade.name, grade, project, partition.domains
        self._simulation, self._unit = simulator.simulation, project.unit_of(grade.name)
        own = [each.of_variable(grade.number).own for each in simulator.samples.values()]
        self._samples = np.vstack([np.column_stack([each.places, each.grades]) for each in own])
        self._cutoffs, count = self._simulation.cutoffs_of(grade.variable), self._simulation.realisations
        self._has_tonnes = can_be_weighed(partition.layout, project.density)
        edges = [*self._cutoffs, *curve_cutoffs(self._samples[:, 3], self._cutoffs)[::2]]
        self._totals = SimulatedTotals(edges, count, len(self._domains), self._unit, self._has_tonnes)
        self._maps = {
            title: views_through(prepared, self._samples[:, :3])[0]
            for title in (*range(min(count, REALISATIONS_MAPPED)), "mean")
        }
        self._rows = self._simulated = 0
        self._rock_means = (
            _rock_means(prepared, grade, own[0].grades.max()) if simulator.rocks and project.domains else {}
        )

    def add_summary(self, rows: Rows, summary: pa.Table | None) -> None:
        self._rows += len(rows.parts)
        if summary is not None:
            self._simulated += len(summary) - summary["mean"].null_count
            self._maps["mean"].add(rows, summary["mean"].to_numpy())

    def add(self, rows: Rows, batch: int, values: Floats) -> None:
        at, weights = np.flatnonzero(~np.isnan(values[0])), rows.tonnes if self._has_tonnes else rows.volumes
        self._totals.add(batch * BATCH, np.take(values, at, axis=1), weights[at], rows.parts.domains[at])
        for number in range(len(self._maps) - 1 if not batch else 0):
            self._maps[number].add(rows, values[number])

    def record(self, findings: Findings, checks: dict[str, dict[str, Any]]) -> None:
        simulation, totals, name = self._simulation, self._totals, self.name
        summary = findings.summary["simulations"][name] = {
            "simulation": self._grade.estimate,
            "variable": self._project.variable_of(name),
            "variables": simulation.variable_names,
            "unit": self._unit,
            "metal_unit": metal_unit(self._unit)[1],
            **simulation.model_dump(include={"method", "realisations", "seed", "transform"}),
            "blocks": {"estimated": self._simulated, "too_few_samples": self._rows - self._simulated},
            "resources": totals.rows(self._cutoffs),
            "domains": {domain: totals.rows(self._cutoffs, number) for number, domain in enumerate(self._domains)},
            "checks": checks,
        }
        if self._rock_means:
            simulated = {domain: rows[0]["grade"] for domain, rows in summary["domains"].items()}
            summary["rock_types"] = {
                rock: {"samples": mean, "blocks": simulated[rock]["mean"]}
                for rock, mean in self._rock_means.items()
                if simulated[rock]
            }
        findings.summary["warnings"] += warnings_of(name, summary, bool(self._samples[:, 3].min() < 0))
        title, unit = as_text(grade_label(summary)), self._project.length_unit
        findings.figures["bands", name] = band_figures(totals.rows()[1:], title, summary["metal_unit"])
        findings.figures["maps", name] = map_figures(self._maps, self._samples, title, unit)
        for domain, each in checks.items():
            findings.figures["checks", name, domain] = check_figures(each, title, unit)
