"""How the ground moved between classes and across cut-offs, and the waterfall from one statement to the other."""

from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from orecast.arrays import Columns, Floats, Mask
from orecast.changes.basis import NO_GRADE, Basis
from orecast.changes.parts import OUTSIDE, by_part
from orecast.classification.classes import WORDS
from orecast.totals.statement import GROUPS, dilution_shares

_SIDES = ("was", "is")
_STATES = [f"{state} {side}" for side in _SIDES for state in ("domain", "class", "band", "part", "stated", "dilutes")]
_UNDER_THE_PARTS_CUTOFF = -1


def counted(rows: pd.DataFrame, count: int) -> tuple[Floats, Floats]:
    """The weights, and the grades by row and number. Both are 0 where nothing is estimated."""
    grades = rows[[f"grade {number}" for number in range(count)]].to_numpy(float)
    return np.where(rows["class"] == NO_GRADE, 0.0, rows["weight"]), np.nan_to_num(grades)


class Movements:
    """Sums by each state before and after, from which every figure follows."""

    def __init__(self, basis: Basis) -> None:
        self._basis = basis
        self._parts: list[pd.DataFrame] = []

    def add(self, old: pd.DataFrame, new: pd.DataFrame) -> None:
        for pair in by_part(old, new, len(self._basis.parts)):
            self._add(*pair)

    def _add(self, old: pd.DataFrame, new: pd.DataFrame) -> None:
        count = len(self._basis.names)
        columns: dict[str, Any] = {}
        (was, old_grades), (now, new_grades) = counted(old, count), counted(new, count)
        for side, rows in (("was", old), ("is", new)):
            grades = rows["grade 0"].to_numpy()
            columns |= {
                f"{state} {side}": rows[state].array for state in ("domain", "class", "part", "stated", "dilutes")
            }
            bands = np.searchsorted(self._basis.cutoffs, grades, side="right") * ~np.isnan(grades)
            columns[f"band {side}"] = np.where(rows["meets"], bands, _UNDER_THE_PARTS_CUTOFF)
            # A row with no volume only stands in for ground that its model lacks.
            columns[f"dilution {side}"] = np.where(rows["dilutes"] & (rows["volume"] > 0), rows["weight"], 0.0)
        sides = {"was": (was, old_grades), "is": (now, new_grades), "reweighed": (now, old_grades)}
        for side, (weights, grades) in sides.items():
            columns |= {f"{side} {n}": each for n, each in enumerate([weights, *(weights * grades.T)])}
        self._parts.append(pd.DataFrame(columns).groupby(_STATES, sort=False).sum())

    @cached_property
    def _sums(self) -> pd.DataFrame:
        return pd.concat(self._parts).groupby(_STATES).sum().reset_index()

    def classes(self) -> list[dict[str, Any]]:
        """The ground that went from each class to each, as it weighs now; or as it weighed, if it has no grade now."""
        sums, words = self._sums, [*WORDS, "not_estimated"]
        amounts = sums["is 0"].where(sums["class is"] != NO_GRADE, sums["was 0"])
        moves = amounts.groupby([sums["class was"], sums["class is"]]).sum()
        return [{"from": words[old], "to": words[new], "amount": each} for (old, new), each in moves.items() if each]

    def rows(self, part: str | None = None) -> Iterator[dict[str, Any]]:
        """One for each row of a part, or of the whole statement. A domain or a cut-off of None stands for all."""
        groups, sums = GROUPS if self._basis.has_classes else {"all": [0]}, self._sums
        domains = sorted({*sums["domain was"], *sums["domain is"]})
        for side in _SIDES:
            numbers = sums[f"part {side}"]
            is_within = numbers != OUTSIDE if part is None else numbers == self._basis.parts.index(part)
            sums = sums.assign(**{f"within {side}": is_within}, **self._dilution_by_class(side))
        for domain in [None, *domains] if domains[1:] else [None]:
            is_own = [(sums[f"domain {side}"] == domain) | (domain is None) for side in _SIDES]
            own = sums.assign(**{"own was": is_own[0], "own is": is_own[1]})[is_own[0] | is_own[1]]
            columns = {name: each.to_numpy() for name, each in own.items()}
            for (band, cutoff), group in product(enumerate([None, *self._basis.cutoffs]), groups):
                yield {
                    "domain": domain,
                    "cutoff": cutoff,
                    "class": group,
                    **self._waterfall(columns, band, groups[group]),
                }

    def _dilution_by_class(self, side: str) -> Columns:
        """Returns a column for each class, with the dilution that one of the statements gives it."""
        sums = {name: each.to_numpy() for name, each in self._sums.items()}
        found, parts = np.zeros((len(self._sums), len(WORDS))), sums[f"part {side}"]
        is_ore = sums[f"stated {side}"] & ~sums[f"dilutes {side}"] & (sums[f"class {side}"] != NO_GRADE)
        for number in range(len(self._basis.parts)):
            ore = is_ore & (parts == number)
            weights = np.bincount(sums[f"class {side}"][ore], sums[f"{side} 0"][ore], len(WORDS))
            shares = dilution_shares(weights.astype(float))
            found += np.outer(sums[f"dilution {side}"] * (parts == number), shares)
        return {f"dilution {side} {number}": each for number, each in enumerate(found.T)}

    def _waterfall(self, sums: Columns, band: int, classes: Any) -> dict[str, Any]:
        """A row counts under the first of the steps that it takes."""
        numbers = range(1 + len(self._basis.names))
        was, now, reweighed = (
            np.column_stack([sums[f"{side} {n}"] for n in numbers]) for side in ("was", "is", "reweighed")
        )

        def total(amounts: Floats, rows: Mask) -> Floats:
            return np.asarray(amounts[rows].sum(axis=0))

        def counts(side: str) -> Mask:
            is_ore = sums[f"stated {side}"] & ~sums[f"dilutes {side}"] & np.isin(sums[f"class {side}"], classes)
            return sums[f"own {side}"] & sums[f"within {side}"] & (sums[f"band {side}"] >= band) & is_ore

        def dilution(side: str) -> Floats:
            """It has no metal, and meets no cut-off."""
            rows = sums[f"own {side}"] & sums[f"within {side}"] & (band == 0)
            amount = sum(sums[f"dilution {side} {each:d}"][rows].sum() for each in classes)
            return np.array([amount, *(0.0 for _ in numbers[1:])])

        was_in, is_in = map(counts, _SIDES)
        was_within, is_within = sums["within was"], sums["within is"]
        was_above, is_above = sums["band was"] >= band, sums["band is"] >= band
        in_both = (sums["class was"] != NO_GRADE) & (sums["class is"] != NO_GRADE)
        moved = in_both & (sums["domain was"] != sums["domain is"])
        kept = in_both & ~moved & sums["stated was"] & sums["stated is"]
        came, left, stayed = (kept & each for each in (is_in & ~was_in, was_in & ~is_in, was_in & is_in))
        steps = {
            "ground_gained": total(now, is_in & ~moved & ~kept),
            "ground_lost": -total(was, was_in & ~moved & ~kept),
            "changed_domain": total(now, is_in & moved) - total(was, was_in & moved),
            "entered_shapes": total(now, came & ~was_within),
            "left_shapes": -total(was, left & ~is_within),
            "rose_above_cutoff": total(now, came & was_within & ~was_above),
            "fell_below_cutoff": -total(was, left & is_within & ~is_above),
            "entered_class": total(now, came & was_within & was_above),
            "left_class": -total(was, left & is_within & is_above),
            "mined_or_reweighed": total(reweighed - was, stayed),
            "changed_grade": total(now - reweighed, stayed),
            "dilution": dilution("is") - dilution("was"),
        }
        before, after = total(was, was_in) + dilution("was"), total(now, is_in) + dilution("is")
        ends = {"before": self._amounts(before, True), "after": self._amounts(after, True)}
        return ends | {"steps": {name: self._amounts(each, False) for name, each in steps.items()}}

    def _amounts(self, sums: Floats, with_grades: bool) -> dict[str, Any]:
        weight, *contents = (sums + 0.0).tolist()
        pairs = list(zip(self._basis.scales.items(), contents, strict=True))
        metal = {name: content * (scale if self._basis.has_tonnes else 1) for (name, (scale, _)), content in pairs}
        grades = {name: content / weight if weight else None for (name, _), content in pairs}
        return {"amount": weight, "metal": metal, **({"grade": grades} if with_grades else {})}
