"""Checking a batch of drilling against a project, before it becomes part of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from orecast.arrays import Integers
from orecast.drillholes.bad_holes import shortened
from orecast.drillholes.batches import Changes
from orecast.drillholes.core_gaps import UNASSAYED
from orecast.drillholes.dips import DIP_GUESS
from orecast.drillholes.domains import read_scheme
from orecast.drillholes.holes import IN_NO_OTHER_TABLE, NO_ASSAYS
from orecast.drillholes.loading import Composited
from orecast.drillholes.plausibility.strays import describe_strays
from orecast.errors import InputError, some_of
from orecast.files.names import fold
from orecast.files.reading import Files
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.pipeline.compositing import composite_project, read_tables
from orecast.spec.data import Batch, Data
from orecast.spec.project import Project


@dataclass(frozen=True)
class Checked:
    changes: Changes
    warnings: list[str]
    """Those that the project did not have before."""
    is_new: bool
    """Also where only columns that the project does not read yet have something new."""


def check_batch(project: Project, batch: Batch, files: Files) -> Checked:
    """Raises if any of it could not be used: bad_holes: skip is for old data, which nobody can send again."""
    before, after = Ledger(), Ledger()
    try:
        earlier = _load(project, files, before)
    except InputError:
        earlier = None  # the batch may be the cure
    loaded = _load(project.with_batches([batch]), files, after)
    changes = loaded.changes
    if faults := _faults(changes, before, after):
        raise InputError(*shortened(faults))
    if earlier and earlier.dip != loaded.dip:
        raise InputError(f"The batch's dips would turn every stored hole over. Give them as {earlier.dip}.")
    if changes.is_empty and not _has_unseen_rows(project, batch, files):
        return Checked(Changes(), [], is_new=False)
    warnings = [each for each in after.warnings if _is_new(each, before.warnings)]
    warnings += _lacking_columns(project, batch, before, after)
    if upward := sorted(_pointing_up(loaded) - _pointing_up(earlier)):
        warnings.append(f"These holes point upwards, as dips are read as {loaded.dip}: {some_of(upward, 20)}.")
    if excluded := _count_of(after, "excluded") - _count_of(before, "excluded"):
        warnings.append(f"It changes the number of holes or points that data.holes excludes by {excluded:+,}.")
    if changes.restored:
        warnings.append(f"It brings back holes that were withdrawn: {some_of(changes.restored, 20)}.")
    if batch.correction and (blanks := changes.counts.get("blanks_passed_over")):
        warnings.append(
            f"{blanks:,} cells that are blank or not sampled leave the stored values as they are. "
            "To clear those, withdraw the hole and send it whole."
        )
    if changes.is_empty:
        warnings.append("It changes nothing that the project reads. It is kept for its other columns.")
    return Checked(changes, warnings, is_new=True)


def _is_new(warning: str, earlier: list[str]) -> bool:
    """A standing question is not news because a batch has moved its figures."""
    standing = next((words for words in (DIP_GUESS, UNASSAYED) if words in warning), None)
    start = warning[: warning.index(standing) + len(standing)] if standing else warning
    return not any(each.startswith(start) for each in earlier)


def check_new_rows(project: Project, stored: Files, today: Files) -> Checked:
    """Checks a database's rows of today as a batch is checked. Nobody watches, so no hole may go without a word."""
    before, after = Ledger(), Ledger()
    try:
        earlier = _load(project, stored, before)
    except InputError:
        earlier = None  # the new rows may be the cure
    loaded = _load(project, today, after)
    old, new = _holes_of(earlier), _holes_of(loaded)
    rejected, known = (each.counts.get("rejected_holes", {}) for each in (after, before))
    faulty = [name for name, why in rejected.items() if why != NO_ASSAYS and known.get(name) in (None, NO_ASSAYS)]
    faults = _faults(Changes(changed=faulty), before, after)
    cure = "If that is meant, save or upload the project, which takes the database as it is."
    # A hole that has lost its assays may still be used for its log.
    if gone := sorted({name for name in old if name not in new or (old[name] and not new[name])} - {"", *faulty}):
        faults.append(f"Holes have vanished from the database, or lost their assays: {some_of(gone, 20)}. {cure}")
    if (lost := len(old.get("", ())) - len(new.get("", ()))) > 0:
        faults.append(f"{lost:,} points have vanished from the database. {cure}")
    if earlier and earlier.dip != loaded.dip:
        faults.append(f"The new dips would turn every stored hole over. Give them as {earlier.dip}.")
    if faults:
        raise InputError(*shortened(faults))
    changed = sorted(name for name in old if name and old[name] != new[name])
    warnings = []
    if shorter := [name for name in changed if len(new[name]) < len(old[name])]:
        warnings.append(f"These holes have fewer samples in the database than they had: {some_of(shorter, 20)}.")
    if upward := sorted(_pointing_up(loaded) - _pointing_up(earlier)):
        warnings.append(f"These holes point upwards, as dips are read as {loaded.dip}: {some_of(upward, 20)}.")
    changes = Changes(added=sorted(new.keys() - old.keys() - {""}), changed=changed, is_empty=old == new)
    return Checked(changes, warnings, is_new=old != new)


