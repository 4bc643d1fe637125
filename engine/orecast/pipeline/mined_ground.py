"""Reading what is mined: the blast holes' true grades, and the ground above a pit."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_world
from orecast.blocks.dividing import Divider
from orecast.blocks.locating import locate
from orecast.blocks.partition import Partition, Parts
from orecast.classification.calibration import FEWEST_BLOCKS
from orecast.classification.mined import MinedGround
from orecast.drillholes.domains import Scheme
from orecast.drillholes.records import RecordReader, grade_column, place_of
from orecast.errors import InputError, SettingError
from orecast.files.columns import find_variable, missing_column
from orecast.files.table import Table
from orecast.geometry.surfaces import Surface
from orecast.ledger import Ledger
from orecast.spec.data import LengthUnit, Variable
from orecast.variography.model import COINCIDENT

_KEY, _ROW = ("classification", "calibrate"), ["tile", "row"]
_CORNERS = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * 0.499


def read_blast_holes(
    table: Table, name: str, variable: Variable, samples: Floats, dimensions: int, unit: LengthUnit, ledger: Ledger
) -> tuple[Floats, Floats]:
    """The places and grades of those that have a grade, and that the estimate does not use."""
    if find_variable(table, name) is None:
        raise missing_column(table, name)
    axes, own = [*"xyz"[:dimensions]], Ledger(notes=ledger.notes, warnings=ledger.warnings)
    reader = RecordReader(unit, {name: variable}, own)
    records = reader.read([table], axes, [*"xyz"[dimensions:]], grades=True)
    reader.grade_problems.raise_any()
    if (lost := records[axes].isna().any(axis=1)).any():
        raise InputError(f"{place_of(records, lost)}: a coordinate is blank, a code or no number. Correct it.")
    if dimensions == 2 and "z" in records and records["z"].nunique() > 1:
        raise InputError(f"{table.name}: has several z, and the samples have none. Give the samples a z column.")
    assayed = records.dropna(subset=grade_column(name))
    graded = (
        assayed.groupby(axes, as_index=False)[grade_column(name)].mean() if assayed.duplicated(axes).any() else assayed
    )
    places = np.pad(graded[axes].to_numpy(float), ((0, 0), (0, 3 - dimensions)))
    is_sample = np.isfinite(_distances(samples, places))
    if is_sample.sum() > len(places) / 2:
        raise SettingError(
            (*_KEY, "file"),
            f"{is_sample.sum():,} of its {len(places):,} blast holes are also samples of the estimate, and cannot test "
            "it. Remove them from data.",
        )
    ledger.add("blast_holes", **own.counts.get("variables", {}).get(name, {}) | {"read": len(records)})
    ledger.add_any("blast_holes", without_a_grade=len(records) - len(assayed), on_a_sample=is_sample.sum())
    ledger.add_any("blast_holes", merged_at_one_place=len(assayed) - len(graded))
    return places[~is_sample], graded[grade_column(name)].to_numpy(float)[~is_sample]


def _distances(samples: Floats, places: Floats) -> Floats:
    is_near = (
        (samples >= places.min(axis=0, initial=np.inf) - 1) & (samples <= places.max(axis=0, initial=-np.inf) + 1)
    ).all(axis=1)
    tree = KDTree(samples[is_near], balanced_tree=False, compact_nodes=False)
    return tree.query(places, distance_upper_bound=COINCIDENT)[0]  # type: ignore[no-any-return]


def true_grades(
    partition: Partition, scheme: Scheme | None, places: Floats, grades: Floats, fewest: int, ledger: Ledger
) -> pd.DataFrame:
    """Each row's mean of its blast holes. Where wireframes cut a block, a hole counts for the part that it is in."""
    if not partition.layout.usual_size:
        raise SettingError(
            (*_KEY, "file"), "needs blocks to hold the blast holes, and these are points. Give blocks.size."
        )
    found, is_used = (
        [pd.DataFrame({"tile": 0, "row": 0, "true_grade": 0.0, "holes": 0}, [])],
        np.zeros(len(places), bool),
    )
    for tile, holes, blocks in locate(partition.layout, places):
        which, rows = _rows(partition.parts(tile), scheme, places[holes], blocks)
        is_used[holes[which]] = True
        order = np.argsort(grades[holes[which]])
        counts, sums = np.bincount(rows), np.bincount(rows[order], grades[holes[which]][order])
        rows = np.flatnonzero(counts)
        found.append(
            pd.DataFrame({"tile": tile, "row": rows, "true_grade": sums[rows] / counts[rows], "holes": counts[rows]})
        )
    table = pd.concat(found, ignore_index=True)
    _account(places, is_used, table["holes"].to_numpy(), fewest, ledger)
    return table[table["holes"] >= fewest].drop(columns="holes")


