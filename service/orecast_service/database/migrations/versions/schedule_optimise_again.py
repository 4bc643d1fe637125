"""A schedule may optimise its pits and stopes again at each run."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("schedules", sa.Column("optimise_again", sa.Boolean, nullable=False, server_default=sa.false()))
