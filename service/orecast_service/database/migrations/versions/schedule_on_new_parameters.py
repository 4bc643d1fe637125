"""A schedule follows a person's newer model, or stops and asks. A run names the holes that it found in a database."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("schedules", sa.Column("on_new_parameters", sa.Text, nullable=False, server_default="follow"))
    op.add_column("schedules", sa.Column("seen_model_id", sa.Integer))
    op.add_column("runs", sa.Column("holes", sa.JSON(none_as_null=True)))
