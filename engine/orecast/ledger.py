"""The account of everything that was read, dropped, merged, clamped or guessed."""

from dataclasses import dataclass, field
from typing import Any

MOST_SERIOUS = 5

Stakes = dict[str, float]
"""For each serious warning, roughly the share of the result that may be wrong. It only puts them in order."""


@dataclass
class Ledger:
    """Counts by topic, notes on the choices made for the user, and warnings that ask for a look."""

    counts: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stakes: Stakes = field(default_factory=dict)

    def add(self, *topic: str, **amounts: float) -> None:
        """Add to the named counts, as in `ledger.add("variables", "CU", below_detection=3)`."""
        entry = self.counts
        for name in topic:
            entry = entry.setdefault(name, {})
        for name, amount in amounts.items():
            entry[name] = entry.get(name, 0) + (amount.item() if hasattr(amount, "item") else amount)

    def add_any(self, *topic: str, **amounts: float) -> None:
        """Like `add`, for the counts that are worth a line only when they are not zero."""
        if found := {name: amount for name, amount in amounts.items() if amount}:
            self.add(*topic, **found)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str, at_stake: float | None = None) -> None:
        """A warning is serious if tonnes or grade are `at_stake`."""
        if text not in self.warnings:
            self.warnings.append(text)
        if at_stake is not None:
            self.stakes[text] = float(at_stake)

    def most_serious(self) -> list[str]:
        return sorted(self.stakes, key=lambda text: -self.stakes[text])[:MOST_SERIOUS]

    def take(self, *others: "Ledger") -> "Ledger":
        """Adds other steps' entries, and returns itself. A file that several steps read is counted once."""
        for other in others:
            _merge(self.counts, other.counts)
            self.notes += [text for text in other.notes if text not in self.notes]
            self.warnings += [text for text in other.warnings if text not in self.warnings]
            self.stakes |= other.stakes
        return self

    def to_json(self) -> dict[str, Any]:
        return {**self.counts, "notes": self.notes}


def _merge(counts: dict[str, Any], others: dict[str, Any], topic: str | None = None) -> None:
    for name, other in others.items():
        if isinstance(other, dict):
            _merge(counts.setdefault(name, {}), other, topic or name)
        elif name not in counts:
            counts[name] = other
        elif topic != "files" and not isinstance(other, str):
            counts[name] += other
