"""Freeing the storage that no model, revision or unfinished job refers to. It is safe beside running jobs."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from orecast.errors import InputError, OtherReleaseError
from orecast_service.database import jobs, models
from orecast_service.database.connection import Database
from orecast_service.database.schema import ModelRow, ProjectRow, RevisionRow, UploadRow
from orecast_workers.models import StoredModel
from orecast_workers.plans import OpenPlan
from orecast_workers.storage.artifacts import BLOBS, CHUNKS, MODELS, OWNERS, DamagedArtifactError, Storage
from orecast_workers.storage.backend import Entry

_BATCH = 50


@dataclass
class Freed:
    files: int = 0
    bytes: int = 0


def retire(database: Database, keep: int, actor: str) -> int:
    """Deletes every project's older models, but for the pinned and the frozen. Gives their number."""
    with database.transaction() as session:
        return sum(len(models.retain(session, each, keep, actor)) for each in session.scalars(select(ProjectRow)).all())


def collect(database: Database, storage: Storage, grace: float, dry_run: bool = False) -> Freed:
    """Spares what was written since `grace` seconds before the oldest unfinished job: nothing names it yet."""
    _refuse_foreign(database, storage)
    needed, freed = _Needed(storage), Freed()
    with database.reading() as session:
        cutoff = min([time.time(), *(job.created_at for job in jobs.unfinished(session))]) - grace
        roots = _roots(session)
    needed.add(roots)
    old = (entry for kind in (CHUNKS, BLOBS) for entry in storage.backend.entries(kind) if entry.modified_at < cutoff)
    garbage = iter([entry for entry in old if entry not in needed])
    while batch := list(islice(garbage, _BATCH)):
        # No job can record a plan or publish a model while this holds the write lock.
        with database.transaction() as session:
            needed.add(_roots(session))
            for entry in _still_garbage(batch, needed, storage, cutoff):
                freed.files, freed.bytes = freed.files + 1, freed.bytes + entry.size
                if not dry_run:
                    session.execute(delete(UploadRow).where(UploadRow.sha256 == _last_part(entry)))
                    storage.backend.delete(entry.name)
    return freed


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


def _roots(session: Session) -> set[_Root]:
    live = session.execute(select(ModelRow.id, ModelRow.manifest).where(ModelRow.deleted_at.is_(None)))
    definitions = session.scalars(select(RevisionRow.definition))
    return {
        *(_Root("model", *model) for model in live),
        *(_Root("job", job.id, job.plan) for job in jobs.unfinished(session) if job.plan),
        *(_Root("file", 0, job.frozen["fitted"]) for job in jobs.unfinished(session) if job.frozen),
        *(_Root("file", 0, digest) for definition in definitions for digest in definition["files"].values()),
    }


class _Needed:
    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        self._seen: set[_Root] = set()
        self._digests: set[str] = set()

    def add(self, roots: set[_Root]) -> None:
        for root in roots - self._seen:
            try:
                self._digests |= {root.digest, *self._below(root)}
            except OtherReleaseError as error:
                raise InputError(f"What {root.kind} {root.id} needs is unknown. {error}") from None
            except DamagedArtifactError as error:
                cure = f"orecast models delete {root.id}" if root.kind == "model" else f"orecast jobs cancel {root.id}"
                raise DamagedArtifactError(
                    f"What {root.kind} {root.id} needs is unknown: {error} Restore that file, or use {cure}."
                ) from None
        self._seen |= roots

    def _below(self, root: _Root) -> set[str]:
        if root.kind == "model":
            return StoredModel(self._storage, root.digest).manifest.digests
        return OpenPlan(self._storage, root.digest).plan.digests(self._storage) if root.kind == "job" else set()

    def __contains__(self, entry: Entry) -> bool:
        if entry.name.startswith(BLOBS):
            return _last_part(entry) in self._digests
        blobs = self._storage.lookup(_last_part(entry))
        return blobs is not None and self._digests.issuperset(blobs.values())


def _still_garbage(batch: list[Entry], needed: _Needed, storage: Storage, cutoff: float) -> Iterator[Entry]:
    for entry in batch:
        with suppress(FileNotFoundError):
            if entry not in needed and storage.backend.entry(entry.name).modified_at < cutoff:
                yield entry


def _last_part(entry: Entry) -> str:
    return entry.name.rpartition("/")[2]
