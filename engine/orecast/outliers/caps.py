"""The evidence for a cap: the metal by decile and top percentile (Parrish's analysis), and a ladder of caps."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from functools import cached_property
from typing import Any

import numpy as np

from orecast.analysis.statistics import describe, weighted_quantiles
from orecast.arrays import Floats, Integers

FEWEST_SAMPLES = 50
_TOP_DECILE, _OVER_THE_NINTH, _TOP_PERCENTILE = 0.4, 2.0, 0.1
"""Parrish's limits: shares of the metal, and the top decile's metal over that of the decile below."""

_TAIL, _GAP, _WIDE_GAP = 0.95, 1.25, 1.5
"""Above this quantile, the tail breaks up where a grade is so many times the one below it.

The wider gap is asked for where the high grades hold little of the metal.
"""

_FEW_STRAYS, _STRAY_SHARE = 3, 0.01
"""More samples than both of these, above a gap, are a population of their own."""

_NOTABLE_LOSS = 0.1
_RUNGS = (0.9, 0.95, 0.975, 0.99, 0.995, 0.999)


def cap_evidence(grades: Floats, weights: Floats, holes: Integers) -> dict[str, Any]:
    """Returns the `deciles`, the top `percentiles`, Parrish's `tests`, the `ladder`, and the `suggested` cap or None.

    `reason` says why. Values that are negative, or all alike, get no tables.
    """
    if grades.min() < 0 or not np.ptp(grades):
        return no_cap(
            "Some values are negative, so they are no metal." if grades.min() < 0 else "The grades do not vary."
        )
    order = np.argsort(grades, kind="stable")
    ranked = _Ranked(grades[order], weights[order] / weights.sum(), holes[order])
    suggested, reason = ranked.suggestion()
    rungs = {_rounded_up(ranked.quantile(share)) for share in _RUNGS} | {suggested or 0.0}
    caps = sorted((cap for cap in rungs if 0 < cap < grades.max()), reverse=True)
    return {
        "suggested": suggested,
        "reason": reason,
        "tests": ranked.tests,
        "deciles": [ranked.band(start, start + 10) for start in range(0, 100, 10)],
        "percentiles": [ranked.band(start, start + 1) for start in range(90, 100)],
        "ladder": [ranked.rung(cap) for cap in (None, *caps)],
    }


def no_cap(reason: str) -> dict[str, Any]:
    """Returns the evidence for values that have no tables."""
    return {"suggested": None, "reason": reason, "tests": None, "deciles": [], "percentiles": [], "ladder": []}


@dataclass(frozen=True)
class _Gap:
    lower: float
    upper: float
    above: int
    """How many samples lie above it."""


@dataclass(frozen=True)
class _Ranked:
    """Samples from the lowest grade up, with weights that sum to 1."""

    grades: Floats
    weights: Floats
    holes: Integers

    @cached_property
    def _tops(self) -> Floats:
        return np.cumsum(self.weights)

    @cached_property
    def _mean(self) -> float:
        return float(self.grades @ self.weights)

    def quantile(self, share: float) -> float:
        return float(weighted_quantiles(self.grades, self.weights, np.array([share]))[0])

    def band(self, start: int, end: int) -> dict[str, Any]:
        """Returns the figures between two percentiles. A sample that straddles one is shared by its weight."""
        inside = np.minimum(self._tops, end / 100) - np.maximum(self._tops - self.weights, start / 100)
        is_in = inside > 1e-6 * np.minimum(self.weights, 0.01)
        grades, weights = self.grades[is_in], inside[is_in]
        return {
            "from": start,
            "to": end,
            "samples": len(grades),
            "minimum": float(grades[0]),
            "mean": float(np.average(grades, weights=weights)),
            "maximum": float(grades[-1]),
            "share_of_metal": float(grades @ weights) / self._mean,
        }

    def rung(self, cap: float | None) -> dict[str, Any]:
        grades = self.grades if cap is None else np.minimum(self.grades, cap)
        is_capped, statistics = grades < self.grades, describe(grades, self.weights)
        return {
            "cap": cap,
            "percentile": 100 * (1 - float(self.weights[is_capped].sum())),
            "samples_capped": int(is_capped.sum()),
            "holes": len(np.unique(self.holes[is_capped])),
            "mean": statistics["mean"],
            "coefficient_of_variation": statistics["coefficient_of_variation"],
            "share_of_metal_lost": float((self.grades - grades) @ self.weights) / self._mean,
        }

    @cached_property
    def tests(self) -> dict[str, Any]:
        ninth, tenth, top = (self.band(*each)["share_of_metal"] for each in ((80, 90), (90, 100), (99, 100)))
        return {
            "top_decile": {"value": tenth, "limit": _TOP_DECILE, "is_over": tenth > _TOP_DECILE},
            "top_decile_over_ninth": {
                "value": tenth / ninth if ninth else None,
                "limit": _OVER_THE_NINTH,
                "is_over": tenth > _OVER_THE_NINTH * ninth,
            },
            "top_percentile": {"value": top, "limit": _TOP_PERCENTILE, "is_over": top > _TOP_PERCENTILE},
        }

    def gaps(self, ratio: float) -> list[_Gap]:
        """Returns the places in the tail, from the lowest up, where a grade is over so many times the one below.

        Near a detection limit the laboratory's rounding leaves gaps too. So a gap must also be over twice the least
        step between any two grades.
        """
        distinct, firsts = np.unique(self.grades, return_index=True)
        lower, upper, steps = distinct[:-1], distinct[1:], np.diff(distinct)
        is_gap = (lower >= self.quantile(_TAIL)) & (lower > 0) & (upper > ratio * lower) & (steps > 2 * steps.min())
        above = len(self.grades) - firsts[1:]
        return [_Gap(*each) for each in zip(*(each[is_gap].tolist() for each in (lower, upper, above)), strict=True)]

    def suggestion(self) -> tuple[float | None, str]:
        """Parrish's tests say whether the high grades hold much of the metal, and a gap in the tail where to cap."""
        if len(self.grades) < FEWEST_SAMPLES:
            return None, f"Under {FEWEST_SAMPLES} samples cannot show a tail. Judge the highest grades one by one."
        ratio = _GAP if any(test["is_over"] for test in self.tests.values()) else _WIDE_GAP
        gaps, most = self.gaps(ratio), max(_FEW_STRAYS, _STRAY_SHARE * len(self.grades))
        texts, cap = [self._of_the_metal()], None
        if crowded := next((gap for gap in gaps if gap.above > most), None):
            texts.append(
                f"The {crowded.above:,} samples above a gap from {crowded.lower:.3g} to {crowded.upper:.3g} are too "
                "many to be strays, and may need a domain of their own."
            )
        if gap := next((gap for gap in gaps if gap.above <= most), None):
            cap = _rounded_up(gap.lower)
            texts += [
                f"The tail breaks up above {gap.lower:.3g}, where the next grade is {gap.upper:.3g}.",
                self._effect(cap),
            ]
        elif not crowded:
            texts.append(f"The tail is unbroken: no high grade stands {ratio - 1:.0%} clear of the one below it.")
            if self.tests["top_percentile"]["is_over"]:
                texts.append("So a cap would lose real metal. Try a high-grade domain, or top_cut.beyond.")
        return cap, " ".join(texts)

    def _of_the_metal(self) -> str:
        decile, ratio, percentile = (
            self.tests[key] for key in ("top_decile", "top_decile_over_ninth", "top_percentile")
        )
        times = f"{ratio['value']:.1f} times as much as the decile below, " if ratio["value"] else ""
        over = sum(test["is_over"] for test in self.tests.values())
        verdict = f"exceeds {('one', 'two', 'each')[over - 1]} of" if over else "is within"
        return (
            f"The top decile holds {decile['value']:.0%} of the metal, {times}and the top percentile "
            f"{percentile['value']:.1%}. This {verdict} Parrish's three limits."
        )

    def _effect(self, cap: float) -> str:
        rung, uncapped = self.rung(cap), self.rung(None)
        count, lost = rung["samples_capped"], rung["share_of_metal_lost"]
        text = (
            f"A cap there lowers {count:,} of {len(self.grades):,} samples, loses {lost:.1%} of the metal, and takes "
            f"the CV from {uncapped['coefficient_of_variation']:.2f} to {rung['coefficient_of_variation']:.2f}."
        )
        if lost > _NOTABLE_LOSS:
            text += " That is much metal: check those assays, and how much ground they stand for."
        return text


def _rounded_up(grade: float) -> float:
    """Returns the least number of two significant digits that is not below the grade."""
    exact = Decimal(f"{grade:.10g}")
    return float(exact.quantize(Decimal(1).scaleb(exact.adjusted() - 1), ROUND_CEILING))
