"""What the summary says about one estimated grade."""

from typing import Any

import numpy as np
import pyarrow as pa

from orecast.arrays import Integers
from orecast.blocks.rows import Rows
from orecast.estimation.columns import Status
from orecast.spec.estimate import Estimate
from orecast.totals.grade_tonnage import metal_unit
from orecast.totals.grade_totals import Totals


class EstimateTotals:
    """What a grade's method adds to its totals."""

    SUMS = (
        "totals",
        "_passes",
        "_negative",
        "_unweighted",
        "_with_fallback_density",
        "_added_by_correction",
        "_weights",
        "_removed",
        "_order",
    )
    COLUMNS = ("grade", "status", "pass", "uncorrected", "removed", "unweighted", "order_correction")
    """Those of a chunk that it reads, if the chunk has them."""

    def __init__(self, name: str, estimate: Estimate, totals: Totals, has_negative_samples: bool) -> None:
        self.name, self._estimate, self.totals, self.has_negative_samples = name, estimate, totals, has_negative_samples
        self._passes = np.zeros(max(len(each.passes) or 1 for each in estimate.variants) + 1, np.int64)
        self._negative, self._unweighted, self._with_fallback_density = 0, 0, 0
        self._added_by_correction, self._order = 0.0, np.zeros(3)
        self._weights, self._removed = np.zeros((2, len(totals.by_domain)))

    def add(self, rows: Rows, chunk: pa.Table | None) -> None:
        estimated = self.totals.add(rows, chunk)
        if chunk is None:
            return
        grades, domains = chunk["grade"].to_numpy()[estimated], rows.parts.domains[estimated]
        weights = self.totals.weights(rows)[estimated]
        self._passes += np.bincount(chunk["pass"].fill_null(0).to_numpy(), minlength=len(self._passes))
        self._count_doubtful(rows, chunk, estimated)
        self._weights += np.bincount(domains, weights, len(self._weights))
        if "removed" in chunk.column_names:
            self._removed += np.bincount(domains, weights * chunk["removed"].to_numpy()[estimated], len(self._removed))
        if "order_correction" in chunk.column_names:
            corrections = chunk["order_correction"].to_numpy()[estimated]
            self._order += [(corrections >= 0).sum(), (corrections > 0).sum(), np.nansum(corrections)]
        if "uncorrected" in chunk.column_names:
            self._added_by_correction += float(
                np.nansum(weights * (grades - chunk["uncorrected"].to_numpy()[estimated]))
            )

    def add_for_warnings(self, rows: Rows, chunk: pa.Table | None) -> None:
        """Adds only what `warnings` needs. That is seldom the tonnes and grades, which take most of the time."""
        if self._corrects_weights or chunk is None:
            self.add(rows, chunk)
        else:
            self._count_doubtful(rows, chunk, self.totals.count(rows, chunk))

    def _count_doubtful(self, rows: Rows, chunk: pa.Table, estimated: Integers) -> None:
        self._negative += int((chunk["grade"].to_numpy()[estimated] < 0).sum())
        if (rule := rows.weighing.rule) and rule.is_by_block:
            self._with_fallback_density += int((~rows.has_own_density[estimated]).sum())
        if "unweighted" in chunk.column_names:
            self._unweighted += int(np.nansum(chunk["unweighted"].to_numpy()[estimated]))

    @property
    def _corrects_weights(self) -> bool:
        return any("uncorrected" in each.private_columns for each in self._estimate.variants)

    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {
            "variable": self._estimate.variable,
            "method": self._estimate.method,
            **self.totals.summary(lambda domain: self._estimate.in_domain(domain).method),
            "blocks_by_pass": self._passes[1:].tolist(),
            "negative_grades": self._negative,
            "blocks_with_their_domains_density": self._with_fallback_density,
        }
        if self._estimate.weight_names:
            summary["blocks_not_weighted_by_density"] = self._unweighted
        kriged, mended, corrections = self._order.tolist()
        if kriged:
            mean = corrections / mended if mended else 0.0
            summary["order_relations"] = {"blocks": int(kriged), "mended": int(mended), "mean_correction": mean}
        for method in reversed(self._estimate.variants):
            summary |= method.summary
        for number, (domain, totals) in enumerate(summary["domains"].items()):
            if (own := self._estimate.in_domain(domain)).top_cut and totals["grade"] is not None:
                totals["top_cut"] = self._cut(self._removed[number], self._weights[number], totals["grade"])
                if own.has_threshold:
                    totals["top_cut"]["is_threshold"] = True
        if any("top_cut" in totals for totals in summary["domains"].values()):
            summary["top_cut"] = self._cut(self._removed.sum(), self._weights.sum(), summary["grade"])
        if (weight := float(self._weights.sum())) and self._corrects_weights:
            added = self._added_by_correction
            summary["weight_correction"] = {
                "grade_added": added / weight,
                "metal_added": added * metal_unit(self.totals.unit)[0] if self.totals.has_tonnes else None,
            }
        return summary

    def _cut(self, removed: float, weight: float, grade: float) -> dict[str, float | None]:
        """What the same weights would add with the samples uncut."""
        uncut = grade + removed / weight
        return {
            "grade_removed": float(removed / weight),
            "metal_removed": float(removed * metal_unit(self.totals.unit)[0]) if self.totals.has_tonnes else None,
            "share_removed": float(removed / weight / uncut) if uncut > 0 else None,
        }

    def warnings(self) -> list[str]:
        found, summary = [], self.summary() if self._corrects_weights else {}
        if unreached := self.totals.statuses[Status.NO_CLUSTER]:
            found.append(
                f"no cluster reaches {unreached:,} blocks, so they have no grade. Another number of clusters may."
            )
        elif not self.totals.statuses[Status.ESTIMATED]:
            found.append("no block was estimated. Check that the blocks lie over the samples, and the search.")
        if singular := self.totals.statuses[Status.SINGULAR]:
            found.append(f"the kriging system of {singular:,} blocks is singular, so they have no grade. Add a nugget.")
        if self._negative and not self.has_negative_samples:
            cure = next(filter(None, (each.cure_for_negative_grades for each in self._estimate.variants)), "")
            found.append(f"negative weights made {self._negative:,} grades negative. {cure}".rstrip())
        if count := self._unweighted:
            found.append(
                f"negative weights gave {count:,} blocks a density under half of their lightest sample's, so those are "
                "not weighted by density. To prevent this, set negative_weights, or add a nugget."
            )
        if count := self._with_fallback_density:
            found.append(f"{count:,} blocks with a grade have no density of their own, and take their domain's.")
        if correction := summary.get("weight_correction"):
            before, after = summary["grade"] - correction["grade_added"], summary["grade"]
            found.append(f"correcting the negative weights moved the mean grade from {before:.4g} to {after:.4g}.")
        return [f"{self.name}: {text}" for text in found]
