"""The tables. Every change here needs a migration, and a test checks that the two agree.

Times are seconds since 1970 in UTC, because SQLite drops a time zone without a word.
"""

import re
import time
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Dialect,
    Double,
    ForeignKey,
    Index,
    MetaData,
    Text,
    TypeDecorator,
    UniqueConstraint,
    false,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from orecast_service.resources import JobStatus, RunStatus

UNFINISHED = (JobStatus.QUEUED, JobStatus.RUNNING)

_CONSTRAINT_NAMES = {
    "pk": "pk_%(table_name)s",
    "fk": "fk_%(table_name)s_%(column_0_name)s",
    "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    "ix": "ix_%(table_name)s_%(column_0_N_name)s",
}


_IS_LIVE = text("deleted_at IS NULL")
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")


class _AnyText(TypeDecorator[str]):
    """Messages quote users' files. PostgreSQL refuses a NUL, and both databases refuse half of a surrogate pair."""

    impl, cache_ok = Text, True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and _UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", value)


class Base(DeclarativeBase):
    metadata = MetaData(naming_convention=_CONSTRAINT_NAMES)
    type_annotation_map = {str: _AnyText, float: Double, dict[str, Any]: JSON(none_as_null=True)}  # noqa: RUF012


class ProjectRow(Base):
    __tablename__ = "projects"
    __table_args__ = (Index(None, "name", unique=True, sqlite_where=_IS_LIVE, postgresql_where=_IS_LIVE),)

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    keep: Mapped[int | None]
    """How many of its latest model versions are kept. None keeps all."""
    created_at: Mapped[float] = mapped_column(default=time.time)
    deleted_at: Mapped[float | None]
    """The row stays, so that its id, by which tokens have their rights, is never given again."""


