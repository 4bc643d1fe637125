"""Exploration: each variable's distribution, trend, autocorrelation, outliers and caps, before any estimate."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from orecast.analysis.declustering import choose_cell
from orecast.analysis.moran import morans_i
from orecast.analysis.statistics import naive_and_declustered
from orecast.analysis.supports import supports_in
from orecast.analysis.trend import detrended, fit_trend
from orecast.arrays import Floats, without_round_off
from orecast.errors import CannotTellError
from orecast.estimation.capped_samples import condition
from orecast.estimation.samples import Samples
from orecast.ledger import Ledger
from orecast.outliers.caps import cap_evidence, no_cap
from orecast.outliers.cloud import cloud_boxes
from orecast.outliers.detectors import DETECTORS
from orecast.outliers.finding import Flags, flag_domains, flagged_table
from orecast.outliers.indicators import top_cut_evidence
from orecast.outliers.ladder import climb
from orecast.pipeline.reading import Composites
from orecast.reporting.cap_figures import cap_figures
from orecast.reporting.charts import Figure
from orecast.reporting.distribution_figures import distribution_figures
from orecast.reporting.erratic_figures import top_cut_figures
from orecast.reporting.outlier_figures import (
    cloud_figures,
    length_figure,
    mean_median_figure,
    moran_figure,
    outlier_maps,
)
from orecast.reporting.pages import Findings
from orecast.reporting.wording import axis_label
from orecast.spec.data import Composite
from orecast.spec.project import Project

_LENGTHS = (0.5, 1, 2, 4)
"""As multiples of the project's."""

OF_A_DENSITY = "A density is no metal. To leave out wrong measurements, narrow the variable's valid range."


def densities_of(project: Project) -> set[str]:
    """Returns the variables that the project uses as densities."""
    names = {project.spelt(name) for estimate in project.estimates.values() for name in estimate.weight_names}
    if project.composite and project.composite.weight:
        names.add(project.spelt(project.composite.weight))
    if project.density and project.density.estimate:
        names.add(project.variable_of(project.density.estimate))
    return names


def weighted_samples(rows: pd.DataFrame, variable: str, dimensions: int) -> tuple[Samples, Floats]:
    """As an estimate with no top cut reads them, and their declustering weights."""
    samples = condition(rows, variable, "", Ledger())
    samples = replace(samples, grades=without_round_off(samples.grades))
    return samples, samples.declustered(choose_cell(samples.places, samples.holes, dimensions))


def explore(project: Project, data: Composites, findings: Findings) -> pd.DataFrame:
    """Adds to the findings, and gives the table of flagged samples."""
    explorer, findings.summary["exploration"] = _Explorer(project, data, findings), {}
    return pd.concat([explorer.record(variable) for variable in project.variables], ignore_index=True)


