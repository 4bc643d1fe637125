"""A token may be limited to some projects, and an action knows its project. A deleted project gives up its name."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("tokens", sa.Column("project_ids", sa.JSON(none_as_null=True)))
    op.add_column("actions", sa.Column("project_id", sa.Integer))
    with op.batch_alter_table("projects") as projects:
        projects.add_column(sa.Column("deleted_at", sa.Double))
        projects.drop_constraint("uq_projects_name", type_="unique")
    is_live = sa.text("deleted_at IS NULL")
    op.create_index(
        "ix_projects_name", "projects", ["name"], unique=True, sqlite_where=is_live, postgresql_where=is_live
    )
