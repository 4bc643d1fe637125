"""An engine for PostgreSQL.

Behind PgBouncer each transaction may get another session, so no setting or prepared statement outlasts its own.
"""

from sqlalchemy import URL, Connection, Engine, create_engine, event

READING = {"reading": True, "isolation_level": "AUTOCOMMIT"}
"""Each statement sees the latest commits either way, so a reader's BEGIN and COMMIT would only cost round trips."""

_WRITERS_LOCK = int.from_bytes(b"orecast")
_IDLE_LIMIT = "set_config('idle_in_transaction_session_timeout', '30s', true)"
"""A server that freezes in a transaction must not hold the writers' lock for ever."""

_NETWORK = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 3, "tcp_user_timeout": 20_000}


def open_engine(location: URL, migrating: bool) -> Engine:
    location = location.set(drivername="postgresql+psycopg")
    options = {**_NETWORK, "prepare_threshold": None}
    engine = create_engine(location, connect_args=options, pool_pre_ping=True, pool_size=10, max_overflow=10)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # Writers take turns, as on SQLite. They are few and brief, and the lock ends with the transaction.
        if not connection.get_execution_options().get("reading"):
            connection.exec_driver_sql(f"SELECT {_IDLE_LIMIT}, pg_advisory_xact_lock({_WRITERS_LOCK})")

    return engine
