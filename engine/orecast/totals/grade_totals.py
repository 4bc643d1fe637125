"""Blocks, tonnes, grade and metal of one grade, in all and by domain."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers
from orecast.blocks.rows import Rows
from orecast.estimation.columns import Status
from orecast.sums import added
from orecast.totals.grade_tonnage import GradeTonnage, metal_unit, round_number

_CURVE_STEPS = 60


class Totals:
    """Of a grade or a calculated column. `others` has the unit of each further grade that its tables give."""

    SUMS = ("curve", "_tables", "by_domain")

    def __init__(
        self,
        unit: str | None,
        cutoffs: Sequence[float],
        span: tuple[float, float],
        domains: Sequence[str],
        has_tonnes: bool,
        others: Mapping[str, str | None] = {},
    ) -> None:
        self.unit, self.has_tonnes = unit, has_tonnes
        self.curve = GradeTonnage(curve_cutoffs(span, cutoffs), unit, has_tonnes)
        self._tables = {domain: GradeTonnage(cutoffs, unit, has_tonnes, others) for domain in domains}
        self.by_domain = np.zeros((len(domains), len(Status)), np.int64)

    @property
    def table(self) -> GradeTonnage:
        """That of all domains together."""
        return reduce(added, self._tables.values())

    @property
    def statuses(self) -> Integers:
        statuses: Integers = self.by_domain.sum(axis=0)
        return statuses

    def count(self, rows: Rows, chunk: pa.Table | None) -> Integers:
        """Counts the rows by status, and gives those that are estimated."""
        statuses = Status.TOO_FEW_SAMPLES if chunk is None else chunk["status"].to_numpy()
        counts = np.bincount(rows.parts.domains * len(Status) + statuses, minlength=self.by_domain.size)
        self.by_domain += counts.reshape(self.by_domain.shape)
        return np.flatnonzero(statuses == Status.ESTIMATED)

    def add(self, rows: Rows, chunk: pa.Table | None, others: Sequence[Floats] = ()) -> Integers:
        """Gives the rows that are estimated."""
        estimated = self.count(rows, chunk)
        if chunk is None:
            return estimated
        grades, weights = chunk["grade"].to_numpy(), self.weights(rows)
        self.curve.add(grades[estimated], weights[estimated])
        for number, table in enumerate(self._tables.values()):
            if len(at := estimated[rows.parts.domains[estimated] == number]):
                table.add(grades[at], weights[at], [each[at] for each in others])
        return estimated

    def weights(self, rows: Rows) -> Floats:
        return rows.tonnes if self.has_tonnes else rows.volumes

    def summary(self, methods: Callable[[str], str]) -> dict[str, Any]:
        """`methods` gives each domain's."""
        return {
            "unit": self.unit,
            "metal_unit": metal_unit(self.unit)[1],
            **_totals(self.statuses, self.table),
            "domains": {
                domain: {"method": methods(domain), **_totals(statuses, table), "resources": table.rows()[1:]}
                for (domain, table), statuses in zip(self._tables.items(), self.by_domain, strict=True)
            },
        }


def _totals(statuses: Integers, table: GradeTonnage) -> dict[str, Any]:
    whole = {key: value for key, value in table.rows()[0].items() if key in ("tonnes", "grade", "metal", "metals")}
    return {"blocks": {status.name.lower(): int(statuses[status]) for status in Status}, **whole}


def span_of(sample_grades: Floats) -> tuple[float, float]:
    """Returns where a grade-tonnage curve starts and ends. They are round numbers, which new holes seldom move."""
    return round_number(min(float(sample_grades.min()), 0.0)), round_number(float(np.quantile(sample_grades, 0.98)))


def curve_cutoffs(span: tuple[float, float], cutoffs: Sequence[float]) -> list[float]:
    low, high = min([span[0], *cutoffs]), max([span[1], *cutoffs])
    return [float(step) for step in np.linspace(low, high, _CURVE_STEPS + 1)]
