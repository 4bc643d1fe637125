"""A whole statement as sums: its parts, the ground outside them, and all that it leaves out."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from orecast.arrays import Columns, Floats, Integers
from orecast.sums import added
from orecast.totals.reported import Numbers, Reported, Terms
from orecast.totals.statement import StatementTotals


class StatementSums:
    """`scales` are those of `StatementTotals`. `watched` are further grades whose gaps are to be weighed."""

    SUMS = ("_parts", "outside", "left_out", "lacking", "in_doubt", "ore_in_other_domains")

    def __init__(
        self,
        terms: Terms,
        scales: Mapping[str, float],
        cutoffs: Sequence[float],
        has_tonnes: bool,
        watched: Sequence[str] = (),
    ) -> None:
        self.terms, self.has_tonnes, self._grades = terms, has_tonnes, list(scales)
        self._parts = {name: StatementTotals(scales, cutoffs, has_tonnes) for name in terms.parts}
        of_parts = [part.cutoff for part in terms.parts.values() if part.cutoff is not None]
        self.outside = StatementTotals(scales, [*cutoffs, *of_parts], has_tonnes)
        self.left_out: dict[str, float] = {}
        self.lacking = dict.fromkeys([*scales, *watched], 0.0)
        """For each grade, the classified ground that has none, before any shape bounds it."""
        self.in_doubt = 0.0
        """The most that the stopes may lack, because a row does not say where its shares lie."""
        self.lowest_cutoff = min(of_parts or cutoffs, default=None)
        self.ore_in_other_domains = 0.0
        """The classified ground at or above that cut-off, in the domains that are not reported."""

    def add(self, found: Reported, numbers: Numbers, classes: Integers, whole: Floats, by: Columns) -> None:
        """`whole` has each row's weight, and `by` its domain and the further columns to add up by."""
        self.left_out = added(
            self.left_out, {why: float((whole * each).sum()) for why, each in _left_out(found).items()}
        )
        for name, totals in self._parts.items():
            if found.terms.parts[name].is_diluted:
                totals.add_dilution(by, whole * found.inside[name] * found.is_dilution(name))
        if not found.is_known.any():
            return
        grades = list(map(numbers, self._grades))
        for name, totals in self._parts.items():
            totals.add(by, classes, whole * found.ore(name), grades)
        if self.terms.has_shapes:
            self.outside.add(by, classes, whole * found.outside * found.is_stated, grades)
            self.in_doubt += float((whole * _in_doubt(found, numbers)).sum())
        classified = whole * found.unmined * found.is_classified
        if self.lowest_cutoff is not None:
            is_ore = found.grade >= self.lowest_cutoff
            self.ore_in_other_domains += float(classified[is_ore & ~found.is_in_domains].sum())
        weights = classified * found.is_in_domains
        for name in self.lacking:
            self.lacking[name] += float(weights[np.isnan(numbers(name))].sum())

    @property
    def parts(self) -> dict[str, StatementTotals]:
        return {name: totals.shared_out() for name, totals in self._parts.items()}

    @property
    def total(self) -> StatementTotals:
        return reduce(added, self.parts.values())


def _left_out(found: Reported) -> dict[str, Floats]:
    """Returns, for each reason, the share of each row that is neither reported nor stated as outside the shapes."""
    diluted = sum(shares for name, shares in found.inside.items() if found.terms.parts[name].is_diluted)
    rest = np.maximum(found.unmined - diluted, 0)
    under = np.sum([shares * ~found.meets_cutoff(name) for name, shares in found.inside.items()], axis=0)
    return {
        "mined": 1 - found.unmined,
        "unestimated": rest * ~found.is_known,
        "in_other_domains": rest * (found.is_known & ~found.is_in_domains),
        "lacking_a_grade": rest * (found.is_known & found.is_in_domains & ~found.has_its_grades),
        "under_cutoff": under * found.is_stated,
    }


def _in_doubt(found: Reported, numbers: Numbers) -> Floats:
    """Returns the share of each row that the stopes would gain if their shares overlapped no other."""
    wanted = np.zeros(len(found.unmined))
    for name, part in found.terms.parts.items():
        if part.is_stopes and part.within:
            wanted += np.maximum(numbers(part.within) - found.inside[name], 0)
    shares: Floats = np.minimum(wanted, found.outside) * found.is_stated
    return shares
