"""Opening the database, and bringing its tables up to date."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from threading import Lock

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Engine, make_url, select
from sqlalchemy.exc import ArgumentError
from sqlalchemy.orm import Session, sessionmaker

from orecast.errors import InputError
from orecast_service.database import postgresql, sqlite
from orecast_service.database.schema import IdentityRow

_KINDS = {"sqlite": sqlite, "postgresql": postgresql, "postgres": postgresql}


class Database:
    def __init__(self, url: str) -> None:
        location = _checked(url)
        kind = _KINDS[location.get_backend_name()]
        _migrate(kind.open_engine(location, migrating=True))
        self.engine: Engine = kind.open_engine(location, migrating=False)
        self._one_writer = Lock()
        self._writers = sessionmaker(self.engine, expire_on_commit=False)
        self._readers = sessionmaker(self.engine.execution_options(**kind.READING), expire_on_commit=False)
        with self.reading() as session:
            self.identity = session.scalars(select(IdentityRow.id)).one()

    @contextmanager
    def transaction(self) -> Iterator[Session]:
        """Holds the write lock from its start, so what it reads stays true until it commits."""
        # Writers that queued in the database would each hold a connection, and leave none for the readers.
        with self._one_writer, self._writers.begin() as session:
            yield session

    def reading(self) -> AbstractContextManager[Session]:
        """Waits for no writer."""
        return self._readers.begin()

    def close(self) -> None:
        self.engine.dispose()


def _checked(url: str) -> URL:
    try:
        location = make_url(url)
    except (ArgumentError, ValueError):
        location = None
    if not location or location.get_backend_name() not in _KINDS or location.database in (None, "", ":memory:"):
        raise InputError("ORECAST_DATABASE_URL: must be sqlite:///PATH or postgresql://USER:PASSWORD@HOST/DATABASE.")
    return location


def _migrate(engine: Engine) -> None:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    try:
        with engine.begin() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except CommandError as error:
        raise InputError(f"{engine.url.database}: a later Orecast wrote this database ({error}). Upgrade.") from None
    finally:
        engine.dispose()
