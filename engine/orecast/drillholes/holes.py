"""Joining collars, surveys and assays into the holes that can be used."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from orecast.drillholes.bad_holes import Faults
from orecast.drillholes.bad_rows import assay_faults, interval_faults, station_faults, without_bad_rows
from orecast.drillholes.desurvey import HolePath, directions
from orecast.drillholes.dips import from_level, sign_of_dip
from orecast.drillholes.records import is_among, place_of
from orecast.drillholes.surveys import check_stations, choose_stations
from orecast.errors import SettingError, some_of
from orecast.ledger import Ledger
from orecast.spec.data import DipSign, HoleRules

NO_ASSAYS = "It has no assays."
IN_NO_OTHER_TABLE = "the hole is in no other table"

_XYZ = ["x", "y", "z"]


@dataclass(frozen=True)
class Holes:
    """The usable holes, by key: the id without case or outer spaces."""

    names: dict[str, str]
    paths: dict[str, HolePath]
    dip: DipSign


def join_holes(
    collars: pd.DataFrame,
    surveys: pd.DataFrame | None,
    intervals: pd.DataFrame,
    rules: HoleRules,
    ledger: Ledger,
    log: pd.DataFrame | None = None,
) -> Holes:
    """Checks and desurveys the holes, and returns the usable ones.

    `intervals` has `from`, and `to` unless it holds single depths. `log` has the intervals of a geology table. A hole
    that is only logged is used, since it shows where the ore is not.
    """
    collars, intervals = from_level(collars, rules.dip), from_level(intervals, rules.dip)
    surveys = None if surveys is None else from_level(surveys, rules.dip)
    if surveys is not None and rules.bad_rows == "skip":
        surveys = without_bad_rows(surveys, station_faults(surveys), ledger)
    faults = Faults(_names([collars, intervals] + ([] if surveys is None else [surveys]), ledger))
    sampled = set(intervals["key"].unique())
    wanted = sampled if log is None else sampled | set(log["key"].unique()) & set(collars["key"])
    collars = _check_collars(collars, faults, ledger)
    faults.add(intervals, ~intervals["key"].isin(collars["key"]), "has no collar")
    faults.add_rows(intervals, assay_faults(intervals))
    if log is not None:
        faults.add_rows(logged := log[log["key"].isin(wanted)], interval_faults(logged))
    stations = choose_stations(collars, surveys, intervals, ledger)
    unsurveyed = collars["key"].isin(wanted) & ~is_among(collars["key"], stations["key"])
    if rules.vertical:
        ledger.add_any("holes", taken_as_vertical=unsurveyed.sum())
    elif stations.empty:
        raise SettingError(("data",), "nothing gives the holes' directions. Add a survey table, or set vertical: true.")
    else:
        faults.add(collars, unsurveyed, "has no survey and no angles (data.vertical: true makes such holes vertical)")
    every_station, stations = stations, check_stations(stations[stations["key"].isin(wanted)], faults, ledger)
    faults.settle(wanted, rules.bad_holes, ledger)
    for table in (surveys, log):
        if table is not None and (unknown := ~table["key"].isin([*sampled, *collars["key"]])).any():
            ledger.warn(f"{place_of(table, unknown)}: {IN_NO_OTHER_TABLE}. Check its id for a typing error.")
    stations = stations[~stations["key"].isin(faults.keys)]
    sign = sign_of_dip(every_station[~every_station["key"].isin(faults.keys)], rules.dip, faults.names, ledger)
    dips = -stations["dip"] if sign == "positive_down" else stations["dip"]
    used = collars[collars["key"].isin(wanted) & ~collars["key"].isin(faults.keys)]
    if "to" in intervals:
        _account(faults, wanted, len(used), ledger)
        ledger.add_any("holes", used_for_their_log_alone=(~used["key"].isin(sampled)).sum())
    return Holes({key: faults.names[key] for key in used["key"]}, _paths(used, stations.assign(dip=dips)), sign)


def _names(tables: list[pd.DataFrame], ledger: Ledger) -> dict[str, str]:
    spellings = pd.concat([table[["key", "hole"]].drop_duplicates() for table in tables]).drop_duplicates()
    if len(others := spellings[spellings.duplicated("key")]):
        ledger.add("holes", other_spellings_matched=len(others))
        ledger.note(
            "Hole ids that differ in case or outer spaces are treated as one hole: "
            f"{some_of(list(map(repr, others['hole'])))}."
        )
    first = spellings.drop_duplicates("key")
    return dict(zip(first["key"], first["hole"].str.strip(), strict=True))


def _check_collars(collars: pd.DataFrame, faults: Faults, ledger: Ledger) -> pd.DataFrame:
    faults.add(
        collars, collars[_XYZ].isna().any(axis=1), "has a coordinate that is blank, a no-data code or not a number"
    )
    distinct = collars.drop_duplicates([column for column in ("key", *_XYZ, "azimuth", "dip") if column in collars])
    ledger.add_any("holes", repeated_collars=len(collars) - len(distinct))
    faults.add(distinct, distinct.duplicated("key", keep=False), "has two different collars")
    return distinct.drop_duplicates("key")


def _account(faults: Faults, wanted: set[str], used: int, ledger: Ledger) -> None:
    ledger.add("holes", read=len(faults.names), used=used, rejected=len(faults.names) - used)
    if barren := [name for key, name in faults.names.items() if key not in wanted]:
        ledger.counts.setdefault("rejected_holes", {}).update(dict.fromkeys(barren, NO_ASSAYS))
        ledger.warn(f"Holes with no assays, and so not used: {len(barren):,} ({some_of(barren)}).")


def _paths(collars: pd.DataFrame, stations: pd.DataFrame) -> dict[str, HolePath]:
    depths = stations["depth"].to_numpy()
    headings = directions(stations["azimuth"].to_numpy(), stations["dip"].to_numpy())
    rows_of = stations.groupby("key").indices
    return {
        key: HolePath(collar, depths[rows_of[key]], headings[rows_of[key]])
        if key in rows_of
        else HolePath(collar, np.zeros(1), np.array([[0.0, 0.0, -1.0]]))
        for key, collar in zip(collars["key"], collars[_XYZ].to_numpy(), strict=True)
    }
