"""Holes that cannot be used, and what `bad_holes` makes of them."""

from collections.abc import Collection, Mapping

import pandas as pd

from orecast.arrays import Mask
from orecast.drillholes.bad_rows import RowFaults
from orecast.drillholes.records import place_of
from orecast.errors import cured_by_keys, some_of
from orecast.ledger import Ledger
from orecast.spec.data import BadHoleRule

MOST_LISTED = 20


class Faults:
    def __init__(self, names: Mapping[str, str]) -> None:
        self.names = names
        self._by_hole: dict[str, dict[str, str]] = {}
        """Each hole's faults, with the setting that would pass over each."""

    def add(self, records: pd.DataFrame, faulty: Mask, fault: str, cure: str = "data.bad_holes: skip") -> None:
        """Blame each hole that has a faulty record. `fault` completes the sentence "hole A ..."."""
        for key, rows in records[faulty].groupby("key", sort=False):
            words = fault.format(**rows.iloc[0]) if "{" in fault else fault
            self._by_hole.setdefault(key, {})[f"{place_of(rows)}: hole {self.names[key]} {words}."] = cure

    def add_rows(self, records: pd.DataFrame, faults: RowFaults) -> None:
        """Blames the holes for faults that `bad_rows: skip` could have left out by themselves."""
        for fault, faulty in faults.items():
            self.add(records, faulty, fault, "data.bad_rows: skip to leave out the row, or data.bad_holes: skip")

    def __contains__(self, key: object) -> bool:
        return key in self._by_hole

    @property
    def keys(self) -> list[str]:
        return list(self._by_hole)

    def settle(self, wanted: Collection[str], rule: BadHoleRule, ledger: Ledger) -> None:
        """Raise or count the faults of the wanted holes."""
        faulty = {self.names[key]: faults for key, faults in self._by_hole.items() if key in wanted}
        if faulty and rule == "error":
            cures = [pair for each in faulty.values() for pair in each.items()]
            problems = shortened([f"{fault} Correct it, or set {cure}." for fault, cure in cures])
            in_a_form = shortened([f"{fault} Correct it." for fault, _ in cures])
            raise cured_by_keys(dict(zip(problems, in_a_form, strict=True)))
        if faulty:
            ledger.counts["rejected_holes"] = {name: " ".join(faults) for name, faults in faulty.items()}
            ledger.warn(
                f"Holes rejected for faults: {len(faulty):,} ({some_of(list(faulty))}). The ledger says why.",
                len(faulty) / len(wanted),
            )


def shortened(problems: list[str]) -> list[str]:
    rest = len(problems) - MOST_LISTED
    return problems if rest <= 0 else [*problems[:MOST_LISTED], f"... and {rest:,} more such problems."]