@dataclass
class _Explorer:
    project: Project
    data: Composites
    findings: Findings

    @cached_property
    def _tables(self) -> dict[float | None, pd.DataFrame]:
        """The samples by composite length, with None for the raw ones. Points are the same in all."""
        composites, drilling, own = self.data.table.value, self.data.drilling.value, self.project.composite
        if not (drilling and own):
            return {}
        points, key = composites[composites["from"].isna()], "bench" if own.bench else "length"

        def samples(settings: Composite | None) -> pd.DataFrame:
            return composites if settings == own else pd.concat([drilling.samples(settings), points], ignore_index=True)

        lengths = [own.nominal * multiple for multiple in _LENGTHS]
        return {None: samples(None)} | {length: samples(own.model_copy(update={key: length})) for length in lengths}

    def record(self, variable: str) -> pd.DataFrame:
        project = self.project
        by_length = {length: flag_domains(table, variable, project.outliers) for length, table in self._tables.items()}
        if project.composite and by_length:
            kinds = {"composites": by_length[project.composite.nominal], "raw": by_length[None]}
        else:
            kinds = {"composites": flag_domains(self.data.table.value, variable, project.outliers)}
        domains = {
            domain: self._domain(
                variable, domain, {kind: each[domain] for kind, each in kinds.items() if domain in each}
            )
            for domain in kinds["composites"]
        }
        counts = [{"length": length, **_counts_of_all(flags)} for length, flags in by_length.items()]
        if domains:
            self.findings.summary["exploration"][variable] = {"domains": domains, "outliers_by_length": counts}
            self.findings.figures["lengths", variable] = [length_figure(counts, project.length_unit)] if counts else []
        return pd.concat(
            flagged_table(flags, variable).assign(variable=variable, support=kind) for kind, flags in kinds.items()
        ).pipe(lambda table: table[["variable", "support", *table.columns[:-2]]])

    def _domain(self, variable: str, domain: str, kinds: Mapping[str, Flags]) -> dict[str, Any]:
        flags, project = kinds["composites"], self.project
        samples, weights = weighted_samples(flags.samples, variable, self.data.dimensions)
        found: dict[str, Any] = {
            "samples": len(samples),
            "statistics": naive_and_declustered(samples.grades, weights, samples.supports),
            "trends": [],
            "morans_i": None,
            "outliers": {
                kind: {"samples": len(each.samples), "flagged": each.counts()} for kind, each in kinds.items()
            },
            "caps": no_cap(OF_A_DENSITY)
            if variable in densities_of(project)
            else cap_evidence(samples.grades, weights, samples.holes),
            "top_cut": top_cut_evidence(samples.places, climb(samples.places, samples.grades, weights)),
            "notes": [note for kind, each in kinds.items() for note in each.notes(kind)],
        }
        for degree in (1, 2):
            with _noting(found["notes"], "Trend"):
                found["trends"].append(fit_trend(samples.places, samples.grades, degree).to_json())
        with _noting(found["notes"], "Moran's I"):
            values = detrended(samples.places, samples.grades, project.outliers.detrend)
            found["morans_i"] = morans_i(samples.places, values)
        self.findings.figures["exploration", variable, domain] = self._draw(variable, domain, samples, weights, flags)
        label = axis_label(project, variable)
        self.findings.figures["caps", variable, domain] = cap_figures(found["caps"], samples.grades, label)
        self.findings.figures["threshold", variable, domain] = top_cut_figures(
            found["top_cut"], label, project.length_unit
        )
        return found

    def _draw(self, variable: str, domain: str, samples: Samples, weights: Floats, flags: Flags) -> list[Figure]:
        project, composites, unit = self.project, self.data.table.value, self.project.length_unit
        label = axis_label(project, variable)
        rows = composites[
            composites["domain"].notna() & (composites["domain"] != domain) & composites[variable].notna()
        ]
        others = replace(
            Samples.at(rows[["x", "y", "z"]].to_numpy(float)),
            grades=rows[variable].to_numpy(float),
            supports=supports_in(rows),
        )
        figures = [*distribution_figures(samples, weights, label, others).values()]
        if flags.marks.any(axis=None):
            figures += outlier_maps(flags, variable, self.data.dimensions, unit)
        figures += [moran_figure(flags)] if "moran_scatterplot" in flags.marks else []
        figures += [mean_median_figure(flags)] if "mean_median" in flags.marks else []
        if "variogram_cloud" in flags.marks and len(samples) > 2:
            figures += cloud_figures(cloud_boxes(samples.places, samples.grades), unit)
        return figures


@contextmanager
def _noting(notes: list[str], subject: str) -> Iterator[None]:
    try:
        yield
    except CannotTellError as error:
        if (note := f"{subject}: {error}") not in notes:
            notes.append(note)


def _counts_of_all(domains: Mapping[str, Flags]) -> dict[str, Any]:
    """None for a detector that can tell in no domain."""
    counts = [flags.counts() for flags in domains.values()]
    known = {name: [count for each in counts if (count := each[name]) is not None] for name in DETECTORS}
    flagged = {name: sum(each) if each else None for name, each in known.items()}
    return {"samples": sum(len(flags.samples) for flags in domains.values()), "flagged": flagged}
