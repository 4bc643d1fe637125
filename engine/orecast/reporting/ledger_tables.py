"""The ledger as tables."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from orecast.reporting.evidence_tables import Table, grouped
from orecast.reporting.wording import number

Counts = Mapping[str, Mapping[str, float]]
_BY_NAME = {
    "variables": ("Variable", "The values read, and what became of them. Lengths are in {unit}."),
    "domains": ("Domain", "The counts of each domain."),
    "estimates": ("Estimate", "The samples of each estimate and simulation, with any from across a soft boundary."),
}
_CHAPTERS = {"search": "The search|clusters|grade classes", "statistics": "top cut|threshold|declustered mean|outlier"}
"""A note has no topic, so its words decide. The ledger itself lists them all."""
_FIRST = ("read", "values_read", "laid_out", "samples", "used", "kept", "rejected")
_APART = ("files", "rejected_holes", "notes", *_BY_NAME)


def captioned(ledger: Mapping[str, Any], unit: str) -> Iterator[tuple[Table, str]]:
    """Every count of the ledger is in one of these."""
    steps = {_words(topic): counts for topic, counts in ledger.items() if topic not in _APART}
    yield _one_under_another("File", ledger.get("files", {})), "The files read."
    yield _one_under_another("Topic", steps), "What was used, and what was dropped, merged or guessed."
    for topic, (heading, caption) in _BY_NAME.items():
        if topic in ledger:
            yield _side_by_side(heading, ledger[topic]), caption.format(unit=unit)


def rejected_table(ledger: Mapping[str, Any]) -> Table:
    holes = defaultdict[str, list[str]](list)
    for hole, reason in ledger["rejected_holes"].items():
        holes[reason].append(hole)
    return [["Why", "Holes"], *([reason, ", ".join(names)] for reason, names in holes.items())]


def notes_on(ledger: Mapping[str, Any], subject: str, chapter: str | None = None) -> list[str]:
    """Those on one estimate in one domain, to repeat beside its figures."""
    own = (note.removeprefix(f"{subject}: ") for note in ledger["notes"] if note.startswith(f"{subject}: "))
    return [note[:1].upper() + note[1:] for note in own if chapter in (None, _chapter_of(note))]


def _chapter_of(note: str) -> str:
    return next((chapter for chapter, words in _CHAPTERS.items() if re.search(words, note)), "variograms")


def _one_under_another(heading: str, entries: Counts) -> Table:
    rows = {name: [[_words(key), number(counts[key])] for key in _in_order(counts)] for name, counts in entries.items()}
    return [[heading, "What is counted", "Amount"], *grouped(rows)]


def _side_by_side(heading: str, entries: Counts) -> Table:
    keys = _in_order({key: 0 for counts in entries.values() for key in counts})
    rows = ([name, *(number(counts.get(key)) for key in keys)] for name, counts in entries.items())
    return [[heading, *map(_words, keys)], *rows]


def _in_order(counts: Mapping[str, float]) -> list[str]:
    """The whole comes before its parts."""
    return sorted(counts, key=lambda key: _FIRST.index(key) if key in _FIRST else len(_FIRST))


def _words(key: str) -> str:
    return (key[:1].upper() + key[1:]).replace("_", " ").replace("Grade length", "Grade x length")