def _rows(parts: Parts, scheme: Scheme | None, places: Floats, blocks: Integers) -> tuple[Integers, Integers]:
    """Pairs of a place and its row. Ground that domains contend for has a row in each."""
    which, wanted, numbers = np.arange(len(blocks)), blocks, parts.blocks
    if scheme and scheme.solids:
        domains = scheme.of_places(places)
        for solid, domain in zip(scheme.solids, scheme.solid_domains, strict=True) if parts.claims is not None else ():
            also = np.flatnonzero(solid.contains(places) & (domains[: len(places)] != domain))
            which, domains = np.append(which, also), np.append(domains, np.full(len(also), domain))
        count = len(scheme.names) + 1
        wanted, numbers = blocks[which] * count + domains + 1, parts.blocks * count + parts.domains + 1
    has_row = np.isin(wanted, numbers)
    return which[has_row], np.searchsorted(numbers, wanted[has_row])


def _account(places: Floats, is_used: Floats, counts: Integers, fewest: int, ledger: Ledger) -> None:
    missed, mined = int((is_used == 0).sum()), int((counts >= fewest).sum())
    if missed == len(places):
        low, high = (
            ", ".join(f"{each:,.0f}" for each in end(places, axis=0)) if missed else "" for end in (np.min, np.max)
        )
        where = f"They lie from ({low}) to ({high}). Check their coordinates and unit" if missed else "None has a grade"
        raise SettingError((*_KEY, "file"), f"no blast hole lies in a block of the model. {where}.")
    if mined < FEWEST_BLOCKS:
        raise SettingError(
            (*_KEY, "min_holes"),
            f"{mined:,} of the {len(counts):,} blocks with blast holes have {fewest} or more, and a calibration needs "
            f"{FEWEST_BLOCKS}. Lower it, add blast holes, or calibrate on a simulation.",
        )
    ledger.add("blast_holes", outside_the_model=missed, mined_blocks=mined, blocks_with_too_few=len(counts) - mined)
    if missed:
        ledger.warn(
            f"{missed:,} of {len(places):,} blast holes lie in no block of the model, and are not used. "
            "They are outside the grid or the domains, or in blocks that the topography removes."
        )


def shares_above(pit: Surface, partition: Partition, divider: Divider, ledger: Ledger) -> pd.DataFrame:
    """The share of each row that lies above the pit's surface. Beyond that surface's edge nothing is mined."""
    under, found, doubtful = replace(divider, ground=pit, ledger=Ledger()), [], 0
    for tile in range(partition.layout.tile_count):
        parts, left = partition.parts(tile), under.parts(tile)
        own, kept = (
            pd.Series(each.fullest, each.blocks * len(partition.domains) + each.domains) for each in (parts, left)
        )
        shares = 1 - (kept.reindex(own.index, fill_value=0.0) / own).to_numpy()
        centres, above = partition.centres(tile, parts), np.flatnonzero(shares > 1e-9)
        rows = above[pit.covers(centres[above, :2])]
        found.append(pd.DataFrame({"tile": tile, "row": rows, "mined": shares[rows]}))
        is_cut = (parts.fullest < 1) & bool(divider.ground) | (parts.fullest > parts.proportions)
        doubtful += int((is_cut & (shares > 1e-9) & (shares < 1 - 1e-9)).sum())
        sizes = np.broadcast_to(parts.pick(partition.layout.sizes(tile)), centres.shape)[above]
        corners = (
            centres[above] + to_world(np.nan_to_num(sizes) * each, partition.layout.spec.rotation) for each in _CORNERS
        )
        doubtful += int(np.ptp([pit.covers(each[:, :2]).astype(int) for each in corners], axis=0).sum())
    ledger.add_any("blocks", rows_with_an_approximate_mined_share=doubtful)
    if doubtful:
        ledger.warn(
            f"classification.statement.pit: the mined share of {doubtful:,} rows is approximate. They lie across the "
            "surface's edge, or it cuts them beside the topography or an overlap. Merge the pit with the topography."
        )
    table = pd.concat(found, ignore_index=True)
    ledger.add("blocks", rows_above_the_pit=len(table))
    if table.empty:
        ledger.warn("classification.statement.pit: no block lies above it, so nothing counts as mined.")
    return table


def mined_ground(truths: pd.DataFrame | None, above: pd.DataFrame | None) -> MinedGround | None:
    """Without a pit, the blocks with a true grade are mined whole."""
    if above is None:
        table = None if truths is None else truths.assign(mined=1.0)
    else:
        table = (
            above.assign(true_grade=np.nan)
            if truths is None
            else truths.merge(above, "outer", _ROW).fillna({"mined": 0.0})
        )
    return None if table is None else MinedGround(table.sort_values(_ROW, ignore_index=True))
