"""Merge: the totals, the validation and the figures of a model, from its chunks."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats
from orecast.blocks.rows import Rows
from orecast.pipeline.analysing import Analyst
from orecast.pipeline.assembling import Assembly, Chunks
from orecast.pipeline.prepared import Prepared
from orecast.reporting.charts import Figure
from orecast.reporting.figures import curve_figure, domain_figure, slice_figure
from orecast.reporting.report import Findings
from orecast.reporting.slices import Slice
from orecast.reporting.totals import EstimateTotals
from orecast.validation.study import Study
from orecast.validation.swaths import Swaths

MERGED_COLUMNS = ["grade", "status", "pass", "neighbour", "uncorrected", "removed"]
"""All that merging reads of a chunk."""


def merge(prepared: Prepared, chunks: Chunks) -> Findings:
    """Holds one tile at a time, and adds the tiles in their order so that the totals are repeatable."""
    project, partition, analyst = prepared.project, prepared.partition, Analyst(prepared)
    assembly = Assembly(partition, project.density, project.length_unit, lru_cache(len(project.estimates))(chunks))
    tallies = {name: _Tally(prepared, name, analyst.studies(name)) for name in project.estimates}
    places = prepared.composites.loc[prepared.composites["domain"].notna(), ["x", "y", "z"]].to_numpy(float)
    views, count = _views(prepared, places) if len(partition.domains) > 1 else [], 0
    for tile in range(partition.layout.tile_count):
        rows = assembly.rows(tile)
        count += len(rows.parts)
        for view in views:
            view.add(rows, rows.parts.domains.astype(float))
        for name, tally in tallies.items():
            tally.add(rows, assembly.chunks(name, tile))
    findings = analyst.findings
    findings.summary |= {"blocks": count, "estimates": {}, "resources": {}}
    findings.figures["domains",] = [_draw_domains(prepared, view, places) for view in views]
    for name, tally in tallies.items():
        is_density = bool(project.density and project.density.estimate == name)
        findings.summary["estimates"][name] = tally.totals.summary() | {"is_density": is_density}
        findings.summary["resources"][name] = tally.totals.table.rows()[1:]
        findings.summary["warnings"] += tally.totals.warnings()
        findings.figures[name, "model"] = tally.draw(analyst.label(name), project.length_unit)[is_density:]
        analyst.record(name, tally.studies, tally.swaths)
    analyst.compare({name: tally.totals.curve.rows()[1:] for name, tally in tallies.items()})
    return findings


class _Tally:
    """What is gathered of one estimate."""

    def __init__(self, prepared: Prepared, name: str, studies: Mapping[str, Study]) -> None:
        project, partition, self.studies = prepared.project, prepared.partition, studies
        own = [study.samples.own for study in studies.values()]
        self._samples = np.vstack([np.column_stack([each.places, each.grades]) for each in own])
        unit, cutoffs = project.variables[project.variable_of(name)].unit, project.report.cutoffs[name]
        has_tonnes = bool(project.density) and not np.isnan(partition.layout.sizes(0)).any()
        grades = self._samples[:, 3]
        self.totals = EstimateTotals(
            name, project.estimates[name], unit, cutoffs, grades, partition.domains, has_tonnes
        )
        self._views = _views(prepared, self._samples[:, :3])
        self.swaths = {
            domain: Swaths(study.samples.own, study.weights, partition.layout, prepared.dimensions)
            for domain, study in studies.items()
        }

    def add(self, rows: Rows, chunk: pa.Table | None) -> None:
        self.totals.add(rows, chunk)
        if chunk is None:
            return
        grades, neighbours = chunk["grade"].to_numpy(), chunk["neighbour"].to_numpy()
        for view in self._views:
            view.add(rows, grades)
        for domain, swaths in self.swaths.items():
            at = np.flatnonzero((rows.parts.domains == rows.partition.domains.index(domain)) & ~np.isnan(grades))
            swaths.add(np.take(rows.centres, at, axis=0), rows.volumes[at], grades[at], neighbours[at])

    def draw(self, label: str, unit: str) -> list[Figure]:
        shown = np.concatenate([view.blocks()[:, 2] for view in self._views])
        low, high = np.quantile(shown if len(shown) else self._samples[:, 3], [0.01, 0.99])
        maps = [slice_figure(view, self._samples, label, (low, high), unit) for view in self._views]
        return [curve_figure(self.totals.curve.rows()[1:], label), *maps]


def _views(prepared: Prepared, places: Floats) -> list[Slice]:
    normals = (2, 1)[: prepared.dimensions - 1]
    return [Slice.through_most(prepared.partition.layout, normal, places) for normal in normals]


def _draw_domains(prepared: Prepared, view: Slice, places: Floats) -> Figure:
    domains = prepared.partition.domains
    numbers = prepared.composites["domain"].dropna().map(domains.index).to_numpy(float)
    return domain_figure(view, np.column_stack([places, numbers]), domains, prepared.project.length_unit)
