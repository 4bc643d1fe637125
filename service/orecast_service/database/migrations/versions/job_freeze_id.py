"""A frozen job knows the model whose parameters it keeps."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("freeze_id", sa.Integer))
