"""Keeping a fault in one record from undoing a transaction that serves many."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy.exc import InterfaceError, InternalError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

from orecast_workers.logs import log

DATABASE_AWAY = (OperationalError, InterfaceError, InternalError, PoolTimeoutError)


@contextmanager
def contained(session: Session, give_up: Callable[[str], object]) -> Iterator[None]:
    """An error undoes only what was done within, and `give_up` is told of it. It must end that job, run or schedule.

    An outage of the database is no record's fault, and is raised.
    """
    try:
        with session.begin_nested():
            yield
    except DATABASE_AWAY:
        raise
    except Exception as error:
        reason = f"{type(error).__name__}: {getattr(error, 'orig', error)}"
        log("a record was given up", logging.ERROR, reason=reason)
        give_up(f"The server could not go on with this. {reason}")
