"""Freeing the storage that no model, revision or unfinished job refers to. It is safe beside running jobs."""

import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from orecast.errors import InputError, OtherReleaseError
from orecast_service.database import jobs, models, projects
from orecast_service.database.connection import Database
from orecast_service.database.schema import JobRow, ModelRow, ProjectRow, RevisionRow, UploadRow
from orecast_service.resources import JobStatus
from orecast_workers.journal import Journal
from orecast_workers.models import StoredModel
from orecast_workers.storage.artifacts import (
    BLOBS,
    CHUNKS,
    JOURNALS,
    MODELS,
    OWNERS,
    STEPS,
    DamagedArtifactError,
    Storage,
)
from orecast_workers.storage.backend import Entry

_TURN, _PAUSE = 0.25, 0.11
"""The seconds for which gc deletes under the write lock, and then leaves it. SQLite's writers try every 0.1 s."""

_IN_A_LIVE_PROJECT = RevisionRow.project_id.in_(projects.LIVE.with_only_columns(ProjectRow.id))
_FROZEN_TABLES = (
    select(JobRow.frozen["fitted"].as_string())
    .join_from(JobRow, RevisionRow)
    .where(JobRow.status != JobStatus.DONE, _IN_A_LIVE_PROJECT)
    .distinct()
)
"""A job that failed or was cancelled may be retried, and nothing could make its fitted.parquet again."""


@dataclass
class Freed:
    files: int = 0
    bytes: int = 0


def retire(database: Database, keep: int, actor: str) -> int:
    """Deletes every project's older models, but for the pinned and the frozen. Gives their number."""
    with database.transaction() as session:
        return sum(len(models.retain(session, each, keep, actor)) for each in session.scalars(projects.LIVE).all())


def collect(database: Database, storage: Storage, grace: float, dry_run: bool = False) -> Freed:
    """Spares what was written since `grace` seconds before the oldest unfinished job: nothing names it yet."""
    _refuse_foreign(database, storage)
    roots, needed, freed = _Roots(), _Needed(storage), Freed()
    with database.reading() as session:
        cutoff = min([time.time(), *(job.created_at for job in jobs.unfinished(session))]) - grace
        first = roots.read(session)
    needed.add(first)
    kinds = CHUNKS, STEPS, BLOBS, JOURNALS
    old = (entry for kind in kinds for entry in storage.backend.entries(kind) if entry.modified_at < cutoff)
    garbage = deque(entry for entry in old if entry not in needed)
    while garbage:
        # No job can verify its blobs or publish a model while this holds the write lock.
        with database.transaction() as session:
            needed.add(roots.read(session))
            for entry in _still_garbage(_one_turn(garbage), needed, storage, cutoff):
                freed.files, freed.bytes = freed.files + 1, freed.bytes + entry.size
                if not dry_run:
                    session.execute(delete(UploadRow).where(UploadRow.sha256 == _last_part(entry)))
                    storage.backend.delete(entry.name)
        time.sleep(_PAUSE if garbage else 0)
    return freed


def _one_turn(garbage: deque[Entry]) -> Iterator[Entry]:
    deadline = time.monotonic() + _TURN
    while garbage and time.monotonic() < deadline:
        yield garbage.popleft()


def _refuse_foreign(database: Database, storage: Storage) -> None:
    if others := sorted(storage.owners() - {database.identity}):
        raise InputError(
            f"{storage.url}: another database uses this storage, and gc would delete its models. Check "
            f"ORECAST_DATABASE_URL. If that database is gone for good, delete {OWNERS}/{others[0]} there."
        )
    published = storage.models()
    with database.reading() as session:
        unknown = sorted(published - set(session.scalars(select(ModelRow.manifest))))
    if unknown:
        raise InputError(
            f"{storage.url}: holds {len(unknown):,} models that this database does not know. Is it an old copy? "
            f"Check ORECAST_DATABASE_URL. To give those models up, delete their marks, such as {MODELS}/{unknown[0]}."
        )


class _Root(NamedTuple):
    kind: str
    id: int
    digest: str


class _Roots:
    """A revision never changes, so each is read once, however often the others are."""

    def __init__(self) -> None:
        self._last_id, self._last_time = 0, 0.0

    def read(self, session: Session) -> set[_Root]:
        """Leaves out the files of the revisions that it has read before."""
        live = session.execute(select(ModelRow.id, ModelRow.manifest).where(ModelRow.deleted_at.is_(None)))
        # The journal of a project's latest model keeps all its steps, so that the next run can reuse them.
        latest = select(func.max(ModelRow.job_id)).where(ModelRow.deleted_at.is_(None)).group_by(ModelRow.project_id)
        ended, unfinished = session.scalars(select(JobRow).where(JobRow.id.in_(latest))), jobs.unfinished(session)
        return {
            *(_Root("model", *model) for model in live),
            *(_Root("job", job.id, job.journal) for job in ended if job.journal),
            *(_Root("running job", job.id, job.journal) for job in unfinished if job.journal),
            *(_Root("file", 0, digest) for digest in session.scalars(_FROZEN_TABLES) if digest),
            *(_Root("file", 0, digest) for digest in self._files_of_new_revisions(session)),
        }

    def _files_of_new_revisions(self, session: Session) -> Iterator[str]:
        if session.scalar(select(RevisionRow.created_at).filter_by(id=self._last_id)) != self._last_time:
            self._last_id = 0  # SQLite gives the ids of deleted rows again
        new = select(RevisionRow.id, RevisionRow.created_at, RevisionRow.definition).order_by(RevisionRow.id)
        for row in session.execute(new.where(RevisionRow.id > self._last_id, _IN_A_LIVE_PROJECT)):
            self._last_id, self._last_time = row.id, row.created_at
            yield from row.definition["files"].values()


class _Needed:
    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        self._seen: set[_Root] = set()
        self._digests: set[str] = set()
        self._journals: dict[str, Journal] = {}

    def add(self, roots: set[_Root]) -> None:
        for root in roots - self._seen:
            try:
                self._digests |= {root.digest, *self._below(root)}
            except OtherReleaseError as error:
                raise InputError(f"What {root.kind} {root.id} needs is unknown. {error}") from None
            except DamagedArtifactError as error:
                cure = f"orecast models delete {root.id}"
                raise DamagedArtifactError(
                    f"What {root.kind} {root.id} needs is unknown: {error} Restore that file, or use {cure}."
                ) from None
        for root in roots:
            if root.kind == "running job" or (root.kind == "job" and root not in self._seen):
                for page in self._journals.setdefault(root.digest, Journal(self._storage, root.digest)).new_pages():
                    self._digests.update(page.needed)
        self._seen |= roots

    def _below(self, root: _Root) -> set[str]:
        return StoredModel(self._storage, root.digest).manifest.digests if root.kind == "model" else set()

    def __contains__(self, entry: Entry) -> bool:
        folder, inner, *_ = entry.name.split("/")
        if folder == JOURNALS:
            return inner in self._journals
        if _last_part(entry) in self._digests:
            return True
        blobs = self._storage.lookup(_last_part(entry)) if folder == CHUNKS else None
        return bool(blobs and self._digests.issuperset(blobs.values()))


def _still_garbage(batch: Iterable[Entry], needed: _Needed, storage: Storage, cutoff: float) -> Iterator[Entry]:
    for entry in batch:
        with suppress(FileNotFoundError):
            if entry not in needed and storage.backend.entry(entry.name).modified_at < cutoff:
                yield entry


def _last_part(entry: Entry) -> str:
    return entry.name.rpartition("/")[2]
