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
    _create("projects", _required("name", sa.Text), sa.UniqueConstraint("name"))
    _create(
        "revisions",
        _required("project_id", sa.Integer, sa.ForeignKey("projects.id")),
        _required("number", sa.Integer),
        _required("definition", sa.JSON),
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
        "jobs",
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
        _required("code_version", sa.Text),
        sa.Column("deleted_at", sa.Double),
        sa.UniqueConstraint("project_id", "version"),
        sa.UniqueConstraint("job_id"),
    )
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
    _create("actions", *(_required(name, sa.Text) for name in ("actor", "action", "subject")))
    op.bulk_insert(op.create_table("identity", sa.Column("id", sa.Text, primary_key=True)), [{"id": uuid4().hex}])
