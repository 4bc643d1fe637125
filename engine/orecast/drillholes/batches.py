"""Drilling that came after the project's own tables: new holes, late assays, corrections and withdrawals."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from orecast.drillholes.bad_holes import shortened
from orecast.drillholes.clashes import clash_error
from orecast.drillholes.overlaying import PLACES, Overlay, value_columns
from orecast.drillholes.records import hole_keys
from orecast.errors import InputError, some_of
from orecast.files.long_tables import widened
from orecast.files.names import fold
from orecast.files.table import Table
from orecast.ledger import Ledger

Tables = Mapping[str, Sequence[Table]]
Records = dict[str, pd.DataFrame]
"""By kind of table."""


@dataclass(frozen=True)
class Arrival:
    """A batch, with its tables read."""

    tables: Tables
    withdraw: Sequence[str]
    is_correction: bool


@dataclass(frozen=True)
class Changes:
    """What one batch did to the records. Holes have their names; points in no hole show only in the counts."""

    added: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    withdrawn: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    """Holes to withdraw that there never were."""
    restored: list[str] = field(default_factory=list)
    """Added holes that an earlier batch withdrew."""
    is_empty: bool = True


def with_usual_columns(tables: Tables, usual: Tables, ledger: Ledger) -> Tables:
    """Returns a batch's tables, set to be read like the project's first table of each kind.

    A table that names its own columns keeps them.
    """

    def like(table: Table, first: Table) -> Table:
        headers, shared = set(map(fold, table.headers)), dict[str, str | None]()
        for role, header in first.mapping.items():
            if header and fold(header) in headers:
                shared[role] = header
            elif not header or fold(role) in map(fold, first.headers):
                shared[role] = None  # the project has passed over the column of that name
        table = replace(table, mapping=table.mapping or shared, usual_decimal=first.decimal or ".")
        if (layout := first.long) and not table.long and {fold(layout.name), fold(layout.value)} <= headers:
            return widened(table, layout, ledger)
        return table

    return {kind: [like(each, (usual[kind] or [each])[0]) for each in own] for kind, own in tables.items()}


def apply_batches(
    records: Records, batches: Sequence[tuple[Arrival, Records]], ledger: Ledger
) -> tuple[Records, Changes]:
    """Applies the batches in order, and returns the records and the changes that the last batch made."""
    before, gone, counts, unknown = records, set[str](), Counter[str](), []
    for number, (arrival, new) in enumerate(batches):
        before, keys = records, list(hole_keys(pd.Series(arrival.withdraw, dtype="str")))
        present = set(_names(records, set(keys)))
        unknown = [name for name, key in zip(arrival.withdraw, keys, strict=True) if key not in present | gone]
        if unknown:
            ledger.warn(f"A batch withdraws holes that are in no table: {some_of(unknown)}.")
        gone |= present
        records = {kind: each[~_keys(each).isin(present)] if present else each for kind, each in records.items()}
        overlays = [Overlay(kind, records.get(kind, each[:0]), each) for kind, each in new.items()]
        records |= {each.kind: each.merged() for each in overlays}
        _settle(overlays, [each.is_correction for each, _ in batches[number:]], ledger)
        counts = sum((Counter(each.counts) for each in overlays), Counter[str]())
        ledger.add("batches", applied=1, holes_withdrawn=len(present), **counts)
    if not batches:
        return records, Changes()
    touched = {*keys, *(key for each in new.values() for key in _keys(each).unique())}
    changes = _compare(before, records, touched)
    restored = sorted({*changes.added} & {*_names(records, gone).values()})
    return records, replace(changes, counts=dict(counts), unknown=unknown, restored=restored)


def _settle(overlays: list[Overlay], corrections: list[bool], ledger: Ledger) -> None:
    """Raises a batch's faults, and raises or warns of its clashes with stored values.

    `corrections` says whether this batch and each later one is a correction. A stored batch may come to clash, in a
    variable that the project reads only now. A later correction lets it by.
    """
    if faults := [fault for each in overlays for fault in each.faults]:
        raise InputError(*shortened(list(dict.fromkeys(faults))))
    if corrections[0] or not (clashes := [clash for each in overlays for clash in each.clashes]):
        return
    if not any(corrections):
        raise clash_error(clashes, pd.DataFrame([row for each in overlays for row in each.every_clash()]))
    ledger.warn(
        "A batch changes stored values, although it is not marked as a correction. The batch's values are used. The "
        f"first change is in {clashes[0]}"
    )


def _keys(records: pd.DataFrame) -> pd.Series:
    return records["key"].fillna("") if "key" in records else pd.Series("", records.index)


def _names(records: Records, keys: set[str]) -> dict[str, str]:
    rows = (each[each["key"].isin(keys - {""})] for each in reversed(records.values()) if "key" in each)
    return {key: name.strip() for each in rows for key, name in zip(each["key"], each["hole"], strict=True)}


def _compare(before: Records, after: Records, keys: set[str]) -> Changes:
    old, new = (_digests(each, after, keys) for each in (before, after))
    names = _names(after, keys) | _names(before, keys)
    return Changes(
        added=sorted(names[key] for key in names if key not in old),
        changed=sorted(names[key] for key in names if key in old and key in new and old[key] != new[key]),
        withdrawn=sorted(names[key] for key in names if key not in new),
        is_empty=old == new,
    )


def _digests(records: Records, like: Records, keys: set[str]) -> dict[str, list[int]]:
    """Returns the hashes of each given hole's records, which do not depend on their order or their files."""
    found: dict[str, list[int]] = {}
    for kind, each in records.items():
        own = each[_keys(each).isin(keys)]
        cells = own.reindex(columns=[*PLACES[kind], *value_columns(kind, like[kind])]).assign(kind=kind)
        hashes = pd.util.hash_pandas_object(cells.astype("str").fillna(""), index=False)
        for key, rows in hashes.groupby(_keys(own)):
            found.setdefault(key, []).extend(rows)
    return {key: sorted(hashes) for key, hashes in found.items()}