class RevisionRow(Base):
    """A project file and its data, as they were. Never changed."""

    __tablename__ = "revisions"
    __table_args__ = (UniqueConstraint("project_id", "number"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    project_id: Mapped[int] = mapped_column(ForeignKey("projects.id"))
    number: Mapped[int]
    definition: Mapped[dict[str, Any]]
    drilling: Mapped[dict[str, Any] | None]
    """What the batch changed, if a batch made this revision."""
    created_by: Mapped[str | None]
    created_at: Mapped[float] = mapped_column(default=time.time)

    project: Mapped[ProjectRow] = relationship(lazy="joined", innerjoin=True)


class UploadRow(Base):
    """A file that a project's revisions may name."""

    __tablename__ = "uploads"
    __table_args__ = (UniqueConstraint("project_id", "sha256"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    project_id: Mapped[int] = mapped_column(ForeignKey("projects.id"))
    sha256: Mapped[str]
    size: Mapped[int] = mapped_column(BigInteger)
    created_at: Mapped[float] = mapped_column(default=time.time)


class JobRow(Base):
    __tablename__ = "jobs"
    __table_args__ = (UniqueConstraint("created_by", "idempotency_key"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    revision_id: Mapped[int] = mapped_column(ForeignKey("revisions.id"))
    code_version: Mapped[str | None]
    """The code that must run it. A server's jobs take whichever code the server has by then."""
    priority: Mapped[int] = mapped_column(default=0)
    retries: Mapped[int] = mapped_column(default=0)
    """What a dispatcher began before a retry counts for nothing after it."""
    idempotency_key: Mapped[str | None]
    frozen: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    freeze_id: Mapped[int | None]
    """The model that `frozen` came from. None if it came as files, or before this was recorded."""
    schedule_id: Mapped[int | None] = mapped_column(ForeignKey("schedules.id"))
    model_id: Mapped[int | None]
    """An earlier job's, if a scheduled job found nothing changed."""
    status: Mapped[str] = mapped_column(default=JobStatus.QUEUED, index=True)
    stage: Mapped[str | None]
    activity: Mapped[str | None]
    chunks_done: Mapped[int] = mapped_column(default=0)
    chunks_total: Mapped[int] = mapped_column(default=0)
    journal: Mapped[str | None] = mapped_column("plan")
    """The name of its journal in storage."""
    notice: Mapped[str | None]
    failure: Mapped[dict[str, Any] | None]
    created_by: Mapped[str | None]
    created_at: Mapped[float] = mapped_column(default=time.time)
    ended_at: Mapped[float | None]

    revision: Mapped[RevisionRow] = relationship()


class ModelRow(Base):
    """A model version. Its manifest in storage has the resolved parameters, the data's hashes and the tiles."""

    __tablename__ = "models"
    __table_args__ = (UniqueConstraint("project_id", "version"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    project_id: Mapped[int] = mapped_column(ForeignKey("projects.id"))
    version: Mapped[int]
    revision_id: Mapped[int] = mapped_column(ForeignKey("revisions.id"))
    job_id: Mapped[int] = mapped_column(ForeignKey("jobs.id"), unique=True)
    manifest: Mapped[str]
    content: Mapped[str]
    code_version: Mapped[str]
    pinned: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[float] = mapped_column(default=time.time)
    deleted_at: Mapped[float | None]
    """The row stays, so that its version number is never given again."""

    revision: Mapped[RevisionRow] = relationship()


class ScheduleRow(Base):
    """It has either `cron` or `quiet_seconds`."""

    __tablename__ = "schedules"

    id: Mapped[int] = mapped_column(primary_key=True)
    project_id: Mapped[int] = mapped_column(ForeignKey("projects.id"))
    cron: Mapped[str | None]
    time_zone: Mapped[str | None]
    quiet_seconds: Mapped[int | None]
    refit: Mapped[bool]
    optimise_again: Mapped[bool] = mapped_column(default=False, server_default=false())
    freeze_id: Mapped[int | None]
    """The frozen model. Without one, the next run fits, and its model is frozen."""
    on_new_parameters: Mapped[str] = mapped_column(default="follow", server_default="follow")
    seen_model_id: Mapped[int | None]
    """The latest model when a person chose the frozen one. That person has decided against those up to it."""
    priority: Mapped[int]
    webhook: Mapped[str | None]
    paused: Mapped[bool] = mapped_column(default=False)
    due_at: Mapped[float | None]
    created_by: Mapped[str | None]
    created_at: Mapped[float] = mapped_column(default=time.time)
    deleted_at: Mapped[float | None]

    project: Mapped[ProjectRow] = relationship(lazy="joined", innerjoin=True)


class RunRow(Base):
    """One firing of a schedule, and the notice of its end."""

    __tablename__ = "runs"
    __table_args__ = (UniqueConstraint("schedule_id", "due_at"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    schedule_id: Mapped[int] = mapped_column(ForeignKey("schedules.id"))
    trigger: Mapped[str]
    due_at: Mapped[float]
    folded: Mapped[int] = mapped_column(default=0)
    status: Mapped[str] = mapped_column(default=RunStatus.WAITING, index=True)
    revision: Mapped[int | None]
    job_id: Mapped[int | None] = mapped_column(ForeignKey("jobs.id"))
    model_id: Mapped[int | None]
    problem: Mapped[str | None]
    warnings: Mapped[list[str]] = mapped_column(JSON, default=list)
    holes: Mapped[dict[str, Any] | None]
    """Those that were `added` and `changed` in the project's databases."""
    notice: Mapped[str | None]
    notice_attempts: Mapped[int] = mapped_column(default=0)
    notice_at: Mapped[float | None] = mapped_column(index=True)
    """When to send it next."""
    created_at: Mapped[float] = mapped_column(default=time.time)
    ended_at: Mapped[float | None]

    schedule: Mapped[ScheduleRow] = relationship(lazy="joined", innerjoin=True)


class LeaseRow(Base):
    """A claim that a process must keep renewing."""

    __tablename__ = "leases"

    name: Mapped[str] = mapped_column(primary_key=True)
    holder: Mapped[str]
    expires_at: Mapped[float]


class TokenRow(Base):
    __tablename__ = "tokens"

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(index=True)
    role: Mapped[str]
    project_ids: Mapped[list[int] | None] = mapped_column(JSON(none_as_null=True))
    """None gives it every project, also those to come."""
    sha256: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[float] = mapped_column(default=time.time)
    expires_at: Mapped[float | None]
    revoked_at: Mapped[float | None]


class SignInRow(Base):
    """A browser that has shown a token. It works until it expires, and no longer than the token."""

    __tablename__ = "sign_ins"

    id: Mapped[int] = mapped_column(primary_key=True)
    token_id: Mapped[int] = mapped_column(ForeignKey("tokens.id"))
    sha256: Mapped[str] = mapped_column(unique=True)
    expires_at: Mapped[float]
    created_at: Mapped[float] = mapped_column(default=time.time)


class ActionRow(Base):
    """Who did what."""

    __tablename__ = "actions"

    id: Mapped[int] = mapped_column(primary_key=True)
    actor: Mapped[str]
    action: Mapped[str]
    subject: Mapped[str]
    project_id: Mapped[int | None]
    """An action without one is hidden from tokens that are limited to projects."""
    created_at: Mapped[float] = mapped_column(default=time.time)


class IdentityRow(Base):
    """The one row names this database to the storage that it refers to."""

    __tablename__ = "identity"

    id: Mapped[str] = mapped_column(primary_key=True)
