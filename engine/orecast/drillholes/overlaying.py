"""Laying a batch's records of one kind over the stored ones. A blank cell in a batch says nothing."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from orecast.arrays import Integers, Mask
from orecast.drillholes.bad_holes import MOST_LISTED
from orecast.drillholes.composite_breaks import DEPTH_DECIMALS
from orecast.drillholes.records import has, place_of
from orecast.spec.domains import code_key

PLACES = {
    "collar": [],
    "survey": ["depth"],
    "assay": ["from", "to"],
    "geology": ["from", "to"],
    "points": ["x", "y", "z"],
}
"""By kind of table: what tells its records apart, beside the hole."""

_ANGLES = ["azimuth", "dip"]
_SLACK = 10.0**-DEPTH_DECIMALS


def value_columns(kind: str, records: pd.DataFrame) -> list[str]:
    own = {"collar": ["x", "y", "z", *_ANGLES], "survey": _ANGLES, "assay": [*_ANGLES, "code"]}.get(kind, ["code"])
    return [name for name in records if name in own or name.startswith("grade ")]


@dataclass
class Overlay:
    """Merges a batch's records of one kind into the stored ones.

    A clash is a change to a stored value, which is applied and listed. A fault is a change that cannot be applied.
    """

    kind: str
    stored: pd.DataFrame
    new: pd.DataFrame
    clashes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    _changes: dict[str, pd.DataFrame] = field(default_factory=dict)
    """By column, every clash: the `new` row, what the value `was` and what it `is`. `clashes` has the first few."""

    def merged(self) -> pd.DataFrame:
        together = pd.concat([self.stored, self.new], ignore_index=True)
        if not (is_near := self._near()).any():
            self._count(rows_added=len(self.new))
            return together
        stored, self.new = together.iloc[: len(self.stored)], together.iloc[len(self.stored) :]
        self.stored = stored[is_near].copy()
        pairs = self._pairs()
        exact, is_fresh = pairs[pairs["exact"]], ~self.new.index.isin(pairs["new"][pairs["exact"]])
        values = value_columns(self.kind, self.new)
        emptied = [row for name in values for row in self._apply(name, exact, pairs[~pairs["exact"]])]
        rest = self.stored.loc[sorted(set(emptied)), [name for name in values if name not in _ANGLES]]
        gone = [*rest.index[rest.replace("", np.nan).isna().all(axis=1)], *self._resurveyed(exact, is_fresh)]
        self._count(rows_added=int(is_fresh.sum()), rows_replaced=len(gone))
        return pd.concat([stored[~is_near], self.stored.drop(gone), self.new[is_fresh]]).sort_index(ignore_index=True)

    def every_clash(self) -> list[dict[str, object]]:
        """Returns the rows for `clash_error`. Call it after `merged`."""
        return [
            {"file": row["file"], "row": int(row["row"]), "hole": _hole_of(row), "where": self._where(row)}
            | {"what": _word(name), "stored": _shown(was), "new": _shown(now)}
            for name, own in self._changes.items()
            for row, was, now in zip(self.new.loc[own["new"]].to_dict("records"), own["was"], own["is"], strict=True)
        ]

    def _near(self) -> Mask:
        """Returns which stored rows may meet a new one. For new holes, the usual case, there are none."""
        old, new = (
            each["x"].round(DEPTH_DECIMALS) if self.kind == "points" else each["key"]
            for each in (self.stored, self.new)
        )
        is_near: Mask = old.isin(new.unique()).to_numpy()
        return is_near

    def _pairs(self) -> pd.DataFrame:
        """Returns the pairs of `old` and `new` rows that cover common ground, and whether they match exactly."""
        places = [name for name in PLACES[self.kind] if name in self.new]
        old, new = (
            each.reindex(columns=["key", *places]).dropna(subset=places).round(DEPTH_DECIMALS).reset_index(names=side)
            for side, each in (("old", self.stored), ("new", self.new))
        )
        if self.kind == "points":
            found = new.merge(old, on=places).fillna({"key_x": "", "key_y": ""})
            is_one = (found["key_x"] == found["key_y"]) | (found["key_x"] == "") | (found["key_y"] == "")
            return found[is_one].assign(exact=True)
        return overlapping(old, new) if "to" in places else new.merge(old, on=["key", *places]).assign(exact=True)

    def _apply(self, name: str, exact: pd.DataFrame, partial: pd.DataFrame) -> list[int]:
        """Applies the new values of one column, and returns the stored rows whose value other intervals replace."""
        given, is_blank = self._valued(name, exact), has(self.new, [name]) & self.new[name].isna()
        under_blanks = self.stored.loc[exact["old"][exact["new"].isin(self.new.index[is_blank])], name]
        self._count(blanks_passed_over=int(under_blanks.count()))
        is_known = (given["was"] == given["is"]).groupby(given["new"]).transform("any").astype(bool)
        known, changes = given["new"][is_known], given[~is_known]
        twice = given[given["old"].isin(changes["old"]) & (given.groupby("old")["is"].transform("nunique") > 1)]
        if len(twice):
            rows = self.new.loc[twice["new"].unique()]
            self.faults.append(f"{place_of(rows)}: one place has two values of {_word(name)}. Keep one.")
        crossed = self._valued(name, partial[~partial["new"].isin(known) & (name not in _ANGLES)]).dropna(subset="was")
        if name == "code":
            crossed = crossed[crossed["old"].isin(crossed["old"][crossed["was"] != crossed["is"]])]
        corrected = pd.concat([changes.dropna(subset="was"), crossed])
        self.clashes += [self._clash(name, each) for each in corrected.head(MOST_LISTED).to_dict("records")]
        self._changes[name] = corrected
        self._refuse_partly_covered(crossed, partial)
        self._count(values_filled=int(changes["was"].isna().sum()), values_corrected=corrected["old"].nunique())
        self.stored.loc[crossed["old"], name] = np.nan
        for column in [name, "file", "row", *self.new.columns.intersection([f"has {name}", f"row of {name}"])]:
            self.stored.loc[changes["old"], column] = self.new.loc[changes["new"], column].to_numpy()
        return list(crossed["old"])

    def _valued(self, name: str, pairs: pd.DataFrame) -> pd.DataFrame:
        """Returns the pairs whose new row has a value, with the stored value as `was` and the new one as `is`."""
        sides = {"was": self.stored.loc[pairs["old"], name], "is": self.new.loc[pairs["new"], name]}
        if name == "code":
            sides = {side: each.fillna("").map(code_key).replace("", np.nan) for side, each in sides.items()}
        return pairs.assign(**{side: each.to_numpy() for side, each in sides.items()}).dropna(subset="is")

    def _refuse_partly_covered(self, crossed: pd.DataFrame, partial: pd.DataFrame) -> None:
        """Records a fault for each stored interval that the batch replaces only in part.

        To keep the rest of such an interval, or to drop it, would be a guess.
        """
        if crossed.empty:
            return
        covered = partial[partial["old"].isin(crossed["old"])].groupby("old")["length"].sum()
        rows = self.stored.loc[covered.index]
        for _, row in rows[covered < rows["to"] - rows["from"] - 10 * _SLACK].head(MOST_LISTED).iterrows():
            theirs = self.new.loc[crossed["new"][crossed["old"] == row.name]]
            self.faults.append(
                f"{place_of(theirs)}: covers only a part of the stored {self._where(row)}. Send all of that interval "
                "as a correction, or withdraw the hole and send it whole."
            )

    def _resurveyed(self, exact: pd.DataFrame, is_fresh: Mask) -> list[int]:
        """Returns the stored stations that a new survey replaces, which are those within its range of depths.

        The stations of two surveys must not alternate down a hole.
        """
        if self.kind != "survey":
            return []
        stored, surveyed = self.stored, self.new[self.new["key"].isin(self.new["key"][is_fresh])]
        first, last = (
            stored["key"].map(surveyed.groupby("key")["depth"].agg(end)).astype(float) for end in ("min", "max")
        )
        is_replaced = stored["depth"].between(first, last) & ~stored.index.isin(exact["old"])
        fresh = self.new[is_fresh]
        is_between = fresh["depth"] < fresh["key"].map(stored.groupby("key")["depth"].max()).astype(float)
        clashing = fresh[is_between | fresh["key"].isin(stored["key"][is_replaced])]
        self._changes["the stations"] = pd.DataFrame({"new": clashing.index, "was": "other depths", "is": "this depth"})
        for _, rows in list(clashing.groupby("key"))[:MOST_LISTED]:
            hole = rows["hole"].iloc[0].strip()
            self.clashes.append(f"{place_of(rows)}: hole {hole} has a stored survey of that stretch, at other depths.")
        return list(stored.index[is_replaced])

    def _clash(self, name: str, pair: dict[str, int]) -> str:
        old, new = self.stored.loc[[pair["old"]]], self.new.loc[[pair["new"]]]
        return (
            f"{place_of(new)}: {self._where(new.iloc[0])} has {_word(name)} {new[name].iloc[0]}, "
            f"and {place_of(old)} has {old[name].iloc[0]}."
        )

    def _where(self, row: pd.Series | dict[str, Any]) -> str:
        numbers = [f"{row[name]:.10g}" for name in PLACES[self.kind] if name in row]
        if self.kind == "points":
            return f"the sample at {', '.join(numbers)}"
        return f"hole {row['hole'].strip()}" + (f" at {'-'.join(numbers)}" if numbers else "")

    def _count(self, **amounts: int) -> None:
        self.counts |= {name: self.counts.get(name, 0) + amount for name, amount in amounts.items()}


def _word(column: str) -> str:
    return "the rock code" if column == "code" else column.removeprefix("grade ")


def _hole_of(row: dict[str, Any]) -> str:
    return hole.strip() if isinstance(hole := row.get("hole"), str) else ""


def _shown(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"


def overlapping(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Returns the pairs of an old and a new interval that overlap, with the `length` that they share.

    Both tables have `key`, `from` and `to`, and their row numbers in a column `old` or `new`.
    """
    old = old.sort_values("from", ignore_index=True)
    stored, found = old.groupby("key").indices, [np.zeros((2, 0), int)]
    theirs, ours = old[["from", "to"]].to_numpy(), new[["from", "to"]].to_numpy()
    for key, rows in new.groupby("key").indices.items():
        if (own := stored.get(key)) is not None:
            first = np.searchsorted(np.maximum.accumulate(theirs[own, 1]), ours[rows, 0], side="right")
            counts = (np.searchsorted(theirs[own, 0], ours[rows, 1]) - first).clip(0)
            found.append(np.array([own[_ranges(first, counts)], np.repeat(rows, counts)]))
    left, right = np.hstack(found)
    lengths = np.minimum(theirs[left, 1], ours[right, 1]) - np.maximum(theirs[left, 0], ours[right, 0])
    columns = {"old": old["old"].to_numpy()[left], "new": new["new"].to_numpy()[right], "length": lengths}
    return pd.DataFrame(columns | {"exact": (theirs[left] == ours[right]).all(axis=1)})[lengths > 0]


def _ranges(firsts: Integers, counts: Integers) -> Integers:
    found: Integers = np.repeat(firsts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    return found
