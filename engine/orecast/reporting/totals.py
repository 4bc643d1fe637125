"""What the summary says about one estimate."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats
from orecast.estimation.columns import Status
from orecast.reporting.grade_tonnage import GradeTonnage, metal_unit
from orecast.spec.estimate import Estimate

_CURVE_STEPS = 60


class EstimateTotals:
    def __init__(
        self,
        name: str,
        estimate: Estimate,
        unit: str | None,
        cutoffs: Sequence[float],
        sample_grades: Floats,
        block_tonnes: float | None,
    ) -> None:
        self.name, self._estimate, self._unit, self._tonnes = name, estimate, unit, block_tonnes
        self._has_negative_samples = sample_grades.min() < 0
        self.table = GradeTonnage(cutoffs, self._unit)
        self.curve = GradeTonnage(_ladder(sample_grades, cutoffs), self._unit)
        self._statuses = np.zeros(len(Status), np.int64)
        self._passes = np.zeros(len(self._estimate.search) + 1, np.int64)
        self._negative, self._added_by_correction = 0, 0.0

    def add_out_of_reach(self, blocks: int) -> None:
        self._statuses[Status.TOO_FEW_SAMPLES] += blocks
        for tally in (self.table, self.curve):
            tally.add(np.zeros(0), self._tonnes)

    def add(self, chunk: pa.Table) -> None:
        grades = chunk["grade"].to_numpy()
        for tally in (self.table, self.curve):
            tally.add(grades, self._tonnes)
        self._statuses += np.bincount(chunk["status"].to_numpy(), minlength=len(self._statuses))
        self._passes += np.bincount(chunk["pass"].fill_null(0).to_numpy(), minlength=len(self._passes))
        self._negative += int((grades < 0).sum())
        if "uncorrected" in chunk.column_names:
            self._added_by_correction += float(np.nansum(grades - chunk["uncorrected"].to_numpy()))

    def summary(self) -> dict[str, Any]:
        whole = self.table.rows()[0]
        summary = {
            "variable": self._estimate.variable,
            "method": self._estimate.method,
            "unit": self._unit,
            "metal_unit": metal_unit(self._unit)[1],
            "blocks": {status.name.lower(): int(self._statuses[status]) for status in Status},
            "blocks_by_pass": self._passes[1:].tolist(),
            "negative_grades": self._negative,
            **{key: value for key, value in whole.items() if key in ("tonnes", "grade", "metal")},
        }
        if self._estimate.negative_weights in ("shift", "clip") and whole["blocks"]:
            added = self._added_by_correction
            summary["weight_correction"] = {
                "grade_added": added / whole["blocks"],
                "metal_added": self._tonnes and added * self._tonnes * metal_unit(self._unit)[0],
            }
        return summary

    def warnings(self) -> list[str]:
        found, summary = [], self.summary()
        if not self._statuses[Status.ESTIMATED]:
            found.append("no block was estimated. Check that the blocks lie over the samples, and the search.")
        if singular := self._statuses[Status.SINGULAR]:
            found.append(f"the kriging system of {singular:,} blocks is singular, so they have no grade. Add a nugget.")
        if self._negative and not self._has_negative_samples:
            found.append(f"negative weights made {self._negative:,} grades negative. See the key negative_weights.")
        if correction := summary.get("weight_correction"):
            before, after = summary["grade"] - correction["grade_added"], summary["grade"]
            found.append(f"correcting the negative weights moved the mean grade from {before:.4g} to {after:.4g}.")
        return [f"{self.name}: {text}" for text in found]


def _ladder(sample_grades: Floats, cutoffs: Sequence[float]) -> list[float]:
    low, high = min(sample_grades.min(), 0, *cutoffs), max(float(np.quantile(sample_grades, 0.98)), *cutoffs)
    return [float(step) for step in np.linspace(low, high, _CURVE_STEPS + 1)]
