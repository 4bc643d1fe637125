"""Projects, revisions, jobs, models and leases."""

from typing import Any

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
        sa.UniqueConstraint("project_id", "number"),
    )
    _create(
        "jobs",
        _required("revision_id", sa.Integer, sa.ForeignKey("revisions.id")),
        _required("code_version", sa.Text),
        _required("status", sa.Text),
        sa.Column("stage", sa.Text),
        _required("chunks_done", sa.Integer),
        _required("chunks_total", sa.Integer),
        sa.Column("failure", sa.JSON),
        sa.Column("ended_at", sa.Double),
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
        sa.UniqueConstraint("project_id", "version"),
        sa.UniqueConstraint("job_id"),
    )
    op.create_table(
        "leases",
        sa.Column("name", sa.Text, primary_key=True),
        _required("holder", sa.Text),
        _required("expires_at", sa.Double),
    )