def _holes_of(loaded: Composited | None) -> dict[str, list[int]]:
    """Returns the hashes of each used hole's samples, by its name. Points in no hole are under the empty name."""
    if not loaded:
        return {}
    found: dict[str, list[int]] = {name: [] for name in loaded.drilling.holes.names.values()} if loaded.drilling else {}
    # Not the composites, whose length may be left to the data.
    points = loaded.table[~loaded.table["hole"].isin(found)]
    for samples in [points, loaded.drilling.samples()] if loaded.drilling else [points]:
        for name, rows in pd.util.hash_pandas_object(samples, index=False).groupby(samples["hole"].fillna("")):
            found[name] = sorted(rows)
    return found


def check_removal(project: Project, without: Project, files: Files) -> None:
    """Raises if later batches could not be used without the batch, also where bad_holes: skip would leave them out."""
    try:
        problems = _orphans(project, without, files)
    except InputError as error:
        problems = list(error.problems) if _unusable(project, files) is not None else []
    if problems:
        raise InputError("A later batch needs this one. Remove that first.", *shortened(problems))


def _orphans(project: Project, without: Project, files: Files) -> list[str]:
    """Returns the faults that the project has neither now, nor had before the batch came."""
    _load(without, files, ledger := Ledger())
    found, batches = _faults_in(ledger), project.data.batches
    place = next((at for at, each in enumerate(without.data.batches) if each != batches[at]), len(batches))
    earlier = without.model_copy(
        update={"data": without.data.model_copy(update={"batches": without.data.batches[:place]})}
    )
    for other in (earlier, project):
        found -= (found and _unusable(other, files)) or set()
    return sorted(found)


def _unusable(project: Project, files: Files) -> set[str] | None:
    """Returns None if the project cannot be read at all."""
    try:
        _load(project, files, ledger := Ledger())
    except InputError:
        return None
    return _faults_in(ledger)


def _faults_in(ledger: Ledger) -> set[str]:
    """Returns why holes or their rows were left out. A collar may wait for its assays."""
    rejected = {why for why in ledger.counts.get("rejected_holes", {}).values() if why != NO_ASSAYS}
    return rejected | {each for each in ledger.warnings if IN_NO_OTHER_TABLE in each}


def _load(project: Project, files: Files, ledger: Ledger) -> Composited:
    scheme = read_scheme(project.domains, files, ledger) if project.domains else None
    loaded = composite_project(project, files, ledger, scheme)
    if scheme:
        scheme.account(ledger)
    if strays := describe_strays(loaded.table):
        ledger.warn(strays)
    return loaded


def _count_of(ledger: Ledger, name: str) -> int:
    return sum(ledger.counts.get(topic, {}).get(name, 0) for topic in ("holes", "points"))


def _pointing_up(loaded: Composited | None) -> set[str]:
    if not (loaded and loaded.drilling):
        return set()
    holes = loaded.drilling.holes
    return {holes.names[key] for key, path in holes.paths.items() if np.median(path.directions[:, 2]) > 0}


def _faults(changes: Changes, before: Ledger, after: Ledger) -> list[str]:
    rejected, touched = after.counts.get("rejected_holes", {}), {*changes.added, *changes.changed}
    faults = [f"{why} Correct it." for name, why in rejected.items() if name in touched and why != NO_ASSAYS]
    if changes.unknown:
        faults.append(f"There is no hole {some_of(changes.unknown)} to withdraw. Check the spelling.")
    lost = [each.counts.get("points", {}).get("rejected", 0) for each in (before, after)]
    if lost[1] > lost[0]:
        faults.append(
            f"{lost[1] - lost[0]:,} points have a coordinate that is blank, a no-data code or not a number. "
            "Correct them."
        )
    return faults


def _lacking_columns(project: Project, batch: Batch, before: Ledger, after: Ledger) -> list[str]:
    names = [name for name in after.counts["files"] if name not in before.counts.get("files", ())]
    own = [name for name in names if any(name.startswith(each.file) for each in (*batch.assay, *batch.points))]
    lacks = {
        name: [v for v in project.all_variables if f"rows without {v}" in after.counts["files"][name]] for name in own
    }
    return [f"{name} has no column {some_of(each)}. Check its headers." for name, each in lacks.items() if each]


def _has_unseen_rows(project: Project, batch: Batch, files: Files) -> bool:
    """A row from before the latest correction counts as unseen in another: it may be taking that one back."""
    parts: list[Data | Batch] = [project.data]
    for each in project.data.batches:
        parts = [each] if each.correction and batch.correction else [*parts, each]
    new, stored = read_tables(batch, files, Ledger()), [read_tables(each, files, Ledger()) for each in parts]
    for kind, tables in new.items():
        seen = [_rows(table) for each in stored for table in each[kind]] if tables else []
        if any(not seen or not np.isin(_rows(table), np.concatenate(seen)).all() for table in tables):
            return True
    return False


def _rows(table: Table) -> Integers:
    """A hash of each row's filled cells and their headers, in any order of the columns."""
    hashes = np.zeros(len(table.cells), np.uint64)
    for position, header in enumerate(table.headers):
        cells = table.cells[position].str.strip()
        hashes += (
            pd.util.hash_pandas_object(f"{fold(header)} " + cells, index=False).to_numpy() * (cells != "").to_numpy()
        )
    return hashes
