"""Opening the database, and bringing its tables up to date."""

import errno
import re
import signal
import sqlite3
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from threading import Lock, current_thread, main_thread

from sqlalchemy import URL, Connection, Engine, inspect, make_url, select, text
from sqlalchemy.exc import ArgumentError, OperationalError
from sqlalchemy.orm import Session, sessionmaker

from orecast.errors import InputError
from orecast_service.database import postgresql, sqlite
from orecast_service.database.schema import IdentityRow

_KINDS = {"sqlite": sqlite, "postgresql": postgresql, "postgres": postgresql}
_MIGRATIONS = Path(__file__).with_name("migrations")
_FULL_FOR = 5.0
_POSTGRESQL_DISK_FULL = "53100"


class Database:
    def __init__(self, url: str) -> None:
        location = _checked(url)
        kind = _KINDS[location.get_backend_name()]
        _migrate(kind.open_engine(location, migrating=True))
        self.engine: Engine = kind.open_engine(location, migrating=False)
        self._one_writer, self._full_until = Lock(), 0.0
        self._writers = sessionmaker(self.engine, expire_on_commit=False)
        self._readers = sessionmaker(self.engine.execution_options(**kind.READING), expire_on_commit=False)
        with self.reading() as session:
            self.identity = session.scalars(select(IdentityRow.id)).one()

    @contextmanager
    def transaction(self) -> Iterator[Session]:
        """Holds the write lock from its start, so what it reads stays true until it commits."""
        # Writers that queued in the database would each hold a connection, and leave none for the readers.
        try:
            with _ctrl_c_put_off(), self._one_writer, self._writers.begin() as session:
                yield session
        except OperationalError as error:
            if is_disk_full(error):
                self._full_until = time.monotonic() + _FULL_FOR
            raise

    @property
    def is_full(self) -> bool:
        """Whether a write has just failed for lack of space. A dispatcher tries one every second."""
        return time.monotonic() < self._full_until

    def reading(self) -> AbstractContextManager[Session]:
        """Waits for no writer."""
        return self._readers.begin()

    def close(self) -> None:
        self.engine.dispose()


def is_disk_full(error: Exception) -> bool:
    """Of an error from either database, or from a file."""
    cause = getattr(error, "orig", error)
    return (
        getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        or getattr(cause, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
        or getattr(cause, "sqlstate", None) == _POSTGRESQL_DISK_FULL
    )


@contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """Until the end of the block, unless it is pressed twice.

    A connection that is interrupted in a query can keep its lock, for which the command's own tidying would then wait.
    """
    if current_thread() is not main_thread() or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: signal.signal(signal.SIGINT, signal.default_int_handler))
    try:
        yield
    finally:
        was_pressed = signal.signal(signal.SIGINT, signal.default_int_handler) is signal.default_int_handler
    if was_pressed:
        raise KeyboardInterrupt


def _checked(url: str) -> URL:
    try:
        location = make_url(url)
    except (ArgumentError, ValueError):
        location = None
    if not location or location.get_backend_name() not in _KINDS or location.database in (None, "", ":memory:"):
        raise InputError("ORECAST_DATABASE_URL: must be sqlite:///PATH or postgresql://USER:PASSWORD@HOST/DATABASE.")
    return location


def _migrate(engine: Engine) -> None:
    try:
        with engine.begin() as connection:
            if not _is_current(connection):
                _upgrade(connection)
    finally:
        engine.dispose()


def _is_current(connection: Connection) -> bool:
    """Without Alembic, which is slow to import: the latest revision is the one that no other follows."""
    if not inspect(connection).has_table("alembic_version"):
        return False
    scripts = "\n".join(path.read_text(encoding="utf-8") for path in _MIGRATIONS.glob("versions/*.py"))
    every, followed = (set(re.findall(rf'(?m)^{key}\b.*"(.+)"', scripts)) for key in ("revision", "down_revision"))
    stored = set(connection.scalars(text("SELECT version_num FROM alembic_version")))
    return bool(stored) and stored == every - followed


def _upgrade(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    try:
        command.upgrade(config, "head")
    except CommandError as error:
        name = connection.engine.url.database
        raise InputError(f"{name}: a later Orecast wrote this database ({error}). Upgrade.") from None
