"""A session that only reads, for each kind of database, and the statement that gives a table."""

import re
import sqlite3
from pathlib import Path, PurePath

import sqlalchemy as sa

from orecast.extracts.connections import Connection
from orecast.spec.queries import with_backticks
from orecast.spec.sources import Source

_SQLITE_READS = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE}
_LONGEST_TIMEOUT_MS = 2**31 - 1


def open_session(connection: Connection) -> sa.Connection:
    """Only on PostgreSQL and SQLite does the database itself refuse a write. Elsewhere the account's rights must."""
    url = sa.make_url(connection.url)
    # The database gives up a little later than the reading does, so that no query outlives it for long.
    timeout_ms = min(1000 * (connection.max_seconds + 1), _LONGEST_TIMEOUT_MS)
    match url.get_backend_name():
        case "postgresql" | "postgres":
            return _postgresql(url, timeout_ms)
        case "sqlite":
            return _sqlite(url, timeout_ms)
    return sa.create_engine(url).connect()


def statement_of(source: Source, dialect: sa.Dialect) -> str:
    parts = (source.table or "").split(".")
    # The names are quoted as if for a statement with parameters, in which some drivers need a % doubled.
    table = ".".join(dialect.identifier_preparer.quote(part).replace("%%", "%") for part in parts if part)
    statement = source.query or f"SELECT * FROM {table}"
    # SQLite takes a misspelt name in double quotes for a piece of text, so `where "Tpye" <> 'RC'` would keep every row.
    return with_backticks(statement) if dialect.name == "sqlite" else statement


def _postgresql(url: sa.URL, timeout_ms: int) -> sa.Connection:
    """A query runs as a cursor, which takes one SELECT and nothing else, in a read-only transaction."""
    options = {"client_encoding": "utf8", "prepare_threshold": None, "fallback_application_name": "orecast"}
    session = sa.create_engine(
        url.set(drivername="postgresql+psycopg"), connect_args=options, poolclass=sa.NullPool
    ).connect()
    session.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
    settings = {
        "statement_timeout": timeout_ms,
        "extra_float_digits": 3,  # a lower setting would round the grades
        "cursor_tuple_fraction": 1,  # plan for all the rows, and not for the first few
        "DateStyle": "ISO",
    }
    for name, value in settings.items():
        session.exec_driver_sql(f"SET LOCAL {name} = {value}")
    return session


def _sqlite(url: sa.URL, timeout_ms: int) -> sa.Connection:
    """A file that is opened read-only could still attach or create another, which the authoriser forbids."""
    location = _read_only_uri(Path(url.database or "").expanduser().absolute())
    file = sqlite3.connect(location, uri=True, timeout=timeout_ms / 1000, isolation_level=None)
    session = sa.create_engine("sqlite://", creator=lambda: file).connect()
    session.exec_driver_sql("BEGIN")
    session.exec_driver_sql("SELECT count(*) FROM sqlite_master").all()  # fails now if the file is no database
    file.set_authorizer(_authorise)
    return session


def _read_only_uri(path: PurePath) -> str:
    """SQLite refuses file://host/share, which is how Python writes a Windows share, and takes file:////host/share."""
    return re.sub("^file://(?!/)", "file:////", path.as_uri()) + "?mode=ro"


def _authorise(action: int, subject: str | None, *_: str | None) -> int:
    # SQLite asks about its own schema when it first meets a virtual table, such as json_each, and writes nothing.
    is_own = action == sqlite3.SQLITE_UPDATE and subject == "sqlite_master"
    is_rollback = action == sqlite3.SQLITE_TRANSACTION and subject == "ROLLBACK"
    return sqlite3.SQLITE_OK if action in _SQLITE_READS or is_own or is_rollback else sqlite3.SQLITE_DENY
