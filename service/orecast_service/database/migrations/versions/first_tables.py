"""The first tables."""

from typing import Any
from uuid import uuid4

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(name: str, kind: Any, *details: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *details, nullable=False)


def _create(table: str, *parts: Any) -> None:
    op.create_table(table, sa.Column("id", sa.Integer, primary_key=True), *parts, _required("created_at", sa.Double))


def upgrade() -> None:
    _create("projects", _required("name", sa.Text), sa.Column("keep", sa.Integer), sa.UniqueConstraint("name"))
    _create(
        "revisions",
        _required("project_id", sa.Integer, sa.ForeignKey("projects.id")),
        _required("number", sa.Integer),
        _required("definition", sa.JSON),
        sa.Column("drilling", sa.JSON),
        sa.Column("created_by", sa.Text),
        sa.UniqueConstraint("project_id", "number"),
    )
    _create(
        "uploads",
        _required("project_id", sa.Integer, sa.ForeignKey("projects.id")),
        _required("sha256", sa.Text),
        _required("size", sa.BigInteger),
        sa.UniqueConstraint("project_id", "sha256"),
    )
    _create(
        "schedules",
        _required("project_id", sa.Integer, sa.ForeignKey("projects.id")),
        *(sa.Column(name, sa.Text) for name in ("cron", "time_zone", "webhook", "created_by")),
        *(sa.Column(name, sa.Integer) for name in ("quiet_seconds", "freeze_id")),
        *(_required(name, sa.Boolean) for name in ("refit", "paused")),
        _required("priority", sa.Integer),
        *(sa.Column(name, sa.Double) for name in ("due_at", "deleted_at")),
    )
    _create(
        "jobs",
        sa.Column("frozen", sa.JSON),
        sa.Column("schedule_id", sa.Integer, sa.ForeignKey("schedules.id")),
        sa.Column("model_id", sa.Integer),
        _required("revision_id", sa.Integer, sa.ForeignKey("revisions.id")),
        _required("priority", sa.Integer),
        _required("retries", sa.Integer),
        _required("status", sa.Text),
        *(
            sa.Column(name, sa.Text)
            for name in ("code_version", "idempotency_key", "stage", "plan", "notice", "created_by")
        ),
        _required("chunks_done", sa.Integer),
        _required("chunks_total", sa.Integer),
        sa.Column("failure", sa.JSON),
        sa.Column("ended_at", sa.Double),
        sa.UniqueConstraint("created_by", "idempotency_key"),
    )
    op.create_index("ix_jobs_status", "jobs", ["status"])
    _create(
        "models",
        _required("project_id", sa.Integer, sa.ForeignKey("projects.id")),
        _required("version", sa.Integer),
        _required("revision_id", sa.Integer, sa.ForeignKey("revisions.id")),
        _required("job_id", sa.Integer, sa.ForeignKey("jobs.id")),
        _required("manifest", sa.Text),
        _required("content", sa.Text),
        _required("pinned", sa.Boolean),
        _required("code_version", sa.Text),
        sa.Column("deleted_at", sa.Double),
        sa.UniqueConstraint("project_id", "version"),
        sa.UniqueConstraint("job_id"),
    )
    _create(
        "runs",
        _required("schedule_id", sa.Integer, sa.ForeignKey("schedules.id")),
        *(_required(name, sa.Text) for name in ("trigger", "status")),
        *(_required(name, sa.Integer) for name in ("folded", "notice_attempts")),
        _required("due_at", sa.Double),
        _required("warnings", sa.JSON),
        sa.Column("job_id", sa.Integer, sa.ForeignKey("jobs.id")),
        *(sa.Column(name, sa.Integer) for name in ("revision", "model_id")),
        *(sa.Column(name, sa.Text) for name in ("problem", "notice")),
        *(sa.Column(name, sa.Double) for name in ("notice_at", "ended_at")),
        sa.UniqueConstraint("schedule_id", "due_at"),
    )
    op.create_index("ix_runs_status", "runs", ["status"])
    op.create_index("ix_runs_notice_at", "runs", ["notice_at"])
    op.create_table(
        "leases",
        sa.Column("name", sa.Text, primary_key=True),
        _required("holder", sa.Text),
        _required("expires_at", sa.Double),
    )
    _create(
        "tokens",
        *(_required(name, sa.Text) for name in ("name", "role", "sha256")),
        *(sa.Column(name, sa.Double) for name in ("expires_at", "revoked_at")),
        sa.UniqueConstraint("sha256"),
    )
    op.create_index("ix_tokens_name", "tokens", ["name"])
    _create(
        "sign_ins",
        _required("token_id", sa.Integer, sa.ForeignKey("tokens.id")),
        _required("sha256", sa.Text),
        _required("expires_at", sa.Double),
        sa.UniqueConstraint("sha256"),
    )
    _create("actions", *(_required(name, sa.Text) for name in ("actor", "action", "subject")))
    op.bulk_insert(op.create_table("identity", sa.Column("id", sa.Text, primary_key=True)), [{"id": uuid4().hex}])
