"""Opening the database, and bringing its tables up to date."""

import sqlite3
import time
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError
from sqlalchemy.orm import Session, sessionmaker

from orecast.errors import InputError

_PATIENCE = 60.0


class Database:
    def __init__(self, url: str) -> None:
        location = _checked(url)
        _migrate(location)
        self.engine = _engine(location, foreign_keys=True)
        self._sessions = sessionmaker(self.engine, expire_on_commit=False)

    def transaction(self) -> AbstractContextManager[Session]:
        """Holds the write lock from its start, so what it reads stays true until it commits."""
        return self._sessions.begin()

    def close(self) -> None:
        self.engine.dispose()


def _checked(url: str) -> URL:
    try:
        location = make_url(url)
    except ArgumentError:
        location = None
    if not location or location.drivername != "sqlite" or location.database in (None, "", ":memory:"):
        raise InputError("ORECAST_DATABASE_URL: only an SQLite file is offered. Write sqlite:///PATH, or unset it.")
    Path(location.database or "").parent.mkdir(parents=True, exist_ok=True)
    return location


def _migrate(location: URL) -> None:
    # With foreign keys on, a migration that rebuilds a table would delete the rows that refer to it.
    engine, config = _engine(location, foreign_keys=False), Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    try:
        with engine.begin() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except CommandError as error:
        raise InputError(f"{location.database}: a later Orecast wrote this database ({error}). Upgrade.") from None
    finally:
        engine.dispose()


def _engine(location: URL, foreign_keys: bool) -> Engine:
    engine = create_engine(location, connect_args={"timeout": _PATIENCE})

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: Any) -> None:
        connection.isolation_level = None
        _switch_to_write_ahead_log(connection)
        connection.execute(f"PRAGMA foreign_keys = {int(foreign_keys)}")

    # A plain BEGIN takes the write lock later, and then fails at once if another process has it.
    event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN IMMEDIATE"))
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
