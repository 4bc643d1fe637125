"""An engine for SQLite."""

import sqlite3
import time
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.engine import ExceptionContext

from orecast_service.database import reserve

READING = {"reading": True}
_PATIENCE = 60.0


def open_engine(location: URL, migrating: bool) -> Engine:
    (path := Path(location.database or "")).parent.mkdir(parents=True, exist_ok=True)
    reserve.keep_or_spend(path)
    engine = create_engine(location, connect_args={"timeout": _PATIENCE}, max_overflow=-1)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: Any) -> None:
        connection.isolation_level = None
        _switch_to_write_ahead_log(connection)
        # With foreign keys on, a migration that rebuilds a table would delete the rows that refer to it.
        connection.execute(f"PRAGMA foreign_keys = {int(not migrating)}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        if connection.get_execution_options().get("reading"):
            connection.exec_driver_sql("BEGIN")
            return
        reserve.keep_or_spend(path)
        # A plain BEGIN takes the write lock later, and then fails at once if another process has it.
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    @event.listens_for(engine, "handle_error")
    def roll_back_after_ctrl_c(context: ExceptionContext) -> None:
        # SQLAlchemy would close the connection instead, which keeps its lock for as long as the query's cursor lives.
        if isinstance(context.original_exception, KeyboardInterrupt):
            context.is_disconnect = False

    return engine


def _switch_to_write_ahead_log(connection: sqlite3.Connection) -> None:
    """SQLite does not wait here as it does elsewhere, so two first runs at once need a retry."""
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
