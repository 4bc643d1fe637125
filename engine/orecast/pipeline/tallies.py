"""What a merge gathers of each grade and each equivalent, tile by tile."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats
from orecast.blocks.rows import Rows, can_be_weighed
from orecast.pipeline.equivalents import equivalent_samples, formula
from orecast.pipeline.prepared import Prepared
from orecast.reporting.allowances import cells_per_map, samples_per_map
from orecast.reporting.charts import Figure
from orecast.reporting.estimate_totals import EstimateTotals
from orecast.reporting.figures import slice_figure
from orecast.reporting.grade_tonnage import metal_unit
from orecast.reporting.slices import Slice
from orecast.reporting.totals import Totals
from orecast.validation.study import Study
from orecast.validation.swaths import Swaths


class _Tally:
    def __init__(self, prepared: Prepared, name: str, samples: Floats, others: Mapping[str, str | None]) -> None:
        """`samples` has rows of x, y, z and grade."""
        project, partition = prepared.project, prepared.partition
        has_tonnes = can_be_weighed(partition.layout, project.density)
        unit, cutoffs = project.unit_of(name), project.report.cutoffs[name]
        self.totals = Totals(unit, cutoffs, samples[:, 3], partition.domains, has_tonnes, others)
        self._samples, self._views = samples, views_through(prepared, samples[:, :3])

    def maps(self, label: str, unit: str) -> list[Figure]:
        shown = np.concatenate([view.blocks()[:, 2] for view in self._views])
        low, high = np.quantile(shown if len(shown) else self._samples[:, 3], [0.01, 0.99])
        return [slice_figure(view, self._samples, label, (low, high), unit) for view in self._views]


class GradeTally(_Tally):
    def __init__(self, prepared: Prepared, name: str, studies: Mapping[str, Study]) -> None:
        own = [study.samples.own for study in studies.values()]
        super().__init__(prepared, name, np.vstack([np.column_stack([each.places, each.grades]) for each in own]), {})
        settings, is_signed = prepared.project.grades[name].settings, bool(self._samples[:, 3].min() < 0)
        self.studies, self._estimate = studies, EstimateTotals(name, settings, self.totals, is_signed)
        self.summary, self.warnings = self._estimate.summary, self._estimate.warnings
        self.swaths = {
            domain: Swaths(study.samples.own, study.weights, prepared.partition.layout, prepared.dimensions)
            for domain, study in studies.items()
        }

    def add(self, rows: Rows, chunk: pa.Table | None) -> None:
        self._estimate.add(rows, chunk)
        if chunk is None:
            return
        grades, neighbours = chunk["grade"].to_numpy(), chunk["neighbour"].to_numpy()
        for view in self._views:
            view.add(rows, grades)
        for domain, swaths in self.swaths.items():
            # Simple cokriging can give a grade where no sample of that variable is a neighbour.
            at = np.flatnonzero((rows.parts.domains == rows.partition.domains.index(domain)) & ~np.isnan(neighbours))
            swaths.add(np.take(rows.centres, at, axis=0), rows.volumes[at], grades[at], neighbours[at])


class EquivalentTally(_Tally):
    def __init__(self, prepared: Prepared, name: str, factors: Mapping[str, float]) -> None:
        self._project, self._name, self._factors, self._incomplete = prepared.project, name, factors, 0
        units = {metal: prepared.project.unit_of(metal) for metal in factors}
        super().__init__(prepared, name, equivalent_samples(prepared, name), units)

    def add(self, rows: Rows, chunk: pa.Table | None, grades: Mapping[str, Floats | None]) -> None:
        metals = [each for metal in self._factors if (each := grades[metal]) is not None]
        estimated = self.totals.add(rows, chunk, metals)
        self._incomplete += int(np.isfinite(metals).any(axis=0).sum()) - len(estimated)
        if chunk is not None:
            for view in self._views:
                view.add(rows, chunk["grade"].to_numpy())

    def summary(self) -> dict[str, Any]:
        project = self._project
        parts = {
            metal: {
                "variable": project.variable_of(metal),
                "unit": (unit := project.unit_of(metal)),
                "metal_unit": metal_unit(unit)[1],
                "factor": factor,
            }
            for metal, factor in self._factors.items()
        }
        return {
            "variable": f"{next(iter(parts.values()))['variable']} equivalent",
            "method": "equivalent",
            "formula": formula(self._factors),
            "parts": parts,
            **self.totals.summary(lambda _: "equivalent"),
            "blocks_lacking_a_metal": self._incomplete,
        }

    def warnings(self) -> list[str]:
        text = f"{self._incomplete:,} blocks have some of its metals but not all, so they have no equivalent grade."
        return [f"{self._name}: {text}"] * bool(self._incomplete)


def views_through(prepared: Prepared, places: Floats) -> list[Slice]:
    normals, most = (
        (2, 1)[: prepared.dimensions - 1],
        (cells_per_map(prepared.project), samples_per_map(prepared.project)),
    )
    return [Slice.through_most(prepared.partition.layout, normal, places, *most) for normal in normals]
