"""What the summary says about one estimate."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers
from orecast.blocks.rows import Rows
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
        domains: Sequence[str],
        has_tonnes: bool,
    ) -> None:
        self.name, self._estimate, self._unit, self._has_tonnes = name, estimate, unit, has_tonnes
        self.has_negative_samples = bool(sample_grades.min() < 0)
        self.table = GradeTonnage(cutoffs, unit, has_tonnes)
        self.curve = GradeTonnage(_ladder(sample_grades, cutoffs), unit, has_tonnes)
        self._tables = {domain: GradeTonnage(cutoffs, unit, has_tonnes) for domain in domains}
        self._by_domain = np.zeros((len(domains), len(Status)), np.int64)
        self._passes = np.zeros(max(len(each.passes) or 1 for each in estimate.variants) + 1, np.int64)
        self._negative, self._with_fallback_density = 0, 0
        self._added_by_correction = 0.0
        self._weights, self._removed = np.zeros((2, len(domains)))

    @property
    def _statuses(self) -> Integers:
        statuses: Integers = self._by_domain.sum(axis=0)
        return statuses

    def add(self, rows: Rows, chunk: pa.Table | None) -> None:
        statuses = Status.TOO_FEW_SAMPLES if chunk is None else chunk["status"].to_numpy()
        counts = np.bincount(rows.parts.domains * len(Status) + statuses, minlength=self._by_domain.size)
        self._by_domain += counts.reshape(self._by_domain.shape)
        if chunk is not None:
            self._add_estimated(rows, chunk, np.flatnonzero(statuses == Status.ESTIMATED))

    def _add_estimated(self, rows: Rows, chunk: pa.Table, estimated: Integers) -> None:
        grades, domains = chunk["grade"].to_numpy()[estimated], rows.parts.domains[estimated]
        weights = (rows.tonnes if self._has_tonnes else rows.volumes)[estimated]
        for tally in (self.table, self.curve):
            tally.add(grades, weights)
        for number, tally in enumerate(self._tables.values()):
            tally.add(grades[domains == number], weights[domains == number])
        self._passes += np.bincount(chunk["pass"].fill_null(0).to_numpy(), minlength=len(self._passes))
        self._negative += int((grades < 0).sum())
        if rows.rule and (rows.rule.estimate or rows.rule.column):
            self._with_fallback_density += int((~rows.has_own_density[estimated]).sum())
        self._weights += np.bincount(domains, weights, len(self._weights))
        if "removed" in chunk.column_names:
            self._removed += np.bincount(domains, weights * chunk["removed"].to_numpy()[estimated], len(self._removed))
        if "uncorrected" in chunk.column_names:
            self._added_by_correction += float(
                np.nansum(weights * (grades - chunk["uncorrected"].to_numpy()[estimated]))
            )

    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {
            "variable": self._estimate.variable,
            "method": self._estimate.method,
            "unit": self._unit,
            "metal_unit": metal_unit(self._unit)[1],
            **_totals(self._statuses, self.table),
            "blocks_by_pass": self._passes[1:].tolist(),
            "negative_grades": self._negative,
            "blocks_with_their_domains_density": self._with_fallback_density,
            "domains": {
                domain: {
                    "method": self._estimate.in_domain(domain).method,
                    **_totals(statuses, table),
                    "resources": table.rows()[1:],
                }
                for (domain, table), statuses in zip(self._tables.items(), self._by_domain, strict=True)
            },
        }
        for number, (domain, totals) in enumerate(summary["domains"].items()):
            if self._estimate.in_domain(domain).top_cut and totals["grade"] is not None:
                totals["top_cut"] = self._cut(self._removed[number], self._weights[number], totals["grade"])
        if any("top_cut" in totals for totals in summary["domains"].values()):
            summary["top_cut"] = self._cut(self._removed.sum(), self._weights.sum(), summary["grade"])
        if (weight := float(self._weights.sum())) and any(
            each.negative_weights in ("shift", "clip") for each in self._estimate.variants
        ):
            added = self._added_by_correction
            summary["weight_correction"] = {
                "grade_added": added / weight,
                "metal_added": added * metal_unit(self._unit)[0] if self._has_tonnes else None,
            }
        return summary

    def _cut(self, removed: float, weight: float, grade: float) -> dict[str, float | None]:
        """What the same weights would add with the samples uncut."""
        uncut = grade + removed / weight
        return {
            "grade_removed": float(removed / weight),
            "metal_removed": float(removed * metal_unit(self._unit)[0]) if self._has_tonnes else None,
            "share_removed": float(removed / weight / uncut) if uncut > 0 else None,
        }

    def warnings(self) -> list[str]:
        found, summary = [], self.summary()
        if unreached := self._statuses[Status.NO_CLUSTER]:
            found.append(
                f"no cluster reaches {unreached:,} blocks, so they have no grade. Another number of clusters may."
            )
        elif not self._statuses[Status.ESTIMATED]:
            found.append("no block was estimated. Check that the blocks lie over the samples, and the search.")
        if singular := self._statuses[Status.SINGULAR]:
            found.append(f"the kriging system of {singular:,} blocks is singular, so they have no grade. Add a nugget.")
        if self._negative and not self.has_negative_samples:
            cure = " See the key negative_weights." * any(each.negative_weights for each in self._estimate.variants)
            found.append(f"negative weights made {self._negative:,} grades negative.{cure}")
        if count := self._with_fallback_density:
            found.append(f"{count:,} blocks with a grade have no density of their own, and take their domain's.")
        if correction := summary.get("weight_correction"):
            before, after = summary["grade"] - correction["grade_added"], summary["grade"]
            found.append(f"correcting the negative weights moved the mean grade from {before:.4g} to {after:.4g}.")
        return [f"{self.name}: {text}" for text in found]


def _totals(statuses: Integers, table: GradeTonnage) -> dict[str, Any]:
    whole = {key: value for key, value in table.rows()[0].items() if key in ("tonnes", "grade", "metal")}
    return {"blocks": {status.name.lower(): int(statuses[status]) for status in Status}, **whole}


def _ladder(sample_grades: Floats, cutoffs: Sequence[float]) -> list[float]:
    low, high = min(sample_grades.min(), 0, *cutoffs), max(float(np.quantile(sample_grades, 0.98)), *cutoffs)
    return [float(step) for step in np.linspace(low, high, _CURVE_STEPS + 1)]
