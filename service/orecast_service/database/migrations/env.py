"""Alembic runs this with the connection that `Database` hands it."""

from alembic import context

from orecast_service.database.schema import Base

context.configure(
    connection=context.config.attributes["connection"], target_metadata=Base.metadata, render_as_batch=True
)
with context.begin_transaction():
    context.run_migrations()
